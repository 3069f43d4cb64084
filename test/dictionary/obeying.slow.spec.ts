import { defineMethod, defineTask, inputParameter, z } from '@lustrum/sdk';
import { tableFromIPC } from 'apache-arrow';
import { csvRecords } from '../support/in-process';
import { csv, inTurn, run, typedFile } from './support';

const HOURS = csv(
  'hours,age',
  120,
  (row) => `${row % 10 ? 20 + (row % 25) : -8},${20 + (row % 47)}`,
);
const held = { audience: 'confidential' };
const capAge = { method: 'mask.topcode', columns: { age: { cap: 60 } } };
const column = (text, name) => csvRecords(text).map((record) => record[name]);
const labelled = (labels) => Object.entries(labels).map(([value, label]) => ({ value, label }));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const warningsOf = (result, step) => result.step(step).warnings.join('\n');

describe('missing codes', () => {
  const answered = column(HOURS, 'hours')
    .map(Number)
    .filter((hours) => hours > 0);

  it.each(['csv', 'parquet', 'sav', 'dta'])(
    'stay missing in every later step, through %s',
    async (format) => {
      const result = await run(
        {
          one: { ...capAge, data: 'in.csv', read: { missing: [-8] }, format, ...held },
          two: { method: 'mask.multiply', data: { from: 'one' }, columns: ['hours'] },
          copies: {
            method: 'synth.cart',
            data: { from: 'one', file: `masked.${format}` },
            columns: ['age'],
            copies: 2,
          },
          pooled: {
            method: 'infer.pool',
            data: { from: 'copies' },
            formula: 'hours ~ 1',
            rule: 'partial',
          },
        },
        { 'in.csv': HOURS },
      );
      const negative = column(result.read('public/two/masked.csv'), 'hours').filter((h) => h < 0);
      expect(negative).toEqual(Array(12).fill('-8'));
      const { path } = result.files.find((file) => /pooled\/estimates/.test(file.path));
      expect(Number(column(result.read(path), 'estimate')[0])).toBeCloseTo(mean(answered), 4);
      expect(warningsOf(result, 'two')).not.toMatch(/missing code\?/);
    },
  );

  it('are null in a public Arrow file, and the step says so', async () => {
    const step = { ...capAge, data: 'in.csv', read: { missing: [-8] }, format: 'arrow' };
    const result = await run({ one: step }, { 'in.csv': HOURS });
    const hours = tableFromIPC(result.bytes('public/one/masked.arrow')).getChild('hours');
    expect([...hours].filter((value) => value !== null)).toEqual(answered);
    expect(result.fields('one').hours.missingCodes).toBeUndefined();
    expect(warningsOf(result, 'one')).toMatch(/hours: missing codes are written as null/);
  });

  it('may be ranges, which no longer hold once new values could fall in them', async () => {
    const pay = { name: 'pay', type: 'integer', missingRanges: [{ from: 990 }] };
    const file = await typedFile('arrow', 60, [{ ...pay, cell: inTurn([900, 980, 998, 999]) }]);
    const result = await run(
      { one: { method: 'mask.multiply', data: 'in.arrow', columns: ['pay'], seed: 1 } },
      { 'in.arrow': file },
    );
    const masked = column(result.read('public/one/masked.csv'), 'pay');
    expect(masked.map((cell) => /^99[89]$/.test(cell))).toEqual(
      masked.map((_, row) => row % 4 > 1),
    );
    expect(masked.some((cell) => cell > 1000)).toBe(true);
    const { type, missingCodes, missingRanges } = result.fields('one').pay;
    expect([type, missingCodes, missingRanges]).toEqual(['number', ['998', '999'], undefined]);
  });

  it('are never drawn as new values', async () => {
    const data = csv('gain', 400, (row) => (row === 0 ? -1 : 2 * (row % 5) - 4));
    const step = {
      method: 'synth.regression',
      data: 'in.csv',
      columns: ['gain'],
      copies: 1,
      seed: 1,
    };
    const result = await run({ one: { ...step, read: { missing: [-1] } } }, { 'in.csv': data });
    const drawn = column(result.read('public/one/copy-1.csv'), 'gain');
    expect([drawn.lastIndexOf('-1'), drawn.includes('1')]).toEqual([0, true]);
  });

  it('are asked about by each step that computes with the column, and by no other', async () => {
    const data = 'in.csv';
    const result = await run(
      {
        other: { ...capAge, data },
        masked: { method: 'mask.multiply', data, columns: ['hours'] },
        predictor: { method: 'synth.regression', data, columns: ['age'], copies: 1 },
        answered: { method: 'mask.multiply', data, columns: ['hours'], read: { notMissing: [-8] } },
      },
      { 'in.csv': HOURS },
    );
    const asking = result.steps.filter(({ name }) =>
      /is -8 a missing/.test(warningsOf(result, name)),
    );
    expect(asking.map(({ name }) => name).sort()).toEqual(['masked', 'predictor']);
  });

  it('are not quoted in the question where one record holds the value', async () => {
    const data = csv('pay', 50, (row) => (row ? 100 + row : 9999));
    const step = { method: 'mask.multiply', data: 'in.csv', columns: ['pay'] };
    const warnings = warningsOf(await run({ one: step }, { 'in.csv': data }), 'one');
    expect(warnings).toMatch(/greatest value a missing code/);
    expect(warnings).not.toMatch(/9999/);
  });
});

describe('a guess', () => {
  it('is kept by the next step, which says it again', async () => {
    // Only the record that k-anonymity removes shows that the month comes first, and that size is text.
    const data = csv('day,size,town', 41, (row) =>
      row ? `01/02/2024,${row % 3},a` : '12/31/2024,large,b',
    );
    const result = await run(
      {
        one: {
          method: 'mask.kanonymity',
          data: 'in.csv',
          columns: ['town'],
          maxSuppressed: 0.1,
          ...held,
        },
        two: { method: 'mask.pram', data: { from: 'one' }, columns: ['size'], format: 'arrow' },
      },
      { 'in.csv': data },
    );
    const { day, size } = tableFromIPC(result.bytes('public/two/masked.arrow')).get(0);
    expect([new Date(day).toISOString().slice(0, 10), typeof size]).toEqual([
      '2024-01-02',
      'string',
    ]);
    expect(warningsOf(result, 'two')).toMatch(/in\.csv, column size: read as text/);
  });

  it('does not describe a formal output', async () => {
    const data = csv(
      'kind,x,y',
      200,
      (row) => `${row ? 1 + (row % 2) : 'NA'},${row % 9},${row % 7}`,
    );
    const from = { data: { from: 'one', file: 'masked.csv' }, epsilon: 1 };
    const result = await run(
      {
        one: { method: 'mask.topcode', data: 'in.csv', columns: { x: { cap: 7 } }, ...held },
        gibbs: {
          method: 'synth.gibbs',
          rows: 20,
          ...from,
          categories: { kind: [1, 2, null], x: { cuts: [3] } },
        },
        lowdim: { method: 'synth.lowdim', ...from, columns: ['x', 'y'], bounds: { '*': [0, 9] } },
      },
      { 'in.csv': data },
    );
    expect(result.fields('one').kind.guessed).toEqual({ missingCodes: ['NA'] });
    expect(result.fields('gibbs')).toEqual({
      kind: { name: 'kind', type: 'integer', storage: { bits: 32 } },
      x: { name: 'x', type: 'string' },
    });
    expect(result.fields('lowdim').x).toEqual({ name: 'x', type: 'number' });
  });
});

describe('value labels', () => {
  const files = async () => ({
    'in.arrow': await typedFile('arrow', 100, [
      {
        name: 'age',
        type: 'integer',
        label: 'Age',
        missingCodes: ['-8'],
        valueLabels: labelled({ 20: 'twenty', 69: 'the oldest', '-8': 'refused' }),
        cell: (row) => (row % 50 === 1 ? -8 : 20 + (row % 50)),
      },
      {
        name: 'sex',
        type: 'integer',
        valueLabels: labelled({ 1: 'male', 2: 'female' }),
        cell: inTurn([1, 2]),
      },
      {
        name: 'id',
        type: 'integer',
        valueLabels: labelled({ 1: 'A. Person' }),
        cell: (row) => row,
      },
    ]),
  });

  it('of values that a step hides stay behind', async () => {
    const data = 'in.arrow';
    const result = await run(
      {
        capped: { ...capAge, data },
        banded: {
          method: 'mask.kanonymity',
          data,
          columns: { age: { bands: [10] } },
          k: 2,
          levels: { age: 1 },
        },
        noisy: { method: 'mask.multiply', data, columns: ['age'] },
        copied: { method: 'synth.cart', data },
      },
      await files(),
    );
    const labels = (step) => result.fields(step).age.valueLabels.map(({ label }) => label);
    expect([labels('capped'), labels('noisy')]).toEqual([['twenty', 'refused'], ['refused']]);
    expect(result.fields('banded').age).toEqual({ name: 'age', type: 'string', label: 'Age' });
    expect(result.fields('copied').id).toEqual({ name: 'id', type: 'string' });
  });

  it('name values in a condition', async () => {
    const capWhere = (where) => ({
      ...capAge,
      data: 'in.arrow',
      columns: { age: { cap: 60, rules: [{ where, cap: 30 }] } },
    });
    const steps = { code: capWhere('sex == 2'), label: capWhere("sex == 'female'") };
    const { read } = await run(steps, await files());
    expect(read('public/label/masked.csv')).toBe(read('public/code/masked.csv'));
    await expect(run({ one: capWhere("sex == 'femal'") }, await files())).rejects.toThrow(
      /no such label/,
    );
  });
});

describe('a weight column', () => {
  const data = csv(
    'y,age,case_no',
    60,
    (row) => `${row % 2 ? 10 : 20},${20 + (row % 9)},${(row % 2 ? 900 : 100) + row}`,
  );
  const first = { ...capAge, data: 'in.csv', read: { weight: 'case_no' }, ...held };
  const fit = {
    method: 'posterior.fit',
    formula: 'y ~ 1',
    warmup: 100,
    draws: 100,
    chains: 1,
    seed: 1,
  };

  it('is the default of later steps, is no identifier, and goes with its column', async () => {
    const from = { data: { from: 'one', file: 'masked.csv' } };
    const result = await run(
      {
        one: first,
        declared: { ...fit, ...from },
        named: { ...fit, data: 'in.csv', weights: 'case_no' },
        none: { ...fit, ...from, read: { weight: false } },
        copied: { method: 'synth.cart', ...from, columns: ['age'] },
        dropped: { ...capAge, ...from, drop: ['case_no'] },
      },
      { 'in.csv': data },
    );
    const estimates = (step) => result.step(step).summaries[0].rows;
    expect(estimates('declared')).toEqual(estimates('named'));
    expect(estimates('none')).not.toEqual(estimates('named'));
    expect(column(result.read('public/copied/copy-1.csv'), 'case_no')).toEqual(
      column(data, 'case_no'),
    );
    const weightOf = (step) => result.step(step).outputs[0].dictionary.weight;
    expect([weightOf('copied'), weightOf('dropped')]).toEqual(['case_no', undefined]);
  });
});

describe('declared text', () => {
  const files = async () => ({
    'in.arrow': await typedFile('arrow', 60, [
      { name: 'pay', type: 'string', cell: (row) => 100 + ((row * row) % 37) },
      { name: 'grade', type: 'string', cell: inTurn([1, 2, 3]) },
    ]),
  });

  it('is read as numbers only by a step that names it as a quantity', async () => {
    const step = { method: 'synth.plugin', data: 'in.arrow', formula: 'pay ~ grade' };
    const result = await run({ one: step }, await files());
    const { pay, grade } = result.fields('one');
    expect([pay.type, grade.type]).toEqual(['number', 'string']);
    expect(warningsOf(result, 'one')).toMatch(/grade is declared as text/);
  });
});

describe('a Table Schema', () => {
  const files = {
    'in.csv': csv(
      'day;pay;age',
      30,
      (row) => `2024010${1 + (row % 9)};${row ? '1,500' : 'x'};${row + 50}`,
    ),
    'schema.json': JSON.stringify({
      fields: [
        { name: 'day', type: 'date', format: '%Y%m%d' },
        { name: 'pay', type: 'number', decimalChar: '.', groupChar: ',', missingValues: ['x'] },
      ],
    }),
  };
  const input = { data: 'in.csv', read: { schema: 'schema.json' } };

  it('settles how dates and numbers are spelled, for formal steps too', async () => {
    const result = await run(
      {
        masked: { ...capAge, ...input },
        formal: {
          method: 'dp.mean',
          ...input,
          statistic: 'sum',
          value: 'pay',
          impute: 0,
          bounds: { pay: [0, 2000] },
          epsilon: 1e5,
          where: "day > '2024-01-01'",
        },
      },
      files,
    );
    expect(csvRecords(result.read('public/masked/masked.csv'))[1]).toEqual({
      day: '2024-01-02',
      pay: '1500',
      age: '51',
    });
    const { path } = result.files.find((file) => /^public\/formal\/.*csv/.test(file.path));
    expect(Number(column(result.read(path), 'estimate')[0]) / 1500).toBeCloseTo(26, 1);
  });
});

describe("a user's own method", () => {
  const recode = defineTask('own.recode', async (part, context) => {
    const records = await context.readPart(part);
    return context.writePart({
      born: records.text('born'),
      sex: records.numbers('sex'),
      grade: records.numbers('grade').map((grade) => 3 - grade),
      pay: records.text('pay').map((pay) => `${pay}0`),
    });
  });
  const method = defineMethod({
    name: 'own.recode',
    summary: 'Recodes two columns.',
    parameters: z.object({ data: inputParameter() }),
    outputs: { 'out.arrow': { audience: 'confidential', description: 'The records.' } },
    tasks: [recode],
    guarantee: () => ({ kind: 'none', statement: 'None.' }),
    async run({ data }, context) {
      const { parts } = await context.readTable(data);
      return { 'out.arrow': await context.stage('recode', recode, parts) };
    },
  });

  it('passes on the fields of the columns that it leaves, and no others', async () => {
    const coded = {
      type: 'integer',
      valueLabels: labelled({ 1: 'a', 2: 'b' }),
      cell: inTurn([1, 2]),
    };
    const file = await typedFile('arrow', 40, [
      { name: 'born', type: 'date', cell: inTurn(['2001-02-03', null]) },
      { name: 'sex', ...coded },
      { name: 'grade', ...coded },
      { name: 'pay', type: 'integer', cell: inTurn([5, 7, 9]) },
    ]);
    const result = await run(
      {
        own: { method: 'own.recode', data: 'in.arrow' },
        next: { method: 'mask.pram', data: { from: 'own' }, columns: ['sex'] },
      },
      { 'in.arrow': file },
      [method.definition],
    );
    const { born, sex, grade, pay } = result.fields('next');
    expect([born.type, pay.type]).toEqual(['date', 'integer']);
    expect([sex.valueLabels, grade.valueLabels]).toEqual([coded.valueLabels, undefined]);
  });
});

describe("SPSS's own weight", () => {
  it('changes no result, even after a further step, and is pointed out', async () => {
    const columns = [
      { name: 'y', type: 'number', cell: inTurn([10, 20, 14]) },
      { name: 'age', type: 'integer', cell: inTurn([20, 30, 70, 80]) },
      { name: 'w', type: 'number', cell: inTurn([9, 1, 1]) },
    ];
    const copy = { method: 'synth.cart', data: { from: 'one', file: 'masked.csv' }, seed: 1 };
    const result = await run(
      {
        one: { ...capAge, data: 'in.sav', ...held },
        unasked: copy,
        none: { ...copy, read: { weight: false } },
        asked: { ...copy, read: { weight: 'w' } },
      },
      { 'in.sav': await typedFile('sav', 60, columns, { weight: 'w' }) },
    );
    const [unasked, none, asked] = ['unasked', 'none', 'asked'].map((step) =>
      result.read(`public/${step}/copy-1.csv`),
    );
    expect([unasked === none, unasked === asked]).toEqual([true, false]);
    expect(warningsOf(result, 'unasked')).toMatch(/weighted by w, but this step is not/);
  });
});
