import { openCatalog } from '@lustrum/catalog';
import { encodeTable } from '@lustrum/formats';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { lustrum, runStepsOk } from '../support/cli';
import { csvRecords, runInProcess } from '../support/in-process';
import { scratchFolder } from '../support/scratch';

const { catalog } = openCatalog([]);
const methods = ['mask.topcode', 'dp.mean', 'infer.pool', 'synth.cart'].map((name) =>
  catalog.method(name),
);
const inFolder = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`in/${name}`, content]));
const run = (step, files) => runInProcess(methods, { a: { data: 'in', ...step } }, inFolder(files));
const cap = { method: 'mask.topcode', columns: { pay: { cap: 1e6 } } };
const read = async (files, more = {}) => {
  const result = await run({ ...cap, ...more }, files);
  return { text: result.read('public/a/masked.csv'), warnings: result.steps[0].warnings };
};
const parquet = (columns) => buffer(encodeTable('parquet', columns));

describe('a folder as one table', () => {
  it('is read in natural order, whatever the order of each part’s columns', async () => {
    const { text, warnings } = await read({
      'part-10.csv': 'AGE,Pay\n5,50\n',
      'part-2.csv.gz': gzipSync('pay;age\n30;3\n40;4\n'),
      'part-1.csv': 'age,pay\n1,10\n2,20\n',
      'part-3.csv': 'age,pay\n',
      'part-4.csv': '',
      _SUCCESS: '',
      'part-1.csv.crc': 'x',
      'README.txt': 'Some words',
      'notes.md': '# More',
      '_temporary/part-1.csv': 'age,pay\n9,90\n',
    });
    expect(text).toBe('age,pay\n1,10\n2,20\n3,30\n4,40\n5,50\n');
    expect(warnings.join()).toContain('in in/part-2.csv.gz, the format or delimiter is not');
    expect(warnings.filter((warning) => warning.includes('passed over'))).toEqual([
      'in: files passed over, as no part of the table: _temporary/part-1.csv, notes.md.',
      'in: files passed over, as they are empty: part-4.csv.',
    ]);
  });

  it('passes over backups, and names a part that is there twice', async () => {
    const part = 'age,pay\n1,10\n';
    const names = ['a.csv', 'a (1).csv', 'a.csv.bak', 'a.csv~'];
    const { text, warnings } = await read(Object.fromEntries(names.map((name) => [name, part])));
    expect(text).toBe('age,pay\n1,10\n1,10\n');
    expect(warnings.join()).toContain('no part of the table: a.csv.bak, a.csv~.');
    expect(warnings.join()).toContain('the same as an earlier part: a.csv.');
    const apart = await read({ 'x=1/a.csv': part, 'x=2/a.csv': part });
    expect(apart.warnings.join()).not.toContain('the same as');
  });

  it('says once of each part that it ends in a total', async () => {
    const part = (pay) => `town,pay\nEly,${pay}\nEly,1\nTotal,${pay + 1}\n`;
    const { warnings } = await read({ 'a.csv': part(4), 'b.csv': part(5) });
    expect(warnings.filter((warning) => warning.includes('total'))).toEqual(
      ['a', 'b'].map((name) => expect.stringContaining(`row 4 of in/${name}.csv looks like`)),
    );
  });

  it('takes columns from Hive partitions', async () => {
    const { text } = await read({
      'zip=007/town=S%C3%A3o%2FPaulo 5%/a.parquet': await parquet({ pay: Int32Array.of(1, 2) }),
      'zip=10/town=__HIVE_DEFAULT_PARTITION__/a.parquet': await parquet({
        pay: Float64Array.of(3.5),
      }),
    });
    expect(csvRecords(text).map(({ pay, ...rest }) => [Number(pay), rest])).toEqual([
      [1, { zip: '007', town: 'São/Paulo 5%' }],
      [2, { zip: '007', town: 'São/Paulo 5%' }],
      [3.5, { zip: '10', town: '' }],
    ]);
    expect((await read({ 'year=2031/a.csv': 'pay\n1\n' })).text).toBe('pay,year\n1,2031\n');
  });

  it.each([
    [
      { 'b.csv': 'age\n2\n' },
      'in/b.csv, column pay: the column is absent here, but is in in/a.csv',
    ],
    [{ 'b.csv': 'age,pay,sex\n2,3,F\n' }, 'in/b.csv, column sex: the column is here, but not in'],
    [{ 'x=1/b.csv': 'age,pay\n2,3\n' }, 'in/x=1/b.csv, column x: the column is here'],
    [{ 'b.csv': 'age,pay\n2,3\n4\n' }, 'in/b.csv, row 3: the row has 1 cells'],
    [{ 'b.csv': 'age,pay\n2,3\n\n4,lots\n' }, 'in/b.csv, row 4, column pay'],
    [{ '_delta_log/0.json': '{}' }, 'Delta Lake'],
  ])('refuses %j by file, row and column', async (more, message) => {
    const files = { 'a.csv': 'age,pay\n1,10\n2,20\n', ...more };
    await expect(read(files, { read: { types: { pay: 'number' } } })).rejects.toThrow(message);
  });

  it('refuses parts of different types, until a schema settles it', async () => {
    const pay = Float64Array.of(1);
    const files = {
      'a.sav': await buffer(encodeTable('sav', { pay, code: Int32Array.of(7) })),
      'b.sav': await buffer(encodeTable('sav', { pay, code: ['x'] })),
      'schema.yaml': 'fields: [{ name: code, type: string }]',
    };
    await expect(read(files)).rejects.toThrow(/b.sav, column code: .* type \(string against/);
    const { text } = await read(files, { read: { schema: 'in/schema.yaml' } });
    expect(text).toBe('pay,code\n1,7\n1,x\n');
  });

  const rows = (from, to) =>
    Array.from({ length: to - from }, (_, i) => [(from + i) % 7, ((from + i) * 37) % 101]);
  const text = (header, lines) => `${header}\n${lines.map((cells) => cells.join()).join('\n')}\n`;
  const parts = {
    'sex=F/part-0.csv': text('age,pay', rows(0, 30)),
    'sex=M/part-0.csv': text('age,pay', rows(30, 80)),
  };
  const whole = {
    'all.csv': text(
      'age,pay,sex',
      rows(0, 80).map((cells, i) => [...cells, i < 30 ? 'F' : 'M']),
    ),
  };

  it.each([
    [{ method: 'synth.cart' }, 'public/a/copy-1.csv'],
    [
      {
        method: 'dp.mean',
        statistic: 'count',
        by: ['sex'],
        categories: { sex: ['F', 'M'] },
        epsilon: 1,
      },
      'public/a/estimates.csv',
    ],
    [
      { method: 'infer.pool', formula: 'pay ~ sex', rule: 'single' },
      'confidential/a/estimates.csv',
    ],
  ])('gives %j what the joined file gives', async (step, path) => {
    const [split, joined] = await Promise.all(
      [parts, whole].map((files) => run({ ...step, seed: 1 }, files)),
    );
    expect(split.read(path)).toBe(joined.read(path));
  });

  it('keeps copies apart, also when each is in parts', async () => {
    const copies = {
      'copy-1.csv': text('age,pay', rows(0, 40)),
      'copy-2.csv': text('age,pay', rows(40, 80)),
    };
    const inParts = Object.fromEntries(
      [0, 1, 2, 3].map((i) => [
        `copy-${1 + (i >> 1)}/part-0000${i % 2}.csv`,
        text('age,pay', rows(20 * i, 20 * i + 20)),
      ]),
    );
    const pool = { method: 'infer.pool', formula: 'pay ~ age', rule: 'partial' };
    const estimates = async (files) =>
      (await run(pool, files)).read('confidential/a/estimates.csv');
    expect(await estimates(inParts)).toBe(await estimates(copies));
    for (const files of [copies, inParts]) {
      await expect(read(files)).rejects.toThrow('it holds 2 files where one is needed');
    }
  });

  it('is shown by inspect, whose draft runs', async () => {
    const cwd = scratchFolder(inFolder(parts));
    const { stdout } = await lustrum(['inspect', 'in', '--json'], { cwd });
    const { rows: count, columns, ...rest } = JSON.parse(stdout);
    expect([count, rest.parts, columns.map(({ name }) => name)]).toEqual([
      80,
      2,
      ['age', 'pay', 'sex'],
    ]);
    const { json } = await runStepsOk(parse(rest.draft).steps, inFolder(parts));
    expect(json.steps).toHaveLength(3);
  });
});

it('gives a mask’s table to a step that names none of its files', async () => {
  const records = Array.from({ length: 40 }, (_, i) => `${i % 7},${i}\n`).join('');
  const steps = {
    a: { ...cap, data: 'a.csv', columns: { pay: { cap: 20 } }, audience: 'confidential' },
    b: { method: 'synth.cart', data: { from: 'a' }, seed: 1 },
  };
  const result = await runInProcess(methods, steps, { 'a.csv': `age,pay\n${records}` });
  const pays = csvRecords(result.read('public/b/copy-1.csv')).map(({ pay }) => Number(pay));
  expect([pays.length, Math.max(...pays)]).toEqual([40, 20]);
});

it('keeps a first record out of the message of a formal step that finds no header', async () => {
  const mean = { method: 'dp.mean', value: 'pay', bounds: { pay: [0, 9] }, epsilon: 1 };
  const files = { 'a.csv': 'Lakeside,183250\nHilltop,900\n' };
  const error = await run(mean, files).catch((thrown) => thrown);
  expect(error.message).toMatch(/no column "pay".*"names"/);
  expect(error.message).not.toMatch(/Lakeside|183250/);
  await expect(run(mean, { 'a.csv': 'pays\n1\n' })).rejects.toThrow('Did you mean "pays"');
});
