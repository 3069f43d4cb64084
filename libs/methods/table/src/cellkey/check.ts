// What a step of cell key tables reads, and what it refuses or doubts.
import {
  columnInfo,
  type Dataset,
  distinctColumns,
  findName,
  ownColumns,
  requireColumns,
  requireNumbers,
  warnOfWeight,
} from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { loadRecords } from '@lustrum/masking';
import { type Dimension, dimensionsOf, KEY_RANGE } from '../cube';
import { type Hierarchy, readHierarchies } from '../hierarchy';
import type { CellkeyParameters } from './parameters';
import { WEIGHTED_COUNT } from './sum-plans';

const MOST_CELLS = 5_000_000;

export interface Checked {
  dataset: Dataset;
  tables: Dimension[][];
  sums: string[];
  hierarchies: Record<string, Hierarchy>;
}

export async function check(given: CellkeyParameters, context: StepContext): Promise<Checked> {
  const identity = given.recordKey ?? given.id ?? [];
  const named = Object.values(given.tables);
  const quantities = given.sums.concat(given.weights ?? []);
  const hierarchies = await readHierarchies(context, given);
  const dataset = await loadRecords(context, given, {
    columns: [...named.flat(), ...quantities].concat(identity),
    keysFrom: given.recordKey ?? given.id,
    guessAt: quantities,
    computesWith: quantities,
  });
  if (given.weights === undefined)
    warnOfWeight(context, dataset, 'Name it under "weights" for figures of the population.');
  const refuse = (column: string, problem: string, remedy: string): never => {
    throw new InputError({ file: dataset.file, column, problem, remedy });
  };
  requireColumns(dataset, [], [quantities, given.recordKey]);
  for (const [parameter, among, what] of [
    ['categories', named.flat(), 'in no table'],
    ['hierarchies', named.flat(), 'in no table'],
    ['sumKinds', given.sums, 'not in "sums"'],
  ] as const) {
    const unknown = Object.keys(given[parameter]).find((name) => findName(among, name) < 0);
    if (unknown !== undefined)
      refuse(unknown, `"${parameter}" names a column that is ${what}`, 'Check its spelling.');
  }
  const taken = given.weights === undefined ? ['count'] : ['count', WEIGHTED_COUNT];
  for (const names of named) {
    const clash = distinctColumns(dataset, [...names, ...quantities].concat(identity)).find(
      ({ name }) =>
        taken.includes(name.toLowerCase()) &&
        findName([...names, ...given.sums, ...[identity].flat()], name) >= 0,
    );
    if (clash) refuse(clash.name, 'the tables have a column of this name already', 'Rename it.');
  }
  for (const { name, type, min = 0, max = 0 } of quantities.map((column) =>
    requireNumbers(dataset, column),
  )) {
    if (type === 'date' || !Number.isFinite(max - min))
      refuse(name, 'only finite numbers can be summed', 'Name another column.');
  }
  if (given.recordKey !== undefined) {
    const { name, max = 0 } = requireNumbers(dataset, given.recordKey);
    if ((max < 1 ? max : max / KEY_RANGE) < 0.001 ** (1 / dataset.rows) * 0.9) {
      refuse(
        name,
        'the record keys do not fill the range from 0 to 1, or to 2^32',
        'Scale them to it, or the noise would be biased.',
      );
    }
  }
  const tables = await Promise.all(
    named.map((names) =>
      dimensionsOf(context, dataset, names, { ...given, mostCells: MOST_CELLS }, hierarchies),
    ),
  );
  return { dataset, tables, sums: ownColumns(dataset, given.sums), hierarchies };
}

export function keyWarnings({ id, recordKey }: CellkeyParameters, dataset: Dataset): string[] {
  if (recordKey !== undefined) return [];
  if (id === undefined) {
    return [
      'Record keys follow the order of the rows. Set "id", or a file that is sorted again will get new noise.',
    ];
  }
  const { name, distinct = Infinity } = columnInfo(dataset, id);
  return distinct < dataset.rows
    ? [
        `Records share values of ${name}, and so share keys, which makes the noise easier to guess. Give an "id" that is unique.`,
      ]
    : [];
}
