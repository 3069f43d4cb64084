import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { asFolder } from '../testing/tiny-state';

/** Three towns of two areas. Each area has 400 homes and 700 residents, and one has a prison too. */
const AREAS = ['A11', 'A12', 'A21', 'A22', 'A31', 'A32'];
const lines = (...rows) => `${rows.flat().join('\n')}\n`;
const planOf = (attributes, more) =>
  JSON.stringify({
    name: 'land',
    rho: 1,
    attributes: [{ name: 'sex', values: ['f', 'm'] }, ...attributes],
    levels: ['land', 'region', 'town', 'area'].map((name, width) => ({
      name,
      width,
      share: 1,
      queries: { detailed: 1 },
    })),
    units: { attribute: 'dwelling', max: 1000 },
    exactTotals: { level: 'region' },
    ...more,
  });
const dwelling = { name: 'dwelling', values: ['private', 'communal'] };
const FILES = {
  'coarse.json': planOf([dwelling]),
  'fine.json': planOf([{ name: 'home', values: ['house', 'prison', 'flat'] }], {
    groupings: {
      dwelling: {
        attribute: 'home',
        values: dwelling.values,
        groups: [['house', 'flat'], ['prison']],
      },
    },
  }),
  'units.csv': lines(
    'geocode,dwelling,count',
    AREAS.map((area) => `${area},private,400`),
    'A11,communal,1',
  ),
  'persons.csv': lines(
    'geocode,sex,dwelling,home,count',
    AREAS.flatMap((area) => [`${area},f,private,flat,350`, `${area},m,private,house,350`]),
    'A11,m,communal,prison,300',
  ),
};
const measure = (plan, more) => ({
  method: 'census.measure',
  persons: 'persons.csv',
  units: 'units.csv',
  plan,
  format: 'csv',
  seed: 1,
  ...more,
});
const denoise = (measurements) => ({ method: 'census.denoise', measurements });
const run = (steps, files) => runInProcess(builtInMethods, steps, { ...FILES, ...files });
const said = ({ read }) => read('public/manifest.json');
const without = (text, start) => String(text).replace(new RegExp(`^${start}.*\n`, 'gm'), '');
const withoutTown = { 'persons.csv': without(FILES['persons.csv'], 'A2') };

let whole;
beforeAll(async () => {
  whole = await run({
    first: measure('coarse.json'),
    counts: denoise({ from: 'first' }),
    second: measure('fine.json', { extends: { from: 'counts' } }),
    finer: denoise({ from: 'second' }),
    alone: measure('fine.json'),
    direct: denoise({ from: 'alone' }),
  });
});

it('says nothing of a whole census', () => {
  expect(said(whole)).not.toMatch(/contradict|earlier counts have/);
});

it('names a town whose persons were lost before they were measured', async () => {
  const steps = { noisy: measure('coarse.json'), counts: denoise({ from: 'noisy' }) };
  expect(said(await run(steps, withoutTown))).toMatch(/town A2 has 800 units, but is measured at/);
});

it('says so if the persons file had only its header', async () => {
  const steps = { noisy: measure('coarse.json'), counts: denoise({ from: 'noisy' }) };
  const result = await run(steps, { 'persons.csv': without(FILES['persons.csv'], 'A') });
  expect(said(result)).toContain('land has 2401 units, but is measured at');
});

it('names such a town in a second product', async () => {
  const steps = {
    noisy: measure('fine.json', { extends: 'in' }),
    counts: denoise({ from: 'noisy' }),
  };
  const result = await run(steps, { ...withoutTown, ...asFolder(whole, 'counts', 'in') });
  expect(said(result)).toMatch(/earlier counts have 1[34]\d\d persons in town A2/);
});

it.each(['first', 'alone'])(
  'finds a lost prison where no query is by type alone (%s)',
  async (step) => {
    const folder = asFolder(whole, step, 'in');
    folder['in/units.csv'] = without(folder['in/units.csv'], 'A11,communal');
    await expect(run({ counts: denoise('in') }, folder)).rejects.toThrow(
      /allow at most 0 with dwelling communal, but these are measured at (29|30)\d/,
    );
  },
);

it("refuses a second product's folder that has lost an area", async () => {
  const folder = asFolder(whole, 'second', 'in');
  for (const name of ['units', 'measurements', 'earlier'])
    folder[`in/${name}.csv`] = without(folder[`in/${name}.csv`], 'A32');
  await expect(run({ counts: denoise('in') }, folder)).rejects.toThrow(
    'A has an exact total of 4500, but its earlier counts add up to',
  );
});

it('evaluates against person records, and warns of a leaf that a level leaves out', async () => {
  const result = await run(
    {
      noisy: measure('coarse.json'),
      counts: denoise({ from: 'noisy' }),
      tables: { method: 'census.tabulate', counts: { from: 'counts' } },
      errors: { method: 'census.evaluate', truth: 'persons.csv', estimate: { from: 'counts' } },
    },
    {
      'units.csv': lines('geocode,dwelling,count', 'A11,private,1', 'A2,private,1'),
      'persons.csv': lines('geocode,sex,dwelling', 'A11,f,private', 'A2,m,private', 'A2,m,private'),
    },
  );
  expect(csvRecords(result.read('confidential/errors/errors.csv')).length).toBeGreaterThan(0);
  const { warnings } = Object.values(result.steps).find(({ outputs }) =>
    outputs.some(({ name }) => name === 'total.csv'),
  );
  expect(warnings).toEqual([expect.stringContaining('above the level "area"')]);
});
