import { createHash } from 'node:crypto';
import { csv, run, typedFile } from './support';

const ROWS = 120;
const group = (row) => 'abcdefghijkl'[(row * row + (row >> 2)) % 12];
const digest = (row) => createHash('md5').update(String(row)).digest();
const fraction = (row) => Math.fround(digest(row).readUInt32BE() / 2 ** 32);
const day = (row) => new Date(Date.UTC(2020, 0, 1 + row)).toISOString().slice(0, 10);
const uuid = (row) =>
  digest(row)
    .toString('hex')
    .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
const quoted = (text) => `"${String(text).replaceAll('"', '""')}"`;

/** A typed column, and the text that version 0.1.0 made of it before it guessed a type. */
const CASES = [
  [
    'text that spells numbers',
    'parquet',
    'id',
    { type: 'string', cell: (row) => ` ${row}.50` },
    (row) => row + 0.5,
  ],
  ['dates', 'sav', 'id', { type: 'date', cell: day }, (row) => 13_797_216_000 + 86_400 * row],
  ['dates', 'dta', 'id', { type: 'date', cell: day }, (row) => 21_915 + row],
  [
    'microseconds',
    'arrow',
    'id',
    { type: 'datetime', cell: (row) => `${day(row)}T10:00:00.123456` },
    (row) => `${day(row)}T10:00:00.123`,
  ],
  [
    'keys in single precision',
    'dta',
    'recordKey',
    { type: 'number', storage: { bits: 32 }, cell: fraction },
    (row) => fraction(row).toFixed(6),
  ],
  [
    'a declared missing code',
    'sav',
    'id',
    { type: 'integer', missingCodes: ['99'], cell: (row) => row },
    (row) => row,
  ],
];

async function tableOf(role, name, file) {
  const step = { method: 'table.cellkey', data: name, tables: { t: ['g'] }, [role]: 'k', seed: 1 };
  return (await run({ one: step }, { [name]: file })).read('public/one/t.csv');
}

const typed = (format, column) =>
  typedFile(format, ROWS, [
    { name: 'g', type: 'string', cell: group },
    { name: 'k', ...column },
  ]);
const plain = (cell) => csv('g,k', ROWS, (row) => `${group(row)},${quoted(cell(row))}`);

it.each(CASES)('keeps the noise of %s in %s', async (_, format, role, column, former) => {
  const table = await tableOf(role, `in.${format}`, await typed(format, column));
  expect(table).toBe(await tableOf(role, 'in.csv', plain(former)));
  expect(table).not.toBe(
    await tableOf(
      role,
      'in.csv',
      plain((row) => former(row + 1)),
    ),
  );
});

it("keeps the noise of Parquet's UUIDs, which were read as if their bytes were text", async () => {
  const asText = { type: 'string', cell: (row) => digest(row).toString() };
  expect(
    await tableOf('id', 'in.parquet', await typed('parquet', { type: 'uuid', cell: uuid })),
  ).toBe(await tableOf('id', 'in.parquet', await typed('parquet', asText)));
});

it('keeps the noise of keys that reach the table through a mask', async () => {
  const file = await typed('dta', { type: 'number', storage: { bits: 32 }, cell: fraction });
  const table = { method: 'table.cellkey', tables: { t: ['g'] }, recordKey: 'k' };
  const mask = {
    method: 'mask.kanonymity',
    data: 'in.dta',
    columns: ['g'],
    k: 2,
    levels: { g: 0 },
  };
  const { read } = await run(
    {
      mask: { ...mask, audience: 'confidential' },
      chained: { ...table, data: { from: 'mask' } },
      direct: { ...table, data: 'in.dta' },
    },
    { 'in.dta': file },
  );
  expect(read('public/chained/t.csv')).toBe(read('public/direct/t.csv'));
});
