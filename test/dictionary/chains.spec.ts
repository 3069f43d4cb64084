import { builtInMethods } from '@lustrum/catalog';
import { EMPTY_TEXT } from '@lustrum/formats';
import { tableFromIPC } from 'apache-arrow';
import { inTurn, run, typedFile } from './support';

const ROWS = 240;
const SEX = [
  { value: '1', label: 'male' },
  { value: '2', label: 'female' },
];

/** No step below changes these. Each has few values, so that synthesisers draw it as categories. */
const UNTOUCHED = [
  { name: 'code', type: 'string', cell: inTurn(['345.1', '345.10', '1E5', 'NA', ' x ', "'=a"]) },
  { name: 'note', type: 'string', cell: inTurn(['a', EMPTY_TEXT, null, 'b']) },
  {
    name: 'big',
    type: 'integer',
    storage: { bits: 64 },
    cell: inTurn(['9007199254740993', '9007199254740992', null]),
  },
  {
    name: 'rate',
    type: 'decimal',
    storage: { precision: 30, scale: 20 },
    cell: inTurn(['0.10000000000000000001', '-2.50000000000000000000']),
  },
  { name: 'flag', type: 'boolean', cell: inTurn(['true', 'false', null]) },
  { name: 'born', type: 'date', cell: inTurn(['1969-12-31', '9999-12-31', null]) },
  {
    name: 'start',
    type: 'time',
    storage: { unit: 'us' },
    cell: inTurn(['08:30:00', '23:59:59.25']),
  },
  {
    name: 'seen',
    type: 'datetime',
    storage: { unit: 'ns', timeZone: 'UTC' },
    cell: inTurn(['2031-01-02T10:00:00.123456789', '2001-05-06T00:00:00']),
  },
  {
    name: 'office',
    type: 'uuid',
    cell: inTurn(['cfcd2084-95d5-65ef-66e7-dff9f98764da', 'c4ca4238-a0b9-2382-0dcc-509a6f75849b']),
  },
  {
    name: 'sex',
    type: 'integer',
    storage: { bits: 8 },
    label: 'Sex',
    valueLabels: SEX,
    cell: inTurn([1, 2, 2, 1, 2]),
  },
];

const COLUMNS = [
  ...UNTOUCHED,
  { name: 'age', type: 'integer', storage: { bits: 16 }, cell: (row) => 20 + ((row * 7) % 50) },
  { name: 'pay', type: 'number', label: 'Pay', cell: (row) => 1000.25 + ((row * row) % 311) * 7 },
  { name: 'region', type: 'string', cell: inTurn(['n', 's', 's', 'e', 'n', 'e', 'w']) },
  { name: 'firm', type: 'integer', cell: (row) => Math.floor(row / 4) },
  { name: 'month', type: 'integer', cell: (row) => 1 + (row % 4) },
  { name: 'staff', type: 'integer', cell: (row) => (row % 17 === 0 ? null : 3 + (row % 9)) },
];

const SHORT = { warmup: 20, draws: 20, chains: 1 };
/** Parameters for each method that writes records. */
const CASES = {
  'mask.kanonymity': { columns: { age: { bands: [10] } }, k: 2 },
  'mask.multiply': { columns: ['pay'] },
  'mask.pram': { columns: ['region'] },
  'mask.swap': { columns: ['region'], share: 0.3 },
  'mask.topcode': { columns: { pay: { percentile: 90 } } },
  'posterior.panel': {
    responses: ['staff'],
    unit: 'firm',
    time: 'month',
    imputations: 1,
    ...SHORT,
  },
  'synth.cart': { columns: ['pay'] },
  'synth.plugin': { columns: ['pay'] },
  'synth.regression': { columns: ['pay'], predictors: ['age'], copies: 1 },
  'synth.weighted': { formula: 'pay ~ age', copies: 1, maxComponents: 2, ...SHORT },
};
/** These draw whole records, so a column keeps its type and its set of values. */
const DRAWN = {
  'synth.cart': {},
  'synth.gibbs': { mode: 'diversity', diversity: 1.5, keySize: 1 },
  'synth.survey': { copies: 1, imputations: 0, maxComponents: 2, ...SHORT },
};
/** These make every column anew, and have their own tests. */
const ALL_NEW = ['synth.lowdim', 'synth.marginals'];

/** A column's type and cells as Arrow's own library sees them. Its getters round times, so bytes stand in. */
function columnOf(bytes, name) {
  const vector = tableFromIPC(bytes).getChild(name);
  const cells = vector.data.flatMap((data) =>
    Array.from({ length: data.length }, (_, i) => {
      if (!data.getValid(i)) return null;
      if (/Utf8|Bool/.test(String(vector.type))) return data.length && vector.get(i);
      return data.values.slice(i * data.stride, (i + 1) * data.stride).join();
    }),
  );
  return { type: String(vector.type), cells };
}

const brief = ({ type, cells }) => `${type}: ${JSON.stringify(cells)}`;

async function throughChain(method, parameters, between, columns = COLUMNS) {
  const input = await typedFile('arrow', ROWS, columns);
  const first = { method: 'mask.topcode', data: 'in.arrow', columns: { age: { cap: 60 } } };
  const result = await run(
    {
      first: { ...first, format: between, audience: 'confidential' },
      second: {
        method,
        data: { from: 'first', file: `masked.${between}` },
        ...parameters,
        format: 'arrow',
        seed: 1,
      },
    },
    { 'in.arrow': input },
  );
  const isRecords = ({ name }) => /^(masked|copy-1|imputed-1)\./.test(name);
  const { name, audience, dictionary } = result.step('second').outputs.find(isRecords);
  const field = (column) => dictionary.fields.find((one) => one.name === column);
  return { input, output: result.bytes(`${audience}/second/${name}`), field };
}

it('has a case for every method that writes records', () => {
  const writers = builtInMethods
    .map((method) => method.load())
    .filter(({ outputs }) => outputs.some(({ name }) => /^(masked\.|copy-|imputed-)/.test(name)))
    .map(({ name }) => name);
  const covered = [...new Set([...Object.keys({ ...CASES, ...DRAWN }), ...ALL_NEW])];
  expect(writers.sort()).toEqual(covered.sort());
});

it.each(Object.entries(CASES))(
  '%s keeps the columns that it leaves',
  async (method, parameters) => {
    const { input, output, field } = await throughChain(method, parameters, 'parquet');
    for (const { name } of UNTOUCHED)
      expect([name, brief(columnOf(output, name))]).toEqual([name, brief(columnOf(input, name))]);
    expect(field('sex')).toMatchObject({ label: 'Sex', valueLabels: SEX });
    expect(columnOf(output, 'staff').type).toBe('Int64');
  },
);

it.each(Object.entries(DRAWN))(
  '%s draws columns in their own types',
  async (method, parameters) => {
    const columns = COLUMNS.filter(({ name }) => name !== 'pay');
    const { input, output, field } = await throughChain(method, parameters, 'parquet', columns);
    for (const { name } of UNTOUCHED) {
      const [real, drawn] = [columnOf(input, name), columnOf(output, name)];
      expect([name, drawn.type]).toEqual([name, real.type]);
      expect(real.cells).toEqual(expect.arrayContaining([...new Set(drawn.cells)]));
    }
    expect(field('sex').valueLabels).toEqual(SEX);
  },
);

it.each(['csv', 'sav', 'dta'])(
  'keeps types and values through a step that writes %s',
  async (format) => {
    const { input, output } = await throughChain('mask.multiply', { columns: ['pay'] }, format);
    // None can tell an empty text from a missing one, and only CSV keeps spaces around a text.
    const lost = format === 'csv' ? ['note'] : ['note', 'code'];
    for (const { name } of UNTOUCHED.filter((column) => !lost.includes(column.name)))
      expect([name, brief(columnOf(output, name))]).toEqual([name, brief(columnOf(input, name))]);
  },
);
