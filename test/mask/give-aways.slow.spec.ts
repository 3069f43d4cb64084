// Give-aways that lie beyond one column of one step, and a correlate that is none.
import { fromCsv, seeded, times, toCsv } from '../support/records';
import { mask, only, people, shuffled } from './households';
import { runHere } from './support';

const sorted = people(400);
const mixed = shuffled(sorted);
const said = (step) => (step.warnings ?? []).join(' ');

test('a swap of some terms of a formula marks the swapped records', async () => {
  const body = only(mixed, 'height', 'weight', 'bmi', 'sex');
  const swap = (linked) => mask('swap', body, { columns: { weight: { linked } }, share: 0.2 });
  const breaking = ({ shown }) =>
    shown.filter(({ weight, height, bmi }) => Math.abs(bmi * (height / 100) ** 2 - weight) > 0.1);
  const open = await swap(['bmi']);
  expect(breaking(open).length).toBeGreaterThan(0.15 * body.length);
  expect(open.undone).toEqual([expect.stringMatching(/height and bmi, which fails in just/)]);
  const cured = await swap(['bmi', 'height']);
  expect([breaking(cured), cured.undone]).toEqual([[], []]);
});

test('a rare category is given away by what finds its members, and not by a correlate', async () => {
  const random = seeded(5);
  const records = times(6000, () => {
    const base = random.normal();
    const isRare = 0.6 * base + 0.8 * random.normal() > 1.3;
    return {
      status: isRare ? 'rare' : 'common',
      grade: 'abcde'[Math.max(0, Math.min(4, Math.round(2 + base)))],
      benefit: isRare && random.uniform() < 0.6 ? 'yes' : 'no',
    };
  });
  const recode = (drop) => mask('pram', records, { columns: ['status'], drop });
  const correlate = await recode(['benefit']);
  expect(Number(correlate.table('attacks')[0].recovered)).toBeGreaterThan(0.3);
  expect(correlate.undone).toEqual([]);
  expect((await recode(['grade'])).undone).toEqual(['The mask of status can be undone by benefit']);
});

test('a column that only tells capped households apart is no codebook', async () => {
  const homes = sorted.map(({ household, income }) => ({ income, round: household % 30 }));
  const { undone } = await mask('topcode', homes, {
    columns: { income: { percentile: 97 } },
    shuffle: true,
  });
  expect(undone).toEqual([]);
});

describe('a chain', () => {
  const files = { 'in.csv': toCsv(only(sorted, 'region', 'school', 'years', 'weight', 'age')) };
  const held = { seed: 1, audience: 'confidential' };
  const chain = (last) =>
    runHere(
      {
        a: { method: 'mask.pram', data: 'in.csv', columns: ['school', 'region'], ...held },
        b: { method: 'mask.topcode', data: { from: 'a' }, columns: ['age'], ...held },
        c: { method: 'mask.multiply', data: { from: 'b' }, columns: ['weight'], seed: 1, ...last },
      },
      files,
    );

  test('warns, where it publishes, of what an earlier mask left open', async () => {
    const { steps, read } = await chain({ ifUndone: 'withhold' });
    expect(said(steps[1])).not.toContain('earlier');
    expect(said(steps[2])).toContain("earlier step's mask of school can be undone by years");
    expect(said(steps[2])).toContain('region can be undone by the order of the rows');
    expect(read('confidential/c/report.html')).toContain('The release is withheld');
  });

  test('is quiet once a later step has cured it', async () => {
    const { steps } = await chain({ drop: ['years'], shuffle: true });
    expect(said(steps[2])).not.toContain('undone');
  });

  test('cannot tell where the cause was masked later', async () => {
    const { steps } = await chain({ columns: ['years'], shuffle: true });
    expect(said(steps[2])).toMatch(/school could be undone by years. .* was not tried/);
  });
});

test('infer.deconvolve names the figures at which a mask rounded coarsely', async () => {
  const random = seeded(6);
  const firms = times(600, (i) => ({
    owner: i >> 1,
    staff: Math.ceil(Math.exp(2 + 1.8 * random.normal())),
  }));
  const a = { method: 'mask.multiply', data: 'in.csv', columns: ['staff'], group: 'owner' };
  const b = { method: 'infer.deconvolve', data: { from: 'a' }, column: 'staff', draws: 50 };
  const { read } = await runHere(
    { a: { ...a, seed: 1 }, b: { ...b, quantiles: [0.25], below: [1.2, 500], seed: 1 } },
    { 'in.csv': toCsv(firms) },
  );
  const left = read('confidential/b/not-corrected.json');
  expect(left).toContain('coarse beside the noise at (quantile 0.25), (share below 1.2). ');
  expect(left).toContain('The rows of one owner share their noise');
  expect(fromCsv(read('confidential/b/estimates.csv'))).toHaveLength(5);
});
