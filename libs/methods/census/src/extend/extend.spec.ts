import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import denoise from '../denoise/denoise.method';
import measure from '../measure/measure.method';
import { twoProducts } from '../testing/two-products';
import { wideCountry } from '../testing/wide-country';

it('adds up to the earlier counts in every leaf, where those are not the truth', async () => {
  const country = wideCountry(1);
  const { files, steps, earlierIn, coarsen, expectEveryConstraint } = twoProducts(country);
  const table = { method: 'census.denoise', measurements: { from: 'finer' } };
  const { read } = await runInProcess([measure, denoise], { ...steps, table }, files);
  const earlier = earlierIn(read('public/counts/persons.csv'));
  expect(earlier).not.toEqual(country.leaves.map(({ counts }) => coarsen(counts)));
  expectEveryConstraint(country.tablesOf(csvRecords(read('public/table/persons.csv'))), earlier);
  expect(earlierIn(read('public/finer/earlier.csv'))).toEqual(earlier);
  expect(read('public/table/totals.csv')).toBe(read('public/counts/totals.csv'));
});
