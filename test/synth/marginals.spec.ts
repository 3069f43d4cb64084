import { catalog } from '@lustrum/catalog';
import { StreamKey } from '@lustrum/privacy';
import Papa from 'papaparse';
import { runInProcess } from '../support/in-process';

const random = StreamKey.fromSeed('people').stream('rows');
const PEOPLE = Array.from({ length: 3000 }, (_, id) => {
  const [age, sex] = [random.below(80), random.below(2) + 1];
  const works = age >= 16 && random.uniform() < (sex === 1 ? 0.9 : 0.4);
  const hours = works ? (random.uniform() < 0.7 ? 40 : 1 + random.below(60)) : 0;
  return {
    id: id >> 1,
    age,
    sex,
    marital: age >= 16 && random.below(2) ? 'married' : 'single',
    hours,
  };
});
const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n');

const csvRecords = (text) => Papa.parse(text, { header: true, skipEmptyLines: true }).data;

const STEP = {
  method: 'synth.marginals',
  data: 'in.csv',
  rho: 1,
  rounds: 4,
  seed: 1,
  categories: {
    hours: { cuts: [1, 35], missing: true },
    sex: [1, 2],
    age: { cuts: [16, 65] },
    marital: ['single', 'married'],
  },
};
const NUMBERS = { age: { bounds: [0, 100] }, hours: { bounds: [0, 99] } };
const RULES = [{ if: 'age <= 15', then: "marital == 'single' and hours == 0" }];

async function run(more, rows = PEOPLE) {
  const step = { ...STEP, ...more };
  const methods = [catalog.find('synth.marginals')];
  const result = await runInProcess(methods, { step }, { 'in.csv': csvOf(rows) });
  return { ...result, copy: csvRecords(result.read('public/step/copy-1.csv')) };
}

const share = (rows, test) => rows.filter(test).length / rows.length;

it('keeps links, heaps and rules, and spends no more than its rho', async () => {
  const { copy, read } = await run({ numbers: NUMBERS, rules: RULES });
  expect(Object.keys(copy[0])).toEqual(['age', 'sex', 'marital', 'hours']);
  expect(Math.abs(copy.length - PEOPLE.length)).toBeLessThan(20);
  for (const test of [(p) => +p.sex === 1 && p.hours > 0, (p) => +p.hours === 40, (p) => p.age < 8])
    expect(Math.abs(share(copy, test) - share(PEOPLE, test))).toBeLessThan(0.02);
  expect(copy.filter((p) => p.age < 16 && (p.marital !== 'single' || p.hours > 0))).toEqual([]);
  const noise = csvRecords(read('public/step/measured.csv')).map(({ noise_sd }) => +noise_sd);
  // Each of the four choices costs a ninth of its round's measurement.
  const spent = noise.reduce((rho, sd) => rho + 0.5 / sd ** 2, (4 / 9) * (0.5 / noise[4] ** 2));
  expect(spent).toBeCloseTo(1, 3);
});

it('holds to its rules where noise swamps the counts, and says that it does', async () => {
  const { copy, read } = await run({ rho: 1e-5, rows: 2000, numbers: NUMBERS, rules: RULES });
  expect(copy.filter((p) => p.age < 16 && (p.marital !== 'single' || p.hours > 0))).toEqual([]);
  expect(copy.every((p) => p.age >= 0 && p.age <= 100)).toBe(true);
  expect(read('public/manifest.json')).toContain('mostly noise');
});

it('selects by a listed column, and spells bands', async () => {
  const { copy } = await run({ rho: 100, where: 'sex > 1' });
  expect(share(copy, (p) => p.sex === '2')).toBeGreaterThan(0.99);
  expect(Math.abs(copy.length - PEOPLE.filter((p) => p.sex === 2).length)).toBeLessThan(3);
  expect(copy.map((p) => p.age)).toContain('>=65');
});

it.each([
  [{ rules: ['age >= 18'] }, 'only a part of some band of age'],
  [{ rules: RULES }, 'only a part of some band'],
  [{ rules: ["marital != 'singel'"] }, 'none of its categories'],
  [{ rules: ['age < 16', 'age >= 65'] }, 'no record can meet'],
  [{ numbers: { age: { bounds: [16, 99] } } }, 'band 1 of age holds no number'],
  [{ numbers: { sex: { bounds: [1, 2] } } }, 'has no cuts'],
  [{ tables: [['age', 'sexe']] }, 'sexe'],
  [{ rho: undefined, epsilon: 1 }, '"delta" above 0'],
  [{ rho: 1e-11 }, 'pure noise'],
])('refuses %j before it reads a record', async (more, message) => {
  await expect(run(more)).rejects.toThrow(message);
});
