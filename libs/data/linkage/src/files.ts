// Reading two files for linkage, and checking the keys against them.
import {
  columnInfo,
  counterOf,
  type Dataset,
  distinctColumns,
  findName,
  requireNumbers,
  type TableParameters,
} from '@lustrum/dataset';
import { ifKnown, type StepContext } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import { loadRecords } from '@lustrum/masking';
import type { Field } from './compare';
import type { Linking } from './parameters';

const MOST_RECORDS = 5_000_000;

export interface Side extends Pick<TableParameters, 'data' | 'read'> {
  /** The name of the stage that reads it. */
  stage: string;
}

/** The first file is the one whose records look for partners: the attacker's, in an attack. */
export interface KeyedFiles {
  datasets: Dataset[];
  fields: (Field & { column: string })[];
  passes?: number[][];
}

/** A tolerance is in the unit that both files store. Against plain numbers, a date is its stored number too. */
function isComparedAsStored(datasets: Dataset[], name: string, hasTolerance: boolean): boolean {
  const infos = datasets.map((dataset) => columnInfo(dataset, name));
  const units = infos.map(({ field }) => field && counterOf(field)?.unit);
  if (units.every((unit) => unit === undefined)) return false;
  if (units[0] === units[1]) return hasTolerance;
  return infos.some(({ type }, side) => type === 'number' && units[side] === undefined);
}

/** `others` are further columns that both files must have. */
export async function loadKeys(
  context: StepContext,
  given: Linking,
  sides: [Side, Side],
  others: string[] = [],
): Promise<KeyedFiles> {
  const names = Object.keys(given.keys);
  const columns = names.concat(others);
  const load = (guessAt?: string[], suffix = ''): Promise<Dataset[]> =>
    Promise.all(
      sides.map((side) => loadRecords(context, side, { columns, guessAt }, side.stage + suffix)),
    );
  const asDeclared = await load();
  const counts = names.filter((name) =>
    ifKnown(() => isComparedAsStored(asDeclared, name, typeof given.keys[name] !== 'string')),
  );
  const datasets = counts.length > 0 ? await load(counts, '-counts') : asDeclared;
  for (const dataset of datasets) {
    distinctColumns(dataset, columns);
    if (ifKnown(() => dataset.rows > MOST_RECORDS)) {
      throw new InputError({
        file: dataset.file,
        problem: `it has over ${MOST_RECORDS} records`,
        remedy: 'Link one region at a time.',
      });
    }
  }
  const fields = Object.entries(given.keys).map(([column, compare]) => {
    if (typeof compare === 'string') return { column, compare, within: 0, share: 0 };
    for (const dataset of datasets) ifKnown(() => requireNumbers(dataset, column));
    return {
      column,
      compare: 'number' as const,
      within: compare.within ?? 0,
      share: compare.share ?? 0,
    };
  });
  const passes = given.blocking?.map((pass) =>
    pass.map((name) => {
      if (findName(names, name) >= 0) return findName(names, name);
      throw new InputError({
        problem: `"blocking" names "${name}", which is not among the keys`,
        remedy: suggest(name, names),
      });
    }),
  );
  return { datasets, fields, passes };
}
