import { mean, sum, variance } from '@lustrum/numerics';
import { expectInputError, runHere } from '../mask/support';
import { lustrum, runStepsOk } from '../support/cli';
import {
  expectNear,
  expectRefusal,
  fromCsv,
  indexBy,
  seeded,
  times,
  toCsv,
} from '../support/records';
import { scratchFolder } from '../support/scratch';

const random = seeded(3);
const firms = times(5000, (i) => ({
  id: `F${i}`,
  area: `a${random.below(40)}`,
  trade: `t${Math.floor(25 * random.uniform() ** 2)}`,
  size: i % 50 === 0 ? '' : 'SL'[random.below(2)],
  sales: Math.round(1e4 * Math.exp(1.5 * random.normal())) / 100,
}));
const files = { 'firms.csv': toCsv(firms) };
const inCell = ({ area, trade }) =>
  firms.filter((f) => [f.area, 'Total'].includes(area) && [f.trade, 'Total'].includes(trade));

describe('table.cellkey', () => {
  const step = {
    method: 'table.cellkey',
    data: 'firms.csv',
    id: 'id',
    sums: ['sales'],
    tables: { flat: ['area', 'trade'] },
  };
  const pinned = { ...step, secret: 'old.key' };
  const withSecret = { ...files, 'old.key': `lustrum-record-keys-1:${'ab'.repeat(32)}\n` };
  let run;
  beforeAll(async () => {
    run = await runStepsOk(
      { a: { ...step, tables: { ...step.tables, deep: ['size', 'trade', 'area'] } }, pinned },
      withSecret,
    );
  });

  test('noise is bounded and unbiased, with the stated variance', () => {
    const cells = fromCsv(run.read('public/pinned/flat.csv')).map((cell) => ({
      ...cell,
      members: inCell(cell),
    }));
    expect(cells).toHaveLength(41 * 26);
    expect(
      cells.filter(({ members, count }) => count < 0 || (members.length === 0 && count > 0)),
    ).toEqual([]);
    expect(cells.filter(({ count, sales }) => count === 0 && sales !== 0)).toEqual([]);
    const noise = cells
      .filter(({ members }) => members.length > 0)
      .map(({ count, members }) => count - members.length);
    expect(Math.max(...noise.map(Math.abs))).toBe(3);
    expectNear([mean(noise), variance(noise)], [0, 1.5], 0.2);
    const onSums = cells
      .filter(({ count }) => count > 0)
      .map(({ sales, members }) => {
        const amounts = members.map((firm) => firm.sales);
        return (sales - sum(amounts)) / (0.1 * Math.max(...amounts));
      });
    expectNear([mean(onSums), variance(onSums)], [0, 1], 0.15);
  });

  test('a cell is the same in every table', () => {
    const deep = fromCsv(run.read('public/a/deep.csv')).filter(({ size }) => size === 'Total');
    const byCell = indexBy(deep, ({ area, trade }) => [area, trade]);
    for (const cell of fromCsv(run.read('public/a/flat.csv')))
      expect(byCell[[cell.area, cell.trade]]).toMatchObject(cell);
  });

  test('and in every run, in any row order; elsewhere only with the secret', async () => {
    const table = run.read('public/a/flat.csv');
    const secret = run.read('confidential/a/record-keys.key');
    const shuffled = { 'firms.csv': toCsv(random.shuffle([...firms])), 'old.key': secret };
    expect((await runStepsOk({ b: step }, shuffled)).read('public/b/flat.csv')).toBe(table);
    const elsewhere = await runStepsOk({ b: step, pinned }, shuffled, {
      env: { LUSTRUM_HOME: scratchFolder() },
    });
    expect(elsewhere.read('public/b/flat.csv')).not.toBe(table);
    expect(elsewhere.read('public/pinned/flat.csv')).toBe(table);
    expect(run.read('public/manifest.json')).not.toContain(secret.trim().slice(-64));
  });

  // The counts are those of version 0.1.0.
  test('a stored secret keeps giving the same cells', () => {
    expect(run.read('public/pinned/flat.csv').split('\n').slice(1, 5)).toMatchInlineSnapshot(`
     [
       "a0,t0,30,8027.86",
       "a0,t1,12,3482.92",
       "a0,t10,2,236.85",
       "a0,t11,7,1820.78",
     ]
    `);
  });

  test("analysts' intervals for the counts cover", async () => {
    const { stdout } = await lustrum(['analyze', run.out, '--step', 'pinned', '--json']);
    const { estimates } = JSON.parse(stdout);
    const covers = estimates.map(({ term, lower, upper }) => {
      const truth = inCell({ area: term.split(' / ')[0], trade: term.split(' / ')[1] }).length;
      return Number(lower <= truth && truth <= upper);
    });
    expect(mean(covers)).toBeGreaterThan(0.95);
    expect(mean(estimates.map(({ lower, upper }) => upper - lower))).toBeLessThan(5);
  });

  test('an id that repeats gets a warning, and a later secret is refused as such', async () => {
    const small = { 'firms.csv': toCsv(firms.slice(1, 40)), 'old.key': 'lustrum-record-keys-2:' };
    const { steps } = await runHere({ a: { ...step, id: 'size' }, b: step }, small);
    expect(steps.map(({ warnings }) => /share keys/.test(warnings.join()))).toEqual([true, false]);
    await expectInputError(runHere({ a: pinned }, small), /format version is 2/);
  });

  test('a variance that no table has is refused', () =>
    expectInputError(
      runHere({ a: { ...step, maxNoise: 1, variance: 1 } }, files),
      /no noise table exists/,
    ));
});

describe('table.adjust', () => {
  const step = { method: 'table.adjust', data: 'firms.csv', by: ['area', 'trade'] };

  function expectSafe(table, column, isSafe) {
    for (const [along, other] of [
      ['area', 'trade'],
      ['trade', 'area'],
    ]) {
      for (const total of table.filter((cell) => cell[along] === 'Total')) {
        const members = table.filter((cell) => cell[other] === total[other] && cell !== total);
        expect(sum(members.map((cell) => cell[column]))).toBeCloseTo(total[column], 5);
      }
    }
    expect(table.filter((cell) => cell[column] < 0 || !isSafe(cell[column], inCell(cell)))).toEqual(
      [],
    );
  }

  const meetsPercent = (shown, members) => {
    const [largest = 0, , ...rest] = members.map(({ sales }) => sales).sort((a, b) => b - a);
    const moved = Math.abs(shown - sum(members.map(({ sales }) => sales)));
    return members.length === 0 ? shown === 0 : moved >= 0.1 * largest - sum(rest) - 1e-6;
  };

  const amounts = { ...step, value: 'sales', percent: 10 };
  let run;
  beforeAll(async () => {
    const short = { ...amounts, maxIterations: 400 };
    run = await runStepsOk(
      {
        a: { ...step, minCount: 3, margins: 'keep', maxIterations: 400 },
        short,
        again: { ...short, maxSeconds: 500 },
      },
      files,
    );
  });

  test('small counts move out of range, and the margins stay', () => {
    const table = fromCsv(run.read('public/a/table.csv'));
    expectSafe(
      table,
      'count',
      (shown, { length }) =>
        Number.isInteger(shown) && (length > 2 || shown === 0 || (length > 0 && shown > 2)),
    );
    expect(table.at(-1).count).toBe(5000);
  });

  test('a search that is cut short gives a safe table, and the same one each time', () => {
    expect(run.stderr).toMatch(/short: The search stopped at "maxIterations"/);
    expectSafe(fromCsv(run.read('public/short/table.csv')), 'sales', meetsPercent);
    expect(run.read('public/again/table.csv')).toBe(run.read('public/short/table.csv'));
  });

  test.each([
    [{ maxSeconds: 1e-6 }, /the time limit of .* passed/],
    [{ maxIterations: 1 }, /the iterations ran out/],
  ])('with %j there is no table', (limit, cause) =>
    expectInputError(
      runHere(
        { a: { ...amounts, ...limit } },
        { 'firms.csv': toCsv(firms.filter(({ area }) => area < 'a15')) },
      ),
      cause,
    ),
  );

  test('a minimum count on the totals of an amount gets a warning', async () => {
    const { steps } = await runHere(
      {
        a: { ...step, value: 'sales', minCount: 3 },
        b: { ...step, data: 'cells.csv', value: 'n', minCount: 3 },
      },
      {
        'firms.csv': 'area,trade,sales\na,x,900\na,x,50\nb,x,700\n',
        'cells.csv': 'area,trade,n\na,x,9\nb,x,5\n',
      },
    );
    expect(steps.map(({ warnings }) => /use "percent"/.test(warnings.join()))).toEqual([
      true,
      false,
    ]);
  });

  test('an infeasible table is refused', () =>
    expectRefusal(
      { a: { ...step, value: 'n', protection: 'move', margins: 'keep' } },
      { 'firms.csv': 'area,trade,n,move\na,x,2,3\na,y,1,\nb,x,9,\nb,y,9,\n' },
      /the table is infeasible/,
    ));
});
