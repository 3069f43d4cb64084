import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { CELLS, isStructuralZero, sum } from './small-country';

export const ESTIMATORS = ['bluedown', 'topdown', 'informed'];
const steps = Object.fromEntries(
  ESTIMATORS.map((estimator) => [
    estimator,
    { method: 'census.denoise', measurements: 'flat', estimator, conflicts: 'warn' },
  ]),
);
export const seeds = [1, 2];

export async function expectEveryConstraint(country, files = country.files) {
  const result = await runInProcess(builtInMethods, steps, files);
  const estimates = ESTIMATORS.map((estimator) =>
    country.tablesOf(csvRecords(result.read(`public/${estimator}/persons.csv`))),
  );
  for (const tables of estimates) {
    expect(tables.flat().filter((count) => !Number.isInteger(count) || count < 0)).toEqual([]);
    country.leaves.forEach(({ units }, leaf) => {
      expect(sum(tables[leaf].filter((_, c) => isStructuralZero(CELLS[c])))).toBe(0);
      units.forEach((count, home) => {
        const persons = sum(tables[leaf].filter((_, c) => CELLS[c].home === home));
        expect(persons).toBeGreaterThanOrEqual(count * country.least[home]);
        expect(persons).toBeLessThanOrEqual(count * country.most[home]);
      });
    });
    for (const { members, total } of country.totals)
      expect(sum(members.map((leaf) => sum(tables[leaf])))).toBe(total);
  }
  return { ...result, estimates };
}

export const editRows = ({ files }, edit) => {
  const [header, ...rows] = files['flat/measurements.csv'].trimEnd().split('\n');
  const edited = rows.flatMap((row) => edit(row.split(',')) ?? []).map(({ row }) => row.join());
  return { ...files, 'flat/measurements.csv': [header, ...edited].join('\n') };
};
