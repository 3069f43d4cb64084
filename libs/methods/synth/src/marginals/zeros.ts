// Turns public rules into the cells that no record may have.
import { parseDate, positionOfName } from '@lustrum/dataset';
import { refuse } from '@lustrum/formal';
import {
  childrenOf,
  columnsOf,
  type Expression,
  numberIn,
  parseExpression,
  textVariable,
  ungroup,
  type Variable,
} from '@lustrum/formula';
import { cellsIn, labelsByCell, range, take } from '@lustrum/numerics';
import type { Categories } from '../public-categories';
import { breaches } from '../rule';
import type { MarginalsParameters } from './parameters';
import { cellsOfRecords, scopeOf, sizeOf, type Table } from './tables';
import type { Pieces } from './within-bands';

const MOST_TRIALS = 2_000_000;
const FAR = 1e15;

export interface Column extends Categories {
  /** Set where it is written as numbers. */
  pieces?: Pieces;
}

/** Values that stand for all that a column can hold, each with its category. */
interface Probes {
  values: Variable;
  codes: Int32Array;
}

const nodesOf = (node: Expression): Expression[] => [node, ...childrenOf(node).flatMap(nodesOf)];

function probeList({ labels }: Column): Probes {
  const codes = Int32Array.from(labels.keys());
  const filled = labels.filter(Boolean);
  if (filled.every((label) => String(Number(label)) === label)) {
    const values = Float64Array.from(labels, (label) => (label ? Number(label) : NaN));
    return { codes, values: { kind: 'number', values } };
  }
  if (filled.every((label) => /^\d{4}-\d\d-\d\d$/.test(label))) {
    const values = Float64Array.from(labels, (label) => parseDate(label, 'dmy'));
    return { codes, values: { kind: 'date', values } };
  }
  return { codes, values: textVariable(labels.map((label) => label.normalize() || null)) };
}

/** A band's ends and middle, and both sides of each number that the rule names. */
function probeBands({ labels, cuts = [], pieces }: Column, named: readonly number[]): Probes {
  const step = (value: number): number =>
    pieces ? 1 / pieces.stepsInOne : 1e-9 * Math.max(1, Math.abs(value));
  const onGrid = (value: number): number =>
    pieces ? Math.round(value * pieces.stepsInOne) / pieces.stepsInOne : value;
  const ends = pieces?.firsts.map((p) => pieces.edges[p] / pieces.stepsInOne) ?? [
    -FAR,
    ...cuts,
    FAR,
  ];
  const bands = ends.slice(1).map((end, b) => {
    const start = ends[b];
    const near = named.flatMap((value) => [value - step(value), value, value + step(value)]);
    const tried = [start, start + step(start), (start + end) / 2, end - step(end), ...near];
    return [...new Set(tried.map(onGrid))].filter((value) => value >= start && value < end);
  });
  if (labels.includes('')) bands.push([NaN]);
  return {
    values: { kind: 'number', values: Float64Array.from(bands.flat()) },
    codes: Int32Array.from(bands.flatMap((values, b) => values.map(() => b))),
  };
}

const pick = (variable: Variable, rows: Int32Array): Variable =>
  variable.kind === 'text'
    ? { ...variable, codes: take(variable.codes, rows) }
    : { ...variable, values: take(variable.values, rows) };

/** A mistyped category would forbid real records in silence. */
function checkWords(nodes: readonly Expression[], columnOf: (name: string) => Column): void {
  for (const node of nodes) {
    if (node.type !== 'binary' || !['==', '!=', '%in%'].includes(node.operator)) continue;
    const sides = childrenOf(node).map(ungroup);
    const subject = sides.find((side) => side.type === 'column');
    if (subject === undefined) continue;
    const { name, labels, cuts } = columnOf(subject.name);
    const values = sides.flatMap((side) =>
      side.type === 'call' && side.name === 'c' ? childrenOf(side) : side,
    );
    for (const value of values) {
      const given = value.type === 'text' ? value.value : numberIn(value);
      const isListed = (label: string): boolean =>
        typeof given === 'number' ? Number(label || NaN) === given : label.normalize() === given;
      if (given === undefined || cuts || labels.some(isListed)) continue;
      refuse(
        `a rule compares ${name} with ${JSON.stringify(given)}, which is none of its categories`,
        'Spell it as it is listed under "categories".',
      );
    }
  }
}

/** For each rule, a table over its columns: 1 where it holds, and 0 where it is broken. */
export function allowedCells(
  rules: MarginalsParameters['rules'],
  columns: readonly Column[],
): Table[] {
  const names = columns.map(({ name }) => name);
  const sizes = columns.map(({ labels }) => labels.length);
  const positionOf = (name: string): number => positionOfName('categories', names, name);
  return rules.map((given, r) => {
    const rule =
      typeof given === 'string'
        ? { then: parseExpression(given) }
        : { if: parseExpression(given.if), then: parseExpression(given.then) };
    const parts = rule.if ? [rule.if, rule.then] : [rule.then];
    const nodes = parts.flatMap(nodesOf);
    const scope = scopeOf(columnsOf(...parts).map(positionOf));
    if (scope.length === 0) refuse(`rule ${r + 1} names no column`, 'Remove it.');
    checkWords(nodes, (name) => columns[positionOf(name)]);
    const named = nodes.flatMap((node) => numberIn(node) ?? []);
    const probes = scope.map((c) =>
      columns[c].cuts ? probeBands(columns[c], named) : probeList(columns[c]),
    );
    const rows = cellsIn(probes.map(({ codes }) => codes.length));
    if (rows > MOST_TRIALS)
      refuse(`rule ${r + 1} joins too many categories`, 'Split it into rules of fewer columns.');
    const picks = labelsByCell(probes.map(({ codes }) => range(codes.length))).map((own) =>
      Int32Array.from(own),
    );
    const broken = breaches(rule, {
      rows,
      names,
      column(name) {
        const at = scope.indexOf(positionOf(name));
        return pick(probes[at].values, picks[at]);
      },
    });
    const codes = probes.map((probe, at) => take(probe.codes, picks[at]));
    const own = scope.map((c) => sizes[c]);
    const cells = new Float64Array(sizeOf(scope, sizes)).fill(NaN);
    cellsOfRecords(codes, range(scope.length), own).forEach((cell, row) => {
      if (cells[cell] === broken[row])
        refuseSplit(
          r,
          scope.map((c) => columns[c]),
        );
      cells[cell] = 1 - broken[row];
    });
    return { scope, cells };
  });
}

function refuseSplit(rule: number, columns: readonly Column[]): never {
  const banded = columns.filter(({ cuts }) => cuts).map(({ name }) => name);
  refuse(
    `rule ${rule + 1} holds in only a part of some band of ${banded.join(' or ')}`,
    'Put a cut where the rule changes, and compare by < or >=. A column under "numbers" has whole steps, so <=, > and == can fit too.',
  );
}
