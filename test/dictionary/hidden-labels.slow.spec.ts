import { openTable } from '@lustrum/formats';
import { csv, inTurn, run, typedFile } from './support';

const labelled = (labels) => Object.entries(labels).map(([value, label]) => ({ value, label }));
const but = (rare, others) => (row) => (row === 17 ? rare : inTurn(others)(row));

// Record 17 alone is a bishop, and alone has the tag .q and the code 998.
const JOB = {
  name: 'job',
  type: 'integer',
  valueLabels: labelled({ 1: 'clerk', 2: 'nurse', 5: 'bishop', 6: 'unused', 9: 'refused' }),
  missingCodes: ['9'],
  cell: but(5, [1, 2]),
};
const HEIGHT = { name: 'height', type: 'number', missingCodes: ['.a', '.q'] };
const PAY = { name: 'pay', type: 'number', missingRanges: [{ from: 990 }] };
const people = (format) =>
  typedFile(format, 60, [
    JOB,
    { ...HEIGHT, cell: but('.q', [160, 170, '.a']) },
    { ...PAY, cell: but(998, [100, 200, 300, 400, 999]) },
  ]);
const anonymise = { method: 'mask.kanonymity', k: 5, maxSuppressed: 0.05, columns: { job: {} } };
const cap = { method: 'mask.topcode', columns: { height: { cap: 165 } } };
const held = { audience: 'confidential' };

async function declaredIn(bytes) {
  const { dictionary } = await openTable({
    name: 'file',
    open: async function* () {
      yield bytes;
    },
  });
  return Object.fromEntries(dictionary.fields.map((field) => [field.name, field]));
}
const labelsOf = ({ valueLabels }) =>
  valueLabels.map(({ label }) => label).filter((label) => label !== 'refused');
const packageFields = (result) =>
  JSON.parse(result.read('public/datapackage.json')).resources.find(({ schema }) => schema).schema
    .fields;

describe.each(['parquet', 'arrow', 'sav', 'dta'])('a published %s file', (format) => {
  it.each([
    ['the step', { last: { ...anonymise, data: 'in.dta', format } }],
    [
      'an earlier step',
      {
        first: { ...anonymise, data: 'in.dta', ...held },
        last: { ...cap, data: { from: 'first' }, format },
      },
    ],
  ])('says nothing of a record that %s removed', async (_, steps) => {
    const result = await run(steps, { 'in.dta': await people('dta') });
    const bytes = result.bytes(`public/last/masked.${format}`);
    const { job, height } = await declaredIn(bytes);
    expect(labelsOf(job)).toEqual(['clerk', 'nurse']);
    expect(Buffer.from(bytes).toString('latin1')).not.toMatch(/bishop|"\.q"/);
    const keepsCodes = format === 'sav' || format === 'dta';
    expect(height.missingCodes).toEqual(keepsCodes ? ['.a'] : undefined);
    expect(result.read('public/datapackage.json')).not.toMatch(/bishop|"\.q"/);
  });

  it('keeps all the labels of an original file that loses no record', async () => {
    const steps = { last: { ...cap, data: 'in.dta', format } };
    const result = await run(steps, { 'in.dta': await people('dta') });
    const { job } = await declaredIn(result.bytes(`public/last/masked.${format}`));
    expect(labelsOf(job)).toEqual(['clerk', 'nurse', 'bishop', 'unused']);
  });

  it('labels only the values that a synthetic copy has', async () => {
    const file = await typedFile('sav', 60, [
      { ...JOB, cell: inTurn([1, 2]) },
      {
        name: 'rate',
        type: 'decimal',
        storage: { bits: 128, precision: 5, scale: 2 },
        cell: inTurn(['1.00', '2.50']),
        valueLabels: labelled({ '1.00': 'full', '7.00': 'rare' }),
      },
    ]);
    const steps = { last: { method: 'synth.cart', data: 'in.sav', format, seed: 1 } };
    const result = await run(steps, { 'in.sav': file });
    const { job, rate } = await declaredIn(result.bytes(`public/last/copy-1.${format}`));
    expect([labelsOf(job), labelsOf(rate)]).toEqual([['clerk', 'nurse'], ['full']]);
  });
});

describe('the data package', () => {
  it('lists a code from a missing range only if a published cell holds it', async () => {
    const result = await run(
      {
        first: { method: 'mask.multiply', data: 'in.sav', columns: ['pay'], seed: 1, ...held },
        last: { ...anonymise, data: { from: 'first' } },
      },
      { 'in.sav': await people('sav') },
    );
    expect(packageFields(result)[2].missingValues).toEqual(['', '999']);
  });

  it('keeps the label of 1 where the cells spell it 1.0', async () => {
    const schema = {
      fields: [{ name: 'job', type: 'number', lustrum: { valueLabels: JOB.valueLabels } }],
    };
    const result = await run(
      { last: { ...cap, data: 'in.csv', read: { schema: 'schema.json' } } },
      {
        'in.csv': csv('job,height', 20, (row) => `${1 + (row % 2)}.0,${150 + row}`),
        'schema.json': JSON.stringify(schema),
      },
    );
    const [job] = packageFields(result);
    expect(job.type).toBe('number');
    expect(labelsOf(job.lustrum)).toEqual(['clerk', 'nurse']);
  });
});
