import { InputError } from '@lustrum/errors';
import { constantNumber } from './coerce';
import { parseExpression } from './parse';
import { columnsOf, type Expression, faultIn, spell, ungroup } from './syntax';

export const MOST_TERMS = 2_000;

/** A parsed model formula. It is plain data, so it can be a task's input. */
export interface Formula {
  /** None for `~ x`, one for `y ~ x`, several for `cbind(a, b) ~ x`. */
  responses: Expression[];
  intercept: boolean;
  /** What the terms are made of, in order of appearance. */
  variables: Expression[];
  /** In R's order. Each lists indexes into `variables`, rising. */
  terms: number[][];
  offsets: Expression[];
  /** The g of each random intercept `(1 | g)`. */
  groups: Expression[];
}

type Term = number[];

/** Parses an R formula. `dotColumns` are what a `.` stands for, less those in the response. */
export function parseFormula(source: string, dotColumns: readonly string[] = []): Formula {
  const root = parseExpression(source);
  if (!('operator' in root) || root.operator !== '~') {
    throw faultIn(root, 'a formula is expected', 'Write it as response ~ x + z.');
  }
  const responses = root.type === 'binary' ? responsesOf(root.left) : [];
  const used = columnsOf(...responses);
  const expansion = new Expansion(dotColumns.filter((name) => !used.includes(name)));
  const terms = expansion.terms(root.type === 'binary' ? root.right : root.operand, true);
  const kept = [...new Set(terms.flat())].sort((a, b) => a - b);
  return {
    responses,
    intercept: expansion.intercept,
    variables: kept.map((index) => expansion.variables[index]),
    terms: terms
      .map((term) => term.map((index) => kept.indexOf(index)))
      .sort((a, b) => a.length - b.length),
    offsets: expansion.offsets,
    groups: expansion.groups,
  };
}

/** The data's columns that a formula reads. */
export function formulaColumns({ responses, variables, offsets, groups }: Formula): string[] {
  return columnsOf(...responses, ...variables, ...offsets, ...groups);
}

function responsesOf(left: Expression): Expression[] {
  const isBound = left.type === 'call' && left.name === 'cbind';
  return isBound ? left.args.map(({ value }) => value) : [left];
}

class Expansion {
  intercept = true;
  readonly variables: Expression[] = [];
  readonly offsets: Expression[] = [];
  readonly groups: Expression[] = [];
  readonly #indexes = new Map<string, number>();

  constructor(readonly dotColumns: readonly string[]) {}

  /** `adding` is false under a minus sign, where 1 removes the intercept. */
  terms(wrapped: Expression, adding: boolean): Term[] {
    const node = ungroup(wrapped);
    if (node.type === 'number' && (node.value === 0 || node.value === 1)) {
      this.intercept = adding === (node.value === 1);
      return [];
    }
    if (node.type === 'unary' && node.operator !== '!') {
      const terms = this.terms(node.operand, adding === (node.operator === '+'));
      return node.operator === '+' ? terms : [];
    }
    if (node.type === 'binary') return this.#combine(node, adding);
    if (node.type === 'call' && node.name === 'offset' && node.args.length === 1) {
      if (adding) addOnce(this.offsets, node.args[0].value);
      return [];
    }
    if (node.type === 'column' && node.name === '.') {
      if (this.dotColumns.length === 0) throw faultIn(node, 'no column is left', 'Name the terms.');
      return distinct(this.dotColumns.map((name) => this.#variable({ type: 'column', name })));
    }
    if (columnsOf(node).length > 0) return [this.#variable(node)];
    throw faultIn(node, 'a constant is used as a term', 'Put arithmetic inside I(), as in I(x/2).');
  }

  #combine(node: Extract<Expression, { type: 'binary' }>, adding: boolean): Term[] {
    const { operator } = node;
    if (operator === '|') return this.#randomIntercept(node.left, node.right, node);
    if (!['+', '-', '*', ':', '/', '^', '%in%'].includes(operator)) return [this.#variable(node)];
    const left = this.terms(node.left, adding);
    if (operator === '^') {
      let terms = left;
      for (let power = Math.min(constantNumber(node.right), left.length); power > 1; power--) {
        terms = cross(left, terms);
      }
      return terms;
    }
    const right = this.terms(node.right, adding === (operator !== '-'));
    if (operator === '+') return distinct([...left, ...right]);
    if (operator === '-') {
      const removed = new Set(right.map(String));
      return left.filter((term) => !removed.has(String(term)));
    }
    if (left.length === 0 || right.length === 0) {
      const remedy = 'Put arithmetic inside I(), and add offsets and random intercepts with +.';
      throw faultIn(node, `"${operator}" needs a term on each side`, remedy);
    }
    if (operator === ':') return cross(left, right);
    if (operator === '*') return distinct([...left, ...right, ...cross(left, right)]);
    if (operator === '/') return distinct([...left, ...cross([left.flat()], right)]);
    return cross(left, [right.flat()]);
  }

  #randomIntercept(left: Expression, right: Expression, node: Expression): Term[] {
    if (left.type !== 'number' || left.value !== 1) {
      const remedy = 'Write (1 | group) for a random intercept, or I(a | b) for "or".';
      throw faultIn(node, 'only intercepts can be random', remedy);
    }
    for (const group of nestedGroups(right)) addOnce(this.groups, group);
    return [];
  }

  #variable(node: Expression): Term {
    const label = spell(node);
    if (!this.#indexes.has(label)) this.#indexes.set(label, this.variables.push(node) - 1);
    return [this.#indexes.get(label) as number];
  }
}

/** `a/b` is the groups a and b:a, as lme4 names them. */
function nestedGroups(node: Expression): Expression[] {
  if (node.type !== 'binary' || node.operator !== '/') return [node];
  const outer = nestedGroups(node.left);
  const right = outer[outer.length - 1];
  return [...outer, { type: 'binary', operator: ':', left: node.right, right }];
}

function addOnce(list: Expression[], node: Expression): void {
  if (!list.some((held) => spell(held) === spell(node))) list.push(node);
}

function cross(left: Term[], right: Term[]): Term[] {
  const terms = new Map<string, Term>();
  for (const a of left) {
    for (const b of right) {
      const term = [...new Set([...a, ...b])].sort((x, y) => x - y);
      terms.set(String(term), term);
    }
    checkSize(terms.size);
  }
  return [...terms.values()];
}

function distinct(terms: Term[]): Term[] {
  const unique = [...new Map(terms.map((term) => [String(term), term])).values()];
  checkSize(unique.length);
  return unique;
}

function checkSize(terms: number): void {
  if (terms <= MOST_TERMS) return;
  throw new InputError({
    problem: `the formula expands to more than ${MOST_TERMS} terms`,
    remedy: 'Use fewer interactions.',
  });
}
