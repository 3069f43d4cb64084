import { suggest } from '@lustrum/errors';
import { byLevel, compareText, constantsOf, convert, numbersOf, readAs } from './coerce';
import {
  asShown,
  type Frame,
  type NumericVariable,
  type TextVariable,
  type Variable,
} from './frame';
import { applyFunction } from './functions';
import { type Comparison, type Expression, faultIn, numberIn, ungroup } from './syntax';

export { asText, recode } from './coerce';

type Binary = Extract<Expression, { type: 'binary' }>;
type Operation = (a: number, b: number) => number;

const DAY = /^\d{4}-\d\d-\d\d$/;

const unlessMissing =
  (test: (a: number, b: number) => boolean): Operation =>
  (a, b) =>
    Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(test(a, b));

const COMPARISONS: Record<Comparison, Operation> = {
  '==': unlessMissing((a, b) => a === b),
  '!=': unlessMissing((a, b) => a !== b),
  '<': unlessMissing((a, b) => a < b),
  '<=': unlessMissing((a, b) => a <= b),
  '>': unlessMissing((a, b) => a > b),
  '>=': unlessMissing((a, b) => a >= b),
};

const OPERATIONS: Partial<Record<Binary['operator'], Operation>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '^': (a, b) => a ** b,
  '%%': (a, b) => a - b * Math.floor(a / b),
  '%/%': (a, b) => Math.floor(a / b),
  // A missing side leaves the answer open only where the other side does not settle it.
  '&': (a, b) => (a === 0 || b === 0 ? 0 : a && b ? 1 : NaN),
  '|': (a, b) => (a || b ? 1 : a === 0 && b === 0 ? 0 : NaN),
};

/**
 * The expression's value in every row, with R's rules for missing values. Each row's value depends
 * on that row alone, and errors depend only on the columns' names and kinds, so a frame of no rows
 * checks an expression. The result may share its arrays with the frame.
 */
export function evaluate(node: Expression, frame: Frame): Variable {
  const constant = (kind: NumericVariable['kind'], value: number): Variable => ({
    kind,
    values: new Float64Array(frame.rows).fill(value),
  });
  switch (node.type) {
    case 'number':
    case 'logical':
      return constant(node.type, Number(node.value));
    case 'missing':
      return constant('logical', NaN);
    case 'text':
      return { kind: 'text', codes: new Int32Array(frame.rows), levels: [node.value] };
    case 'column':
      if (frame.names.includes(node.name)) return frame.column(node.name);
      throw faultIn(node, 'the data has no such column', suggest(node.name, frame.names));
    case 'group':
      return evaluate(node.inner, frame);
    case 'call': {
      const result = applyFunction(node, (argument) => evaluate(argument, frame));
      if (node.name !== 'as.Date' || result.kind !== 'date') return result;
      const [{ value }] = node.args;
      return isDay(asShown(evaluate(value, frame)), value)
        ? { ...result, isPlainDate: true }
        : result;
    }
    case 'unary': {
      if (node.operator === '~') throw outOfPlace(node, '~');
      const values = numbersOf(evaluate(node.operand, frame), node);
      if (node.operator === '+') return { kind: 'number', values };
      if (node.operator === '-') return { kind: 'number', values: values.map((x) => -x) };
      return { kind: 'logical', values: values.map((x) => (Number.isNaN(x) ? NaN : Number(!x))) };
    }
    case 'binary':
      return evaluateBinary(node, frame);
  }
}

/** A condition's value in every row: 1, 0, or NaN where a missing value leaves it open. */
export function evaluateCondition(node: Expression, frame: Frame): Float64Array {
  const result = evaluate(node, frame);
  if (result.kind === 'logical') return result.values;
  throw faultIn(node, 'a condition is expected', 'Compare it with something, as in age >= 18.');
}

/** 1 in the rows where the condition is true, and 0 where it is false or open. */
export function rowsWhere(node: Expression, frame: Frame): Uint8Array {
  return new Uint8Array(evaluateCondition(node, frame));
}

export function evaluateNumbers(node: Expression, frame: Frame): Float64Array {
  return numbersOf(evaluate(node, frame), node);
}

function evaluateBinary(node: Binary, frame: Frame): Variable {
  const { operator } = node;
  const left = evaluate(node.left, frame);
  if (operator === '%in%') return { kind: 'logical', values: membership(left, node) };
  const right = evaluate(node.right, frame);
  if (operator in COMPARISONS) return { kind: 'logical', values: compare(node, left, right) };
  const operation = OPERATIONS[operator];
  if (operation === undefined) throw outOfPlace(node, operator);
  const values = zip(numbersOf(left, node), numbersOf(right, node), operation);
  if (operator === '&' || operator === '|') return { kind: 'logical', values };
  const shiftsDate = '+-'.includes(operator) && (left.kind === 'date') !== (right.kind === 'date');
  if (!shiftsDate) return { kind: 'number', values };
  const [date, days] = left.kind === 'date' ? [left, node.right] : [right, node.left];
  const isPlainDate = date.kind === 'date' && date.isPlainDate && Number.isInteger(numberIn(days));
  return { kind: 'date', values, ...(isPlainDate && { isPlainDate }) };
}

/** A count meets a number as a number, and anything else as the date or time that it stands for. */
function comparable(sides: Variable[]): Variable[] {
  const isPlain = (side: Variable): boolean =>
    side.kind !== 'text' && side.kind !== 'date' && side.shown === undefined;
  const [a, b] = sides.map(asShown);
  const areUnlike = a.kind !== b.kind && sides.every(({ kind }) => kind === 'number');
  return areUnlike || sides.some(isPlain) ? sides : [a, b];
}

function compare(node: Binary, ...sides: Variable[]): Float64Array {
  const [first, second] = comparable(sides);
  const comparison = COMPARISONS[node.operator as Comparison];
  const [left, right] = [decoded(first, node.left, second), decoded(second, node.right, first)];
  if (left.kind === 'text' && right.kind === 'text') {
    const levels = [...new Set([...left.levels, ...right.levels])];
    if (node.operator !== '==' && node.operator !== '!=') levels.sort(compareText);
    const rank = new Map(levels.map((level, i) => [level, i]));
    const ranks = (side: TextVariable): Float64Array =>
      byLevel(
        side,
        side.levels.map((level) => rank.get(level) as number),
      );
    return zip(ranks(left), ranks(right), comparison);
  }
  // Text meets a number as the number it spells, so that the code 01 equals 1.
  const numeric = (left.kind === 'text' ? right : left) as NumericVariable;
  const [a, b] = [left, right].map((side, s) => {
    const written = ungroup(s === 0 ? node.left : node.right);
    if (written.type !== 'text') return convert(side, numeric.kind).values;
    return new Float64Array(numeric.values.length).fill(readConstant(numeric, written.value, node));
  });
  const byDay = numeric.kind === 'date' && (isDay(left, node.left) || isDay(right, node.right));
  const result = zip(a, b, byDay ? (x, y) => comparison(Math.floor(x), Math.floor(y)) : comparison);
  const [text, numbers] = left.kind === 'text' ? [left, b] : [right, a];
  if (text.kind !== 'text' || (node.operator !== '==' && node.operator !== '!=')) return result;
  // Text that spells no number is present, and equals none.
  const unequal = Number(node.operator === '!=');
  return result.map((answer, i) =>
    Number.isNaN(answer) && text.codes[i] >= 0 && !Number.isNaN(numbers[i]) ? unequal : answer,
  );
}

/** A date with no time of day stands for the whole day, and not for its first moment. */
function isDay(side: Variable, written: Expression): boolean {
  const node = ungroup(written);
  if (node.type === 'text') return DAY.test(node.value);
  return side.kind === 'date' && side.isPlainDate === true;
}

/** One side of a comparison, with the code in place of a label of the `other`. */
function decoded(side: Variable, written: Expression, other: Variable): Variable {
  const node = ungroup(written);
  if (node.type !== 'text' || side.kind !== 'text' || other.kind !== 'text') return side;
  return { ...side, levels: [readCategory(other, node.value, node)] };
}

function codeOfLabel(
  { labels = [] }: Variable,
  text: string,
  node: Expression,
): string | undefined {
  const named = labels.filter(({ label }) => label === text);
  if (named.length > 1) throw faultIn(node, 'several codes have this label', 'Give the codes.');
  return named.at(0)?.value;
}

function requireNoLabels({ labels = [] }: Variable, text: string, node: Expression): void {
  if (labels.length === 0) return;
  const known = labels.map(({ label }) => label);
  throw faultIn(node, 'the column has no such label', suggest(text, known));
}

/** It goes by the declarations and never by the levels, which a formal method may not consult. */
function readCategory(variable: TextVariable, text: string, node: Expression): string {
  const { labels = [], holdsNumbers } = variable;
  const isCode = holdsNumbers
    ? text === '' || !Number.isNaN(readAs('number', text))
    : labels.some(({ value }) => value === text);
  if (isCode) return text;
  const code = codeOfLabel(variable, text, node);
  if (code === undefined && holdsNumbers) requireNoLabels(variable, text, node);
  return code ?? text;
}

function readConstant(variable: NumericVariable, text: string, node: Expression): number {
  const { kind } = variable;
  const value = readAs(kind, text);
  if (!Number.isNaN(value)) return value;
  const code = codeOfLabel(variable, text, node);
  if (code !== undefined) return readAs(kind, code);
  requireNoLabels(variable, text, node);
  const example = { date: "a date such as '2020-01-31'", number: 'a number', logical: 'TRUE' };
  throw faultIn(node, `a ${kind} is compared with text`, `Compare it with ${example[kind]}.`);
}

/** As in R, a missing value is in a list only when the list holds NA. */
function membership(given: Variable, node: Binary): Float64Array {
  const members = constantsOf(node.right);
  const variable = members.some((member) => typeof member === 'string') ? asShown(given) : given;
  if (variable.kind === 'text') {
    const set = new Set(
      members.map((member) =>
        typeof member === 'string' ? readCategory(variable, member, node) : member,
      ),
    );
    const table = variable.levels.map((level) =>
      Number(set.has(level) || set.has(readAs('number', level))),
    );
    return byLevel(variable, table).map((x) => (Number.isNaN(x) ? Number(set.has(null)) : x));
  }
  const set = new Set(
    members.map((member) =>
      typeof member === 'string' ? readConstant(variable, member, node) : (member ?? NaN),
    ),
  );
  const days = new Set(
    members.flatMap((member) =>
      variable.kind === 'date' &&
      typeof member === 'string' &&
      (variable.isPlainDate ?? DAY.test(member))
        ? Math.floor(readConstant(variable, member, node))
        : [],
    ),
  );
  return variable.values.map((value) => Number(set.has(value) || days.has(Math.floor(value))));
}

function zip(a: Float64Array, b: Float64Array, operation: Operation): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = operation(a[i], b[i]);
  return result;
}

function outOfPlace(node: Expression, operator: string): Error {
  return faultIn(node, `"${operator}" has no meaning for a row`, 'Remove it.');
}
