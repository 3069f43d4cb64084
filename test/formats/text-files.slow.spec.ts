import { csvCell, openTable } from '@lustrum/formats';
import * as fc from 'fast-check';
import { gzipSync } from 'node:zlib';
import { read, source } from './read';

const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
const namesOf = ({ columns }) => columns.map(({ name }) => name);
const people = lines(
  40,
  (i) => `${['North', 'South'][i % 2]},${'FM'[i % 3 ? 0 : 1]},${20 + i},${900 + 37 * i}`,
);
const counts = (width) =>
  lines(
    30,
    (i) =>
      `area ${i},${lines(width, (c) => 700 + 91 * i + 13 * c)
        .trim()
        .replaceAll('\n', ',')}`,
  );

describe('the first row', () => {
  it.each([
    ['numbers above numbers', `Lakeside,F,47,183250\n${people}`],
    ['a refusal among its numbers', `Lakeside,F,refused,183250\n${people}`],
    ['no numbers of its own', `North,F,NA,\n${people}`],
    [
      'words alone',
      lines(
        20,
        (i) => `${['red', 'blue'][i % 2]},${['yes', 'no', 'maybe'][i % 3]},Name${'x'.repeat(i)}`,
      ),
    ],
    ['dates', lines(20, (i) => `Name${'x'.repeat(i)},19${70 + i}-03-1${i % 10}`)],
    ['addresses', lines(20, (i) => `${'x'.repeat(i + 1)}@example.org,Name${'x'.repeat(i)}`)],
    ['years of birth and hiring', lines(20, (i) => `Name${'x'.repeat(i)},${1960 + i},${1970 + i}`)],
    ['fixed widths', lines(20, (i) => `${10 + i}147N  ${8044 - i}`)],
  ])('is refused as a record with %s', async (_name, content) => {
    const error = await read(content).catch((thrown) => thrown);
    expect(error.message).toMatch(/row 1.*no header.*"names".*"headerRow" to 1/);
    expect(error.complaint.value).toBeUndefined();
  });

  it.each([
    ['area,2019,2020,2021', counts(3)],
    ['area,2021,2011', counts(2)],
    ['area,201911,201912,202001', counts(3)],
    ['area,0,5,10', counts(3)],
    ['area,2020-01-01,2020-02-01', counts(2)],
    ['area,code,100,250', counts(3)],
    ['Apple,Pear', lines(20, (i) => (i % 3 ? 'Apple,' : ',Pear'))],
    [
      'sex,area,other',
      lines(20, (i) => `${'FM'[i % 2]},${'NS'[i % 2]},${['other', 'same'][i % 2]}`),
    ],
  ])('is the header %s', async (header, records) => {
    expect(namesOf(await read(`${header}\n${records}`))).toEqual(header.split(','));
  });

  it.each([
    [{ header: false }, ['column1', 'column2', 'column3', 'column4'], 40],
    [{ names: ['a', 'b', 'c', 'd'] }, ['a', 'b', 'c', 'd'], 40],
    [{ names: ['a', 'b', 'c', 'd'], skipRows: 3 }, ['a', 'b', 'c', 'd'], 37],
    [{ names: ['a', 'b', 'c', 'd'], headerRow: 1 }, ['a', 'b', 'c', 'd'], 39],
    [{ headerRow: 1 }, ['North', 'M', '20', '900'], 39],
    [{ ignoreRecords: true }, ['North', 'M', '20', '900'], 39],
  ])('is settled by %j', async (options, names, rows) => {
    const table = await read(people, options);
    expect([namesOf(table), table.rows]).toEqual([names, rows]);
  });

  const patients = (more) =>
    lines(20, (i) => `P${'a'.repeat(i + 1)} Jones,${['Flu', 'Cold'][i % 2]}${more(i)}`);
  it.each([
    ['Ann Smith,Yellow fever', () => '', true],
    ['Ann Smith,Measles,', (i) => `,${20 + i}`, true],
    ['Name,Illness', () => '', false],
    ['full name,illness', () => '', false],
    ['Full name,Illness,Ward', (i) => `,${['East', 'West'][i % 2]}`, false],
  ])('of words, %s, is doubted only if it looks like a record', async (first, more, isDoubted) => {
    const content = `${first}\n${patients(more)}`;
    const doubt = expect.stringMatching(/^file: row 1 was taken as the header.*"header" to true/);
    expect((await read(content)).warnings).toEqual(isDoubted ? [doubt] : []);
    expect((await read(content, { header: true })).warnings).toEqual([]);
  });

  it('is the header, with a warning, where one name is a value and another plainly none', async () => {
    const records = lines(20, (i) => `${['smoker', 'never'][i % 2]},${'FM'[i % 3 ? 0 : 1]}`);
    const table = await read(`smoker,sex\n${records}`);
    expect([namesOf(table), table.warnings]).toEqual([
      ['smoker', 'sex'],
      [expect.stringContaining('taken as the header')],
    ]);
    await expect(read(`smoker,X\n${records}`)).rejects.toThrow('no header');
  });

  it('needs a name for each column', async () => {
    await expect(read(people, { names: ['a', 'b'] })).rejects.toThrow(/2 names.*4 columns/);
  });

  it.each([
    [2, 'Where?,Sex?,How old?,Pay?\n"{""ImportId"":""Q1""}",b,c,d\n'],
    [1, ',,years,€\n'],
    [1, ',,-,-\n'],
  ])('may have %d rows of notes below it', async (skipRows, notes) => {
    const content = `area,sex,age,pay\n${notes}${people}`;
    await expect(read(content)).rejects.toThrow(`"skipRows" to ${skipRows}`);
    const { rows, types, parts } = await read(content, { skipRows });
    expect([rows, types[2], parts[0].rowNumbers[0]]).toEqual([40, 'number', skipRows + 2]);
  });
});

it('reads back any name and cell that it has guarded for a spreadsheet', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'\'=+-@a1,"'), minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(text, text, async (name, cell) => {
    const content = `${csvCell(name)},name\n${csvCell(cell)},x\n`;
    const table = await openTable(source(content), { delimiter: ',', headerRow: 1 });
    const rows = [];
    for await (const batch of table.batches) rows.push(...batch.rows);
    expect([table.columns[0], rows[0][0]]).toEqual([name, cell]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

it('keeps a missing value in a table of one column', async () => {
  expect((await read('a\n1\n""\n\n2\n')).values).toEqual([[1, NaN, 2]]);
});

it('gives cells that can be copied by spreading', async () => {
  const { parts } = await read(`a,b\n${lines(3000, (i) => `x${i},y`)}`);
  const [different, same] = ['a', 'b'].map((name) => ({ ...parts[0].spelled(name) }));
  expect([different.levels[different.codes[2999]], same.levels[same.codes[2999]]]).toEqual([
    'x2999',
    'y',
  ]);
});

describe('a guess', () => {
  const column = (cells, delimiter = ',') =>
    `b${delimiter}a\n${lines(60, (i) => `${cells(i)}${delimiter}${i}`)}`;
  const among = (odd, usual) => (i) => (i === 30 ? odd : usual(i));

  it.each([
    [
      'ticked boxes',
      column((i) => `"${['1', '1,3', '2,3', '3'][i % 4]}"`),
      '1,3',
      /separate codes/,
    ],
    ['decimal commas among commas', column((i) => `"${i},5"`), 1.5, /decimal marks/],
    ['one leading zero', column(among('08', (i) => i)), 1, /as numbers, though row 32/],
    [
      'one code of the usual width',
      column(among('0812', (i) => 1000 + i)),
      '1001',
      /text, because row 32/,
    ],
    [
      'one long number',
      column(among('1234567890123456', (i) => i)),
      '1',
      /row 32 has too many digits/,
    ],
    [
      'points in thousands',
      column((i) => (i % 2 ? '1.598' : '487'), '\t'),
      1.598,
      /point in row 3.*"decimal"/,
    ],
    ["another column's mark", 'b;a\n1;1,5\n1.598;2\n', 1598, /set off thousands/],
    [
      "another column's order",
      'b,a\n02/01/1970,13/01/1970\n03/01/1970,14/01/1970\n',
      2,
      /day was taken/,
    ],
    ['percent signs', column((i) => `${i}%`), 1, /percent signs/],
    ['final zeros', column((i) => ['345.1', '345.10', '250'][i % 3]), 345.1, /final zero/],
    ['colour codes', 'b,a\n\x1b[1mx,1\ny,2\n', 'y', /control characters/],
    ['day numbers', 'born,a\n28205,1\n28796,2\n', 28796, /spreadsheet's dates/],
    ['letters E', column((i) => `${i}E2`), 100, /powers of ten/],
    ['Namibia', column((i) => ['ZA', 'NA', 'BW'][i % 3]), null, /"notMissing"/],
    [
      'a total in another column',
      'b,c,a\n1,x,5\n2,y,5\n,Total,10\n',
      2,
      /row 4 looks like a total/,
    ],
    ['a total at the top', 'b,a\nInsgesamt,9\nx,4\ny,5\n', 'x', /row 2 looks like a total/],
  ])('about %s is said', async (_name, content, second, message) => {
    const { values, warnings } = await read(content);
    expect(values[0][1]).toBe(second);
    expect(warnings).toEqual([expect.stringMatching(message)]);
    expect(warnings[0]).not.toMatch(/1,3|598|345|0812|NA|Total/);
  });

  it('about notes below the table is said, and so is the total above them', async () => {
    const content = 'b,a\nx,5\ny,5\nTotal,10\nSource: Office,\n* Under review,\n';
    expect((await read(content, { columns: ['a'] })).warnings).toEqual([
      expect.stringMatching(/row 4 looks like a total/),
      expect.stringMatching(/row 5 looks like a note/),
    ]);
    expect((await read('b,a\nNew York,5\nEly,5\nNew York,\n')).warnings).toEqual([]);
  });

  it('about a total is said where its label is not read', async () => {
    const { warnings } = await read('b,a\nx,5\ny,5\nTotal,10\n', { columns: ['a'] });
    expect(warnings).toEqual([expect.stringMatching(/row 4 looks like a total/)]);
  });

  it.each([
    [column((i) => String(i % 20).padStart(2, '0')), {}],
    [column((i) => `${i},5`, ';'), {}],
    [column((i) => `"${['1', '1,3', '3'][i % 3]}"`), { decimal: 'comma' }],
    [column((i) => (i % 2 ? '1.598' : '487'), '\t'), { decimal: 'comma' }],
    [column((i) => ['Total', 'Men', 'Women'][i % 3]), {}],
  ])('is not made where the file or an option settles it (%#)', async (content, options) => {
    expect((await read(content, options)).warnings).toEqual([]);
  });
});

describe('JSON Lines', () => {
  it('has the types of JSON, its numbers as written, and keys that come late', async () => {
    const first =
      '{"id": 9007199254740993, "zip":"01", "pay":1.50, "ok":true, "tags":[1,{"a":"]"}]}\r\n';
    const content = `${first}${lines(30_000, () => '{"zip":"11000","pay":null}')}{"l\\u00e4te":"a\\"b,}"}`;
    const table = await read(gzipSync(content));
    expect(namesOf(table)).toEqual(['id', 'zip', 'pay', 'ok', 'tags', 'läte']);
    expect(table.values.map(([cell]) => cell)).toEqual([
      '9007199254740993',
      '01',
      1.5,
      'true',
      '[1,{"a":"]"}]',
      null,
    ]);
    expect([table.values[1][1], table.values[2][1], table.values[5].at(-1)]).toEqual([
      '11000',
      NaN,
      'a"b,}',
    ]);
    expect(table.parts[0].text('pay')[0]).toBe('1.50');
    expect(table.warnings).toEqual([expect.stringMatching(/JSON text in: tags/)]);
  });

  it('agrees with JSON.parse', async () => {
    const object = fc.record({
      a: fc.string({ unit: 'grapheme', minLength: 1 }),
      b: fc.array(fc.jsonValue()),
    });
    const property = fc.asyncProperty(fc.array(object, { minLength: 1 }), async (objects) => {
      const table = await openTable(source(objects.map((one) => JSON.stringify(one)).join('\n')));
      const rows = [];
      for await (const batch of table.batches) rows.push(...batch.rows);
      expect(rows).toEqual(objects.map(({ a, b }) => [a, JSON.stringify(b)]));
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it.each([
    '{"a":1',
    '{"a":1,}',
    '{"a":01}',
    '{"a":1}{"a":2}',
    '[1]',
    '{"a":"x}',
    '{"a":[1}',
    '{"a":1,"a":2}',
  ])('refuses the line %s', async (line) => {
    await expect(read(`{"a":1}\n${line}\n`)).rejects.toThrow(/row 2: the (line|object)/);
  });
});

describe('a fixed-width file', () => {
  const content = '47Köln  001250\n 8Bonn   -0005\n19           7\n';
  const list = [
    { name: 'age', width: 2 },
    { name: 'town', end: 8 },
    { name: 'pay', start: 9, width: 6, decimals: 2 },
  ];
  const expected = [
    [47, 8, 19],
    ['Köln', 'Bonn', null],
    [12.5, -0.05, 0.07],
  ];

  it.each([
    [list],
    ['age 1-2, town 3-8 (A), pay 9-14 (2)'],
    ['age 1-2\ntown $ 3-8\npay 9-14 .2;'],
    ['Name;Start;Length;Decimals\nage;1;2;\ntown;3;6;\npay;9;6;2'],
  ])('is read by the layout %j', async (fixedWidth) => {
    const table = await read(content, { fixedWidth });
    expect([namesOf(table), table.values, table.warnings]).toEqual([
      ['age', 'town', 'pay'],
      expected,
      [],
    ]);
  });

  it.each([
    ['Windows-1252', Buffer.from(content, 'latin1'), [/Windows-1252/]],
    ['positions in bytes', content.replace('Köln ', 'Köln'), [/counted in bytes.*from row 1/]],
    ['names at the top', `age town   pay\n${content}`, []],
    [
      'more than the layout',
      content.replace('7\n', '7x\n'),
      [/go on after position 14.*from row 3/],
    ],
  ])('may have %s', async (_name, bytes, notes) => {
    const { values, warnings } = await read(bytes, { fixedWidth: list });
    expect([values, warnings]).toEqual([
      expected,
      notes.map((note) => expect.stringMatching(note)),
    ]);
  });

  it.each([
    ['age 2-1', /ends before it starts/],
    ['age 0-1', /before position 1/],
    ['layout.csv', /entry 1.*"schema"/],
    [[{ name: 'age', start: 1 }], /neither a width nor an end/],
  ])('refuses the layout %j', async (fixedWidth, message) => {
    await expect(read(content, { fixedWidth })).rejects.toThrow(message);
  });
});

it.each([
  ['[{"a":1},\n{"a":2}]', /one JSON document/],
  ['{\n  "a": [1, 2]\n}', /one JSON document/],
  ['<?xml version="1.0"?>\n<rows/>', /XML/],
  ['// wave 1\n{"a":1}\n', /row 1: the line is not one JSON object/],
  ['<html><table></table></html>', /HTML/],
  [Buffer.from('fffe000061000000', 'hex'), /UTF-32/],
])('names the format of %s', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

describe('a file of many blocks', () => {
  const rows = 140_000;
  const amount = (i) => (i % 9973 === 5000 ? '' : (((i * 7919) % 1_000_003) / 100).toFixed(2));
  const body = lines(rows, (i) => `${amount(i)},"é€\n${i % 7}"`).replaceAll('\n', '\r\n');

  it.each([
    ['UTF-8', Buffer.from(`pay,note\r\n${body}`)],
    ['UTF-16', Buffer.from(`\uFEFFpay,note\r\n${body}`, 'utf16le')],
  ])('keeps every value and spelling in %s', async (_name, content) => {
    const { parts, values, levels, columns } = await read(content, {}, 87_383);
    const amounts = Array.from({ length: rows }, (_, i) => amount(i));
    expect(parts.map((part) => part.rows)).toEqual([131_072, rows - 131_072]);
    const spelt = parts.flatMap((part) => part.text('pay'));
    expect(spelt.length).toBe(rows);
    expect(spelt.findIndex((text, i) => (text ?? '') !== amounts[i])).toBe(-1);
    expect(values[0].every((value, i) => Object.is(value, parseFloat(amounts[i])))).toBe(true);
    expect(columns[0]).toMatchObject({ missing: 14, min: 0, decimals: [2, 2] });
    expect(levels[1].counts).toEqual(new Array(7).fill(rows / 7));
  });

  it('ends a part once its different texts are too long, and not for texts that repeat', async () => {
    const rowsOfParts = async (text) => {
      const content = `a,b\n${lines(2100, (i) => `${i},${text(i).padEnd(33_000, 'x')}`)}`;
      return (await read(content, { headerRow: 1 })).parts.map((part) => part.rows);
    };
    expect(await rowsOfParts((i) => `n${i}`)).toEqual([2048, 52]);
    expect(await rowsOfParts((i) => `n${i % 2}`)).toEqual([2100]);
  });
});
