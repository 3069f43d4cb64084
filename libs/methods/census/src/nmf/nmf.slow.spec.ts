import { builtInMethods } from '@lustrum/catalog';
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { scratchFolder } from '../../../../../test/support/scratch';
import { asFolder, MEASURE, TINY_STATE } from '../testing/tiny-state';

const LEVELS = { 0: 'US', 3: 'State', 6: 'County', 12: 'Tract', 13: 'Block_Group', 16: 'Block' };
const flagged = (text, flag, state) => text.replace(/\n01/g, `\n${flag}${state}`);

/** The tiny state's blocks three times over: in both halves of state 01, and in state 02. */
const NATION = Object.fromEntries(
  Object.entries(TINY_STATE).map(([name, text]) => {
    const body = (flag, state, county) =>
      flagged(text.slice(text.indexOf('\n')).trimEnd(), flag, state).replace(
        /(\n\d{3})001/g,
        `$1${county}`,
      );
    return [
      name,
      text.split('\n')[0] + body(0, '01', '001') + body(0, '02', '001') + body(1, '01', '003'),
    ];
  }),
);

/** Serial numbers of widths that the product's own writer does not use. */
function spineCode(geocode) {
  const [state, county, tract, group] = [
    geocode.slice(0, 3),
    geocode.slice(3, 6),
    geocode.slice(6, 12),
    geocode.slice(12, 13),
  ];
  const block = geocode.length === 16 ? geocode.slice(1, 13) + geocode.slice(12) : '';
  return state + (county && `10${county}01`) + (tract && `00${tract[3]}`) + group + block;
}

let flat, expected;
beforeAll(async () => {
  const steps = {
    noisy: { ...MEASURE, plan: 'us-2020-pl94-aian', format: 'csv', bypass: true },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
  };
  const result = await runInProcess(builtInMethods, steps, NATION);
  flat = asFolder(result, 'noisy', 'flat');
  expected = result.read('public/counts/persons.csv').replace(/\n[01]/g, '\n');
});

/** The flat measurements in the Bureau's layout, written by another Parquet library. */
function nmfFiles({ rootCode = '', edit = (table) => table } = {}) {
  const tables = new Map();
  const add = (geocode, kind, row) => {
    const path = `${LEVELS[geocode.length]}.parquet/${kind}/${geocode && `State=${geocode.slice(0, 3)}/`}part-0-c000.snappy.parquet`;
    tables.set(path, [
      ...(tables.get(path) ?? []),
      { geocode: geocode ? spineCode(geocode) : rootCode, ...row },
    ]);
  };
  for (const { geocode, query, variance, values } of csvRecords(
    flat['flat/measurements.csv'].toString(),
  )) {
    add(geocode, 'DPQuery', {
      query_name: `${query}_dpq`,
      value: values.split(' ').map(Number),
      variance: Number(variance),
      plb: 0.1,
    });
  }
  const units = csvRecords(flat['flat/units.csv'].toString());
  for (const node of new Set(
    units.flatMap(({ geocode }) => Object.keys(LEVELS).map((width) => geocode.slice(0, width))),
  )) {
    const counts = Array(8).fill(0);
    for (const { geocode, hhgq, count } of units)
      if (geocode.startsWith(node)) counts[hhgq] += Number(count);
    add(node, 'Constraint', {
      query_name: 'hhgq_total_ub_con',
      value: counts.map((count) => count * 99_999),
      sign: '<=',
    });
    add(node, 'Constraint', {
      query_name: 'hhgq_total_lb_con',
      value: [0, ...counts.slice(1)],
      sign: '>=',
    });
    add(node, 'Constraint', { query_name: 'nurse_nva_0_con', value: [0], sign: '=' });
  }
  add('', 'Constraint', { query_name: 'total_con', value: [3036], sign: '=' });
  const folder = scratchFolder({ 'Block.parquet/DPQuery/_SUCCESS': '' });
  const jobs = [...tables].flatMap(
    ([path, rows], i) =>
      edit({
        path,
        rows,
        wide: path.includes('Constraint') || i % 2 === 0,
        reversed: i % 3 === 0,
      }) ?? [],
  );
  execFileSync(process.execPath, [join(__dirname, '../testing/write-parquet.mjs'), folder], {
    input: JSON.stringify(jobs),
  });
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    /(snappy\.parquet|_SUCCESS)$/.test(name),
  );
  return {
    ...Object.fromEntries(
      names.map((name) => [`download/US_Person_PL_PROD/${name}`, readFileSync(join(folder, name))]),
    ),
    'states.csv': 'geocode,name,value\n01,First,2024\n02,Second,1012\n04,Absent,5\n',
  };
}

const denoise = (files, more = { totals: 'states.csv' }) =>
  runInProcess(
    builtInMethods,
    { counts: { method: 'census.denoise', measurements: 'download', ...more } },
    files,
  );
const where = (pattern, change) => (table) => (pattern.test(table.path) ? change(table) : table);
const totalsByState = (text) =>
  ['01', '02'].map((state) =>
    csvRecords(text)
      .filter(({ geocode }) => geocode.startsWith(state))
      .reduce((sum, { count }) => sum + Number(count), 0),
  );

it.each([
  ['as described', {}],
  [
    'without the sign column, and with a geocode for the root',
    {
      rootCode: 'US',
      edit: (table) => ({ ...table, rows: table.rows.map((row) => ({ ...row, sign: undefined })) }),
    },
  ],
  [
    'with a level missing from one partition',
    { edit: where(/Tract.*Constraint.State=101/, () => undefined) },
  ],
])(
  'reads the file %s as it reads the same flat measurements, and gives GEOIDs',
  async (_, form) => {
    const { read, steps } = await denoise(nmfFiles(form));
    expect(read('public/counts/persons.csv')).toBe(expected);
    expect(read('public/counts/units.csv')).toContain('\n010010001002000,0,30000\n');
    expect(steps[0].warnings).toEqual([]);
  },
);

it.each([
  ['single-precision variances', (table) => ({ ...table, single: true })],
  ['no US level and no block groups at all', where(/^(US|Block_Group)/, () => undefined)],
])('meets the totals with %s', async (_, edit) => {
  expect(
    totalsByState((await denoise(nmfFiles({ edit }))).read('public/counts/persons.csv')),
  ).toEqual([2024, 1012]);
});

it('leaves the US level out when only some states are at hand', async () => {
  const { read, steps } = await denoise(nmfFiles({ edit: where(/State=002/, () => undefined) }));
  expect(totalsByState(read('public/counts/persons.csv'))).toEqual([2024, 0]);
  expect(steps[0].warnings).toEqual([
    expect.stringContaining('US-level measurements were left out'),
  ]);
});

it('warns of leaves above block level', async () => {
  const { steps } = await denoise(
    nmfFiles({ edit: where(/^Block\.parquet.*State=101/, () => undefined) }),
  );
  expect(steps[0].warnings).toEqual([expect.stringContaining('3 leaves are above block level')]);
});

it.each([
  [
    where(/^Block\..*Constraint.State=001/, (table) => ({
      ...table,
      rows: table.rows.map((row) => ({ ...row, value: row.value.map((bound) => bound | 0) })),
    })),
    'above 2^31',
  ],
  [
    where(/^Block\..*DPQuery.State=001/, (table) => ({
      ...table,
      rows: [...table.rows, table.rows[0]],
    })),
    'this is a duplicate',
  ],
  [
    where(/^Block\..*DPQuery.State=001/, (table) => ({
      ...table,
      rows: table.rows.map((row) => ({ ...row, variance: 0 })),
    })),
    'row 1, column variance',
  ],
  [where(/Constraint.State=002/, () => undefined), 'no State= partition of Constraint files'],
])('refuses a faulty file: %#', async (edit, message) => {
  await expect(denoise(nmfFiles({ edit }))).rejects.toThrow(message);
});

it('asks for the state totals', async () => {
  await expect(denoise(nmfFiles(), {})).rejects.toThrow('does not hold the exact state totals');
});

it("takes Puerto Rico's total from its own constraints, and refuses another", async () => {
  const moved = (text) => text.replace(/^002/, '072').replace(/(?<=^.{10,})02(?=.{14}$)/, '72');
  const total = { geocode: '072', query_name: 'total_con', value: [1012], sign: '=' };
  const files = nmfFiles({
    edit({ path, rows, ...table }) {
      if (!path.includes('State=002')) return undefined;
      const own = rows.map((row) => ({ ...row, geocode: moved(row.geocode) }));
      const isState = path.startsWith('State.parquet/Constraint');
      return {
        ...table,
        path: path.replace('=002', '=072'),
        rows: isState ? [...own, total] : own,
      };
    },
  });
  const { read } = await denoise(files, {});
  expect(read('public/counts/totals.csv')).toBe('geocode,total\n72,1012\n');
  expect(JSON.parse(read('public/counts/plan.json')).levels[1].share).toBe('689');
  await expect(denoise({ ...files, 'states.csv': 'geocode,total\n72,1020\n' })).rejects.toThrow(
    'own constraints give 1012',
  );
});
