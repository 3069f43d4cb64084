// What is counted, and what the model may hold. It follows from the parameters and the order of columns.
import { positionOfName } from '@lustrum/dataset';
import { refuse } from '@lustrum/formal';
import { sum } from '@lustrum/numerics';
import { declaredCategories } from '../public-categories';
import { modelSize } from './junction-tree';
import { GraphicalModel } from './model';
import type { MarginalsParameters } from './parameters';
import { type Problem, UNITS, unitsFor } from './rounds';
import { scopeOf, sizeOf } from './tables';
import { piecesOf } from './within-bands';
import { candidatesFor } from './workload';
import { allowedCells, type Column } from './zeros';

const MOST_COLUMNS = 100;
const ROUNDS_A_COLUMN = 2;

/** Plain data. */
export interface Design extends Pick<MarginalsParameters, 'rules' | 'tables' | 'modelCells'> {
  columns: Column[];
  rounds: number;
}

export const sizesOf = (columns: readonly Column[]): number[] =>
  columns.map(({ labels }) => labels.length);

export function problemOf({ columns, rules, tables, modelCells, rounds }: Design): Problem {
  const [sizes, names] = [sizesOf(columns), columns.map(({ name }) => name)];
  const stressed = tables.map((table) => {
    const scope = scopeOf(table.map((name) => positionOfName('categories', names, name)));
    if (modelSize([scope], sizes) <= modelCells) return scope;
    return refuse(
      `the table of ${table.join(', ')} has more cells than the model may`,
      'Name a smaller one, or raise "modelCells".',
    );
  });
  const candidates = candidatesFor(sizes, stressed, modelCells);
  return { sizes, candidates, allowed: allowedCells(rules, columns), modelCells, rounds };
}

export function lengthOfCounts(design: Design): number {
  const { sizes, candidates } = problemOf({ ...design, rules: [] });
  const pieces = design.columns.map(({ pieces: own }) => (own ? own.edges.length - 1 : 0));
  return sum(candidates.map(({ scope }) => sizeOf(scope, sizes))) + sum(pieces);
}

/** The whole budget, in the shares of `UNITS`. */
export const unitsOf = ({ columns, rounds }: Design): number =>
  unitsFor(columns.length, rounds) +
  UNITS.withinBands * columns.filter(({ pieces }) => pieces).length;

export function designOf(given: MarginalsParameters): Design {
  const { rules, tables, modelCells } = given;
  const columns: Column[] = declaredCategories(given.categories);
  if (columns.length === 0) refuse('"categories" lists no column', 'Add at least one.');
  if (columns.length > MOST_COLUMNS)
    refuse(`"categories" lists more than ${MOST_COLUMNS} columns`, 'List those that matter most.');
  const names = columns.map(({ name }) => name);
  for (const [name, format] of Object.entries(given.numbers)) {
    const column = columns[positionOfName('categories', names, name)];
    if (!column.cuts)
      refuse(
        `"numbers" names ${name}, which has no cuts`,
        'Remove it, or give it { cuts: [...] }.',
      );
    column.pieces = piecesOf(name, column.cuts, format);
  }
  const rounds = given.rounds ?? ROUNDS_A_COLUMN * columns.length;
  const design = { columns, rules, tables, modelCells, rounds };
  checkRules(problemOf(design));
  return design;
}

function checkRules({ sizes, allowed, modelCells }: Problem): void {
  const scopes = allowed.map(({ scope }) => scope);
  const needed = modelSize(scopes, sizes);
  if (needed > modelCells) {
    refuse(
      `the categories and rules alone need a model of ${needed} cells`,
      'Raise "modelCells", or give rules that join fewer columns.',
    );
  }
  const model = new GraphicalModel(scopes, sizes);
  if (!model.calibrate(allowed.map(({ cells }) => cells.map(Math.log))))
    refuse('no record can meet all the rules', 'Remove or mend those that contradict each other.');
}
