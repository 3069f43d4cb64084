import { builtInMethods } from '@lustrum/catalog';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { mainland } from '../../../../../examples/census/mainland';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { MEASURE } from '../testing/tiny-state';

const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n');
const { residents, homes, wards } = mainland();
const FILES = {
  'persons.csv': csvOf(residents),
  'units.csv': csvOf(homes),
  'wards.csv': csvOf(wards),
  'plan.yaml': readFileSync(join(__dirname, '../../../../../examples/census/years.plan.yaml')),
};
const tally = (rows, keyOf, countOf = () => 1) =>
  rows.reduce(
    (counts, row) =>
      countOf(row) > 0
        ? { ...counts, [keyOf(row)]: (counts[keyOf(row)] ?? 0) + countOf(row) }
        : counts,
    {},
  );
const inFolder = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`in/${name}`, text]));
const tabulate = (files, more) =>
  runInProcess(builtInMethods, { t: { method: 'census.tabulate', counts: 'in', ...more } }, files);

describe('one row a person', () => {
  it("gives the plan's own tables for every level and for districts", async () => {
    const { read } = await tabulate(inFolder(FILES), {
      levels: ['town'],
      districts: 'in/wards.csv',
    });
    const wardOf = new Map(wards.map(({ geocode, ward }) => [geocode, ward]));
    const rows = csvRecords(read('confidential/t/sex-by-age.csv'));
    expect(rows).toHaveLength((6 + 4) * 2 * 101);
    const found = new Map(
      rows.map((row) => [`${row.geocode} ${row.sex} ${row.age}`, Number(row.count)]),
    );
    for (const { geocode, sex, age } of residents) {
      for (const area of [geocode.slice(0, 2), wardOf.get(geocode)])
        found.set(`${area} ${sex} ${age}`, found.get(`${area} ${sex} ${age}`) - 1);
    }
    expect(new Set(found.values())).toEqual(new Set([0]));
    const children = residents.filter(({ geocode, age }) => geocode.startsWith('N0') && age < 16);
    expect(read('confidential/t/band-by-marital.csv')).toContain(
      `town,N0,child,single,${children.length}\n`,
    );
  });

  it('comes out again as the counts, one by one', async () => {
    const steps = {
      noisy: { ...MEASURE, plan: 'plan.yaml' },
      counts: { method: 'census.denoise', measurements: { from: 'noisy' }, records: true },
    };
    const { read } = await runInProcess(builtInMethods, steps, FILES);
    const [records, counts] = ['records', 'persons'].map((name) =>
      csvRecords(read(`public/counts/${name}.csv`)),
    );
    expect(Object.keys(records[0])).toEqual(['geocode', 'sex', 'age', 'marital']);
    expect(records).toHaveLength(residents.length);
    expect(records).toEqual(
      counts.flatMap(({ count, ...person }) => Array(Number(count)).fill(person)),
    );
  });

  it.each(['Freq', 'cuont', 'weight'])('is not assumed beside a column %s', async (name) => {
    const files = inFolder({
      ...FILES,
      'persons.csv': FILES['persons.csv'].replace('person', name),
    });
    await expect(tabulate(files)).rejects.toThrow('may hold counts');
  });
});

it('gives H1 for housing', async () => {
  const files = {
    'persons.csv': 'geocode,occupied,count\n010010001001000,1,9\n010010001001000,0,3\n',
    'units.csv': 'geocode,count\n010010001001000,12\n',
  };
  const steps = {
    noisy: { ...MEASURE, plan: 'us-2020-pl94-units' },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
    t: { method: 'census.tabulate', counts: { from: 'counts' }, levels: 'state' },
  };
  const { read } = await runInProcess(builtInMethods, steps, files);
  const counts = tally(
    csvRecords(read('public/counts/persons.csv')),
    (row) => row.occupied,
    (row) => Number(row.count),
  );
  expect(read('public/t/H1.csv')).toBe(
    `level,geocode,H0010001,H0010002,H0010003\nstate,01,12,${counts[1] ?? 0},${counts[0] ?? 0}\n`,
  );
});

describe('codes of districts', () => {
  const BLOCKS = ['010010201001000', '010030101001000', '020010001001000'];
  const STATES = {
    'persons.csv': `geocode,hhgq,votingage,hispanic,cenrace,count\n${BLOCKS.map((block, i) => `${block},0,1,0,1,${10 ** i}`).join('\n')}`,
    'units.csv': `geocode,hhgq,count\n${BLOCKS.map((block) => `${block},0,5`).join('\n')}`,
  };
  const county = (block) => block.slice(2, 5);

  it.each([
    [
      'BLOCKID|COUNTYFP|DISTRICT',
      (b) => `${county(b)}|000010`,
      {},
      { '01001_000010': 1, '01003_000010': 10, '02001_000010': 100 },
    ],
    [
      'BLOCKID|COUNTYFP|COUSUBFP',
      (b) => `${county(b)}|9${b.slice(1, 5)}`,
      {},
      { 91001: 1, 91003: 10, 92001: 100 },
    ],
    ['GEOID|SLDUST', () => 'A10B', {}, { '01_A10B': 11, '02_A10B': 100 }],
    ['geocode|district', () => '1', {}, { '01_1': 11, '02_1': 100 }],
    ['geocode|district', () => '1', { districtsWithin: 'nation' }, { 1: 111 }],
    ['geocode|district', () => 'River basin', {}, { 'River basin': 111 }],
  ])('are told apart under %s', async (header, cells, more, expected) => {
    const text = [header, ...BLOCKS.map((block) => `${block}|${cells(block)}`)].join('\n');
    const { read } = await tabulate(
      { ...inFolder(STATES), 'baf.txt': text },
      { districts: 'baf.txt', tables: ['total'], ...more },
    );
    expect(
      tally(
        csvRecords(read('confidential/t/total.csv')),
        (row) => row.geocode,
        (row) => Number(row.count),
      ),
    ).toEqual(expected);
  });

  it('names a true block that an estimate lacks', async () => {
    const truth = `${STATES['persons.csv']}\n010030101001999,0,1,0,1,7`;
    const steps = { e: { method: 'census.evaluate', truth: 'truth.csv', estimate: 'in' } };
    const result = await runInProcess(builtInMethods, steps, {
      ...inFolder(STATES),
      'truth.csv': truth,
    });
    expect(result.read('confidential/e/unmatched.csv')).toBe(
      'estimate,geocode,true_persons\nin,010030101001999,7\n',
    );
    expect(result.steps[0].warnings.join()).toContain('010030101001999');
  });
});
