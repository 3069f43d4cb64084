// Seeded searches for a damaged file that gives neither a result nor an error that says what to do.
import { builtInMethods } from '@lustrum/catalog';
import { InputError } from '@lustrum/errors';
import { sha256 } from '@lustrum/storage';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { summaryFile } from '../../../../../examples/census/summary-file';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { parsePlan } from '../plan/load-plan';
import { Plan } from '../plan/plan';
import { smallCountry } from '../testing/small-country';
import { asFolder } from '../testing/tiny-state';
import { Piece } from './piece';

const country = smallCountry(1, { tight: true, gaps: false });
const DENOISE = { step: { method: 'census.denoise', measurements: 'flat' } };
const AWKWARD = [
  ...['', ' ', '-', '0', '-1', '7', '0.5', '1e-9', '1e15', '1e12', '-1e12', '1e999', '2147483648'],
  ...[
    'NaN',
    'null',
    '"',
    ',',
    '\n',
    '|',
    '*',
    '[]',
    '{}',
    '\u0000',
    'é',
    '__proto__',
    'constructor',
  ],
];

/** The text with a few of its words swapped for awkward ones, or for others of its own. */
function damage(text) {
  const pieces = text.split(/([\w.]+)/);
  const words = pieces.filter((_, i) => i % 2 === 1);
  const edit = fc.tuple(
    fc.noBias(fc.nat(pieces.length - 1)),
    fc.oneof(fc.constantFrom(...AWKWARD), fc.constantFrom(...new Set(words))),
  );
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const changed = [...pieces];
    for (const [at, word] of edits) changed[at % 8 === 0 ? at : at | 1] = word;
    return changed.join('');
  });
}

const damageOne = (files, names) =>
  fc.oneof(...names.map((name) => damage(String(files[name])).map((text) => ({ [name]: text }))));

/** Every input must pass `attempt` or be refused with an InputError, and the search must meet both. */
async function expectResultsOrRefusals(inputs, numRuns, attempt) {
  const outcomes = new Set();
  const property = fc.asyncProperty(inputs, async (input) => {
    try {
      await attempt(input);
      outcomes.add('result');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outcomes.add('refusal');
    }
  });
  await fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
  expect([...outcomes].sort()).toEqual(['refusal', 'result']);
}

/** Contradictions are let through, so that the solver meets them too. */
async function denoise(files) {
  const step = { ...DENOISE.step, conflicts: 'warn' };
  const { read } = await runInProcess(builtInMethods, { step }, files);
  const counts = csvRecords(read('public/step/persons.csv')).map(({ count }) => count);
  expect(counts.filter((count) => !/^[1-9]\d*$/.test(count))).toEqual([]);
}

it('takes or refuses any plan file', () =>
  expectResultsOrRefusals(damage(country.files['flat/plan.yaml']), 400, (text) =>
    parsePlan('plan.yaml', Buffer.from(text)),
  ));

it('takes or refuses any flat measurement folder', () => {
  const names = ['measurements', 'measurements', 'units', 'totals'].map(
    (name) => `flat/${name}.csv`,
  );
  return expectResultsOrRefusals(damageOne(country.files, names), 40, (changed) =>
    denoise({ ...country.files, ...changed }),
  );
});

it('gives up on answers a trillion persons from anything feasible, and names the place', () => {
  let n = 0;
  const absurd = country.files['flat/measurements.csv'].replace(/ -?\d+/g, () =>
    n++ % 3 === 0 ? ' 1e12' : ' -1e12',
  );
  return expect(denoise({ ...country.files, 'flat/measurements.csv': absurd })).rejects.toThrow(
    /no counts could be fitted to the measurements within (country|province|district)/,
  );
});

it('takes or refuses any summary file', () => {
  const files = Object.fromEntries(summaryFile().map(([name, text]) => [`in/${name}`, text]));
  const steps = { step: { method: 'census.import', files: 'in' } };
  return expectResultsOrRefusals(damageOne(files, Object.keys(files)), 20, (changed) =>
    runInProcess(builtInMethods, steps, { ...files, ...changed }),
  );
});

describe('an Arrow folder', () => {
  const [INDEX, PART] = ['flat/measurements.json', 'flat/parts/00000.arrow'];
  let files, schema;
  beforeAll(async () => {
    const [persons, units, plan] = ['persons.csv', 'flat/units.csv', 'flat/plan.yaml'];
    const noisy = { method: 'census.measure', persons, units, plan, seed: 1 };
    files = asFolder(await runInProcess(builtInMethods, { noisy }, country.files), 'noisy', 'flat');
    ({ schema } = new Plan(parsePlan('plan', files['flat/plan.json'])));
  });

  /** As another program might write it: wrong, but with the right checksum. */
  const withPart = (bytes) => ({
    ...files,
    [PART]: bytes,
    [INDEX]: String(files[INDEX]).replace(sha256(files[PART]), sha256(bytes)),
  });

  it('is taken or refused, whatever its index', () =>
    expectResultsOrRefusals(damageOne(files, [INDEX]), 40, (changed) =>
      denoise({ ...files, ...changed }),
    ));

  it('is taken or refused, whatever the values in a part', () => {
    const edit = fc.tuple(
      fc.constantFrom('geocodes', 'units', 'variances', 'small', 'largeStarts'),
      fc.noBias(fc.nat()),
      fc.constantFrom(-1, 0, 2, 1e-300, 1e9, NaN, Infinity),
      fc.constantFrom('', '0A', '0A00', '0A9', '1A0', 'ZZ', '0A000', '0A-'),
    );
    return expectResultsOrRefusals(edit, 30, ([name, at, number, geocode]) => {
      const piece = Piece.decode(schema, Uint8Array.from(files[PART]));
      const values = piece[name] ?? piece.packed[name];
      values[at % values.length] = name === 'geocodes' ? geocode : number;
      return denoise(withPart(piece.encode()));
    });
  });

  it.each([
    ['a missing column', (table) => table.select(['geocode', 'units', 'variances', 'small'])],
    ['a column of the wrong type', (table) => table.setChild('units', table.getChild('variances'))],
    ['two batches', (table) => table.concat(table)],
  ])('is refused with %s', (_, change) => {
    const bytes = arrow.tableToIPC(change(arrow.tableFromIPC(files[PART])), 'file');
    return expect(denoise(withPart(bytes))).rejects.toThrow(
      /00000.arrow: it is not an Arrow table/,
    );
  });
});
