import { asText, compareText, constantLevels, readAs } from './coerce';
import { evaluate, evaluateNumbers } from './evaluate';
import type { Formula } from './formula';
import { type Frame, frameOf, type TextVariable, type Variable } from './frame';
import { argumentsOf } from './functions';
import { columnsOf, curveOf, type Expression, faultIn, spell, ungroup } from './syntax';

/** A formula's expressions evaluated on some rows. */
export interface ModelFrame {
  rows: number;
  responses: Variable[];
  /** Conditions are categories here, with the levels FALSE and TRUE, as in R. */
  variables: Variable[];
  /** The sum of the offsets, if there are any. */
  offset?: Float64Array;
  groups: TextVariable[];
}

/** For each of a formula's variables: its levels with the baseline first, or null for a number. */
export type Levels = (readonly string[] | null)[];

export function modelFrame(formula: Formula, frame: Frame): ModelFrame {
  const offsets = formula.offsets.map((node) => evaluateNumbers(node, frame));
  return {
    rows: frame.rows,
    responses: formula.responses.map((node) => evaluate(node, frame)),
    variables: formula.variables
      .map((node) => variableOf(node, frame))
      .map((variable) => (variable.kind === 'logical' ? asText(variable) : variable)),
    offset:
      offsets.length > 0
        ? offsets.reduce((sum, next) => sum.map((x, i) => x + next[i]))
        : undefined,
    groups: formula.groups.map((node) => groupsOf(node, frame)),
  };
}

/** A curve stays the one number that it bends with, until `designMatrix` makes its columns. */
function variableOf(node: Expression, frame: Frame): Variable {
  if (node.type !== 'call' || curveOf(node) === undefined) return evaluate(node, frame);
  return { kind: 'number', values: evaluateNumbers(argumentsOf(node).x, frame) };
}

/** An expression as categories, where `a:b` is every pair of a and b that occurs. */
function groupsOf(wrapped: Expression, frame: Frame): TextVariable {
  const node = ungroup(wrapped);
  if (node.type !== 'binary' || node.operator !== ':') return asText(evaluate(node, frame));
  return crossGroups(groupsOf(node.left, frame), groupsOf(node.right, frame));
}

/** Colons within a level are escaped, so that different pairs never get the same name. */
function crossGroups(a: TextVariable, b: TextVariable): TextVariable {
  const codeOfPair = new Map<number, number>();
  const levels: string[] = [];
  const codes = a.codes.map((first, row) => {
    const second = b.codes[row];
    if (first < 0 || second < 0) return -1;
    const pair = first * b.levels.length + second;
    if (!codeOfPair.has(pair)) {
      codeOfPair.set(pair, levels.length);
      levels.push(`${a.levels[first].replace(/[:\\]/g, '\\$&')}:${b.levels[second]}`);
    }
    return codeOfPair.get(pair) as number;
  });
  return { kind: 'text', codes, levels };
}

/** 1 for each row in which nothing that the model reads is missing. Infinities are not missing. */
export function completeRows({
  rows,
  responses,
  variables,
  offset,
  groups,
}: ModelFrame): Uint8Array {
  const complete = new Uint8Array(rows).fill(1);
  const offsets: Variable[] = offset ? [{ kind: 'number', values: offset }] : [];
  for (const variable of [...responses, ...variables, ...offsets, ...groups]) {
    if (variable.kind === 'text') {
      for (let i = 0; i < rows; i++) if (variable.codes[i] < 0) complete[i] = 0;
    } else {
      for (let i = 0; i < rows; i++) if (Number.isNaN(variable.values[i])) complete[i] = 0;
    }
  }
  return complete;
}

/** The indexes of the rows whose flag is set. */
export function flaggedRows(flags: Uint8Array): Int32Array {
  const rows = new Int32Array(flags.length);
  let count = 0;
  for (let i = 0; i < flags.length; i++) if (flags[i]) rows[count++] = i;
  return rows.subarray(0, count);
}

/** The levels that occur in `rows`, in the variable's own order. */
export function levelsIn({ codes, levels }: TextVariable, rows: Int32Array): string[] {
  const seen = new Uint8Array(levels.length);
  for (const row of rows) if (codes[row] >= 0) seen[codes[row]] = 1;
  return levels.filter((_, code) => seen[code]);
}

/** One part's share of `mergeLevels`. It is read from the data, so it is confidential. */
export function observedLevels(model: ModelFrame, rows: Int32Array): Levels {
  return model.variables.map((variable) =>
    variable.kind === 'text' ? levelsIn(variable, rows) : null,
  );
}

/** The levels that occur in any part, in R's order. */
export function mergeLevels(formula: Formula, parts: readonly Levels[]): Levels {
  return formula.variables.map((node, v) =>
    parts[0][v] === null ? null : orderLevels(node, [...new Set(parts.flatMap((p) => p[v] ?? []))]),
  );
}

/**
 * Levels that owe nothing to the data: those of conditions, `cut` and `factor(x, levels = ...)`, or
 * else the list in `declared` under the variable's spelling or its one column's name, in that list's
 * order. Only the names and kinds of the frame's columns matter.
 */
export function publicLevels(
  formula: Formula,
  frame: Frame,
  declared: Readonly<Record<string, readonly string[]>> = {},
): Levels {
  const lists = new Map(Object.entries(declared));
  return formula.variables.map((node) => {
    const { kind } = evaluate(node, frame);
    if (kind === 'logical') return ['FALSE', 'TRUE'];
    if (kind !== 'text') return null;
    const columns = columnsOf(node);
    const levels =
      writtenLevels(node) ??
      lists.get(spell(node)) ??
      (columns.length === 1 ? lists.get(columns[0]) : undefined);
    if (levels !== undefined) return withReferenceFirst(node, levels);
    const remedy = "List them, as in factor(x, levels = c('a', 'b')).";
    throw faultIn(node, 'the levels must be public, and none are given', remedy);
  });
}

/** Sorted as R's `factor` sorts: by value where all are numbers, and otherwise as text. */
export function sortLevels(levels: readonly string[]): string[] {
  const valued = levels.map((level) => ({ level, value: readAs('number', level) }));
  if (valued.some(({ value }) => Number.isNaN(value))) return levels.toSorted(compareText);
  valued.sort((a, b) => a.value - b.value || compareText(a.level, b.level));
  return valued.map(({ level }) => level);
}

/** The observed levels of an expression, in the order that it asks for or else sorted. */
export function orderLevels(node: Expression, observed: string[]): string[] {
  const seen = new Set(observed);
  const ordered = writtenLevels(node)?.filter((level) => seen.has(level)) ?? sortLevels(observed);
  return withReferenceFirst(node, ordered);
}

function withReferenceFirst(node: Expression, levels: readonly string[]): string[] {
  if (node.type !== 'call' || node.name !== 'relevel') return [...levels];
  const [reference] = constantLevels(argumentsOf(node).ref);
  if (levels.includes(reference)) return [reference, ...levels.filter((l) => l !== reference)];
  throw faultIn(node, 'the reference level does not occur', 'Check its spelling.');
}

/** The levels that the expression itself fixes. */
function writtenLevels(node: Expression): readonly string[] | undefined {
  if (node.type !== 'call') return undefined;
  const { x, levels } = argumentsOf(node);
  if (levels !== undefined) return [...new Set(constantLevels(levels))];
  if (['relevel', 'factor', 'as.factor', 'I'].includes(node.name)) return writtenLevels(x);
  if (node.name !== 'cut') return undefined;
  const args = node.args.map((arg) => (arg.value === x ? { ...arg, value: NO_VALUE } : arg));
  return (evaluate({ ...node, args }, frameOf({})) as TextVariable).levels;
}

const NO_VALUE: Expression = { type: 'missing' };
