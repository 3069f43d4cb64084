// No record may show in public/ but through the noisy numbers. neighbours.slow.spec.ts has the full grid.
import { builtInMethods } from '@lustrum/catalog';
import { formalMethods } from '../../scripts/formal-reach';
import { CASES } from './cases';
import { leaksOf, runnerOf } from './compare';
import { MUTANTS } from './mutants';
import { AWKWARD, MIXED, RECORDS } from './records';

const method = (body) => `
  import { defineMethod, eitherMethod } from '@lustrum/engine';
  import { definePrivateMethod, formalGuarantee } from '@lustrum/formal';
  import * as dataset from '@lustrum/dataset';
  import { loadDataset, openFile } from '@lustrum/dataset';
  import { openTable as open } from '@lustrum/formats';
  import { loadSubject } from '@lustrum/masking';
  const formal = () => ({ kind: 'formal' });
  const none = () => ({ kind: 'none' });
  export default ${body};`;

/** New methods, each with what the barrier must say of it. Undefined: it cannot be formal. */
const NEW_METHODS = {
  direct: ['defineMethod({ guarantee: formal, run: loadDataset })', /loadDataset/],
  indirect: [
    'definePrivateMethod({ guarantee: formalGuarantee, run: loadSubject })',
    /loadSubject -> loadRecords -> loadDataset/,
  ],
  whole: ['defineMethod({ guarantee: formal, run: () => dataset.scanTable() })', /scanTable/],
  late: [
    "defineMethod({ guarantee: formal, run: () => import('@lustrum/dataset') })",
    /loadDataset/,
  ],
  opening: ['defineMethod({ guarantee: formal, run: () => open() })', /openTable/],
  guessing: ['defineMethod({ guarantee: formal, run: (field) => field.guessed })', /guessed/],
  mixed: [
    'defineMethod({ guarantee: (p) => (p ? formal() : none()), run: loadDataset })',
    /loadDataset/,
  ],
  apart: [
    'eitherMethod((p) => p, defineMethod({ guarantee: formal, run: openFile }), defineMethod({ guarantee: none, run: loadDataset }))',
    /^$/,
  ],
  informal: ['defineMethod({ guarantee: none, run: loadDataset })', undefined],
};

const formal = formalMethods(
  Object.fromEntries(
    Object.entries(NEW_METHODS).map(([name, [body]]) => [
      `libs/methods/fresh/src/${name}/${name}.method.ts`,
      method(body),
    ]),
  ),
);
const builtIn = builtInMethods.map(({ name }) => name).filter((name) => name in formal);

describe('the barrier before the reader that infers', () => {
  it('is kept by every method that can be formal', () => {
    expect(builtIn.flatMap((name) => formal[name])).toEqual([]);
  });

  it.each(Object.entries(NEW_METHODS))('judges a new method: %s', (name, [, verdict]) => {
    expect(formal[`fresh.${name}`]?.join('\n')).toEqual(verdict && expect.stringMatching(verdict));
  });
});

it('has a case for every method of the catalog that can be formal, and for no other', () => {
  const tried = new Set(Object.values(CASES).map(({ step }) => step.method));
  expect([...tried].sort()).toEqual(builtIn.toSorted());
});

const firstOfEach = builtIn.map((name) => [
  name,
  Object.values(CASES).find(({ step }) => step.method === name),
]);

it.each(firstOfEach)('%s shows nothing else of an awkward record', async (_, trial) => {
  expect(await leaksOf(trial, 'csv', MIXED)).toEqual([]);
});

it.each(['categorical records', 'recoded words'])('nor do %s, in typed files', async (name) => {
  const awkward = { 'a rare category': AWKWARD['a rare category'] };
  expect(await leaksOf(CASES[name], 'parquet', awkward)).toEqual([]);
});

it.each(Object.entries(MUTANTS))('catches %s', async (_, fault) => {
  const { mutant, trial, form, oddity, column, leak } = fault;
  // An odd cell in another column would make the reader refuse the file, before the fault could show.
  const record = column ? { ...RECORDS[0], [column]: AWKWARD[oddity][column] } : AWKWARD[oddity];
  const awkward = { [oddity]: record };
  const leaks = await leaksOf(trial, form, awkward, ['last'], runnerOf([mutant]));
  expect(leaks.join('\n')).toMatch(leak);
});
