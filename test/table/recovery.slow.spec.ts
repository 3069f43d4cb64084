// Attempts to get true values back from the published tables.
import { mean, sum } from '@lustrum/numerics';
import { runHere } from '../mask/support';
import { expectNear, fromCsv, indexBy, seeded, times, toCsv } from '../support/records';

const random = seeded(11);
const firms = times(2400, (id) => {
  const area = random.below(30);
  const turnover = Math.round(5e4 * Math.exp(1.2 * random.normal()));
  const exports = Number(random.uniform() < 0.4);
  return {
    id,
    area: `a${area}`,
    trade: `t${random.below(40)}`,
    turnover,
    copy: turnover,
    grown: Math.round(turnover * (1 + random.uniform())),
    thousands: 1000 * Math.ceil(Math.exp(1.3 * random.normal())),
    exports,
    percent: 100 * exports,
    twenty: 20,
    near: 19 + Math.round(200 * random.uniform()) / 100,
    byArea: Math.round(100 * 1.2 ** area * (1 + 0.05 * random.uniform())) / 100,
    stratum: [20, 50][random.below(2)],
  };
});
const files = { 'firms.csv': toCsv(firms) };
const share = (rows, test) => mean(rows.map((row) => Number(test(row))));
const total = (members, column) => sum(members.map((firm) => firm[column]));

function cellsOf(run, path) {
  const members = {};
  for (const firm of firms)
    for (const area of [firm.area, 'Total'])
      for (const trade of [firm.trade, 'Total']) (members[[area, trade]] ??= []).push(firm);
  return fromCsv(run.read(path)).map((cell) => ({
    ...cell,
    members: members[[cell.area, cell.trade]] ?? [],
    isInner: cell.area !== 'Total' && cell.trade !== 'Total',
  }));
}

describe('cell key sums', () => {
  const base = { method: 'table.cellkey', data: 'firms.csv', id: 'id', seed: 1 };
  const tables = { t: ['area', 'trade'] };
  const sums = Object.keys(firms[0]).slice(3);
  const alike = ['twenty', 'near', 'byArea'];
  let run, all, cells, lone, countIsTrue;
  beforeAll(async () => {
    run = await runHere(
      {
        a: { ...base, tables, sums },
        bare: {
          ...base,
          tables,
          sums: alike,
          sumKinds: Object.fromEntries(alike.map((name) => [name, 'amount'])),
          upgradeNotice: false,
        },
        flagged: { ...base, tables: { t: ['area', 'trade', 'exports'] } },
        wider: { ...base, tables, sums: ['turnover'], sumNoise: { share: 0.2 } },
        weighted: { ...base, tables, weights: 'stratum', sums: ['turnover'] },
        plain: { ...base, tables, weights: 'stratum', weightNoise: false },
      },
      files,
    );
    all = cellsOf(run, 'public/a/t.csv');
    cells = all.filter(({ count, isInner }) => count > 0 && isInner);
    lone = cells.filter(({ members }) => members.length === 1);
    countIsTrue = share(cells, ({ count, members }) => count === members.length);
  });
  const shownIn = (step) =>
    cellsOf(run, `public/${step}/t.csv`).filter(({ count, isInner }) => count > 0 && isInner);
  const warningsOf = (step) => run.steps.find(({ name }) => name === step).warnings.join('\n');

  test('dividing a sum of weights, or the mean of several, finds no more counts than are shown', () => {
    const typical = (cell, column) =>
      column === 'byArea' ? 1.025 * 1.2 ** Number(cell.area.slice(1)) : 20;
    const found = (rows, columns) =>
      share(rows, (cell) => {
        const guess = mean(columns.map((column) => cell[column] / typical(cell, column)));
        return Math.round(guess) === cell.members.length;
      });
    for (const columns of [...alike.map((column) => [column]), alike]) {
      expect(found(cells, columns)).toBeLessThan(countIsTrue + 0.03);
      expect(found(shownIn('bare'), columns)).toBeGreaterThan(0.95);
    }
    expect(warningsOf('a')).toMatch(/sumKinds: { byArea: count }/);
    expect(warningsOf('a')).not.toMatch(/values of turnover/);
    expect(warningsOf('bare')).toMatch(/twenty .* calls it an amount/);
  });

  test('a flag adds up to the count that a table by that flag shows, so the two cannot be averaged', () => {
    const flagged = fromCsv(run.read('public/flagged/t.csv')).filter((cell) => cell.exports === 1);
    const byCell = indexBy(flagged, ({ area, trade }) => [area, trade]);
    const counts = cells.map(({ area, trade }) => byCell[[area, trade]].count);
    expect(cells.map((cell) => cell.exports)).toEqual(counts);
    expect(cells.map((cell) => cell.percent / 100)).toEqual(counts);
    const some = cells.filter(({ members }) => total(members, 'exports') > 0);
    expect(share(some, (cell) => cell.exports === total(cell.members, 'exports'))).toBeLessThan(
      0.45,
    );
  });

  test('a lone amount lies on no grid, and a small one cannot be rounded back', () => {
    const onGrid = ({ turnover, members }) =>
      times(121, (k) => turnover / (0.7 + k / 200)).some(
        (guess) => Math.abs(guess - members[0].turnover) < 0.75,
      );
    expect(lone.length).toBeGreaterThan(150);
    expect(share(lone, onGrid)).toBeLessThan(0.05);
    expect(
      cells.every((cell) => Number.isInteger(cell.turnover) && cell.thousands % 1000 === 0),
    ).toBe(true);
    expect(share(lone, (cell) => cell.thousands === cell.members[0].thousands)).toBeLessThan(0.42);
  });

  test('a copy of a column adds nothing; other amounts, and other shares, get other noise', () => {
    expect(all.map((cell) => cell.copy)).toEqual(all.map((cell) => cell.turnover));
    const ratioIsTrue = ({ grown, turnover, members: [firm] }) =>
      Math.abs(grown / turnover - firm.grown / firm.turnover) < 1e-3;
    expect(share(lone, ratioIsTrue)).toBeLessThan(0.05);
    const wider = shownIn('wider');
    const solved = cells.filter(
      (cell, i) =>
        Math.abs(2 * cell.turnover - wider[i].turnover - total(cell.members, 'turnover')) < 3,
    );
    expect(solved.length).toBeLessThan(5);
  });

  test('a margin less its other cells does not give a lone amount', () => {
    const exact = lone.filter((cell) => {
      const row = all.filter(({ area }) => area === cell.area);
      const rest = 2 * row.at(-1).turnover - total(row, 'turnover') + cell.turnover;
      return Math.abs(rest / cell.members[0].turnover - 1) < 0.01;
    });
    expect(exact.length / lone.length).toBeLessThan(0.05);
  });

  test('risk.csv is true of the file', () => {
    const risk = indexBy(fromCsv(run.read('confidential/a/risk.csv')), ({ measure }) => measure);
    const within = (column, margin) =>
      lone.filter(
        (cell) =>
          Math.abs(cell[column] - cell.members[0][column]) <= margin * cell.members[0][column],
      ).length;
    for (const column of ['turnover', 'thousands']) {
      const figure = (ending) => risk[`lone contributions to ${column} ${ending}`].value;
      expect(figure('in cells shown above 0')).toBe(lone.length);
      expect(figure('given exactly, as published')).toBe(within(column, 0));
      expect(figure('given within 3%, as published')).toBe(within(column, 0.03));
    }
    const shown = all.filter(({ count }) => count > 0);
    const exact = shown.filter(({ count, members }) => count === members.length).length;
    expect(risk['cells whose count is true, as published'].value).toBe(exact);
    expect(risk['cells whose count dividing twenty by a mean gives, as published'].value).toBe(
      exact,
    );
    const chance = risk['chance that a large lone contribution is within 3% of its sum'].value;
    expectNear(within('turnover', 0.03) / lone.length, chance, 0.08);
  });

  test('a weighted count is the noisy count times the mean weight, whose fraction is hidden', () => {
    const meanWeight = ({ members }) => total(members, 'stratum') / members.length;
    const [plain, weighted] = ['plain', 'weighted'].map(shownIn);
    expect(plain.map((cell) => cell.count)).toEqual(cells.map((cell) => cell.count));
    for (const cell of plain) expectNear(cell.weighted_count, cell.count * meanWeight(cell), 5.001);
    // The least number of weights of 20 and 50 that has the mean shown.
    const fewest = ({ weighted_count: shown, count }) =>
      times(12, (n) => n + 1).find((n) =>
        times(n + 1, (k) => (count * (20 * n + 30 * k)) / n).some((w) => Math.abs(w - shown) <= 5),
      );
    const found = (rows) => share(rows, (cell) => fewest(cell) === cell.members.length);
    expect(found(weighted)).toBeLessThan(countIsTrue + 0.03);
    expect(found(plain)).toBeGreaterThan(found(weighted) + 0.15);
    for (const { turnover, members } of weighted) {
      const amounts = members.map((firm) => firm.stratum * firm.turnover);
      expectNear(turnover, sum(amounts), 0.3 * Math.max(...amounts) + 1);
    }
    const grand = cellsOf(run, 'public/weighted/t.csv').at(-1);
    expectNear(grand.weighted_count / total(firms, 'stratum'), 1, 0.003);
    expectNear(grand.turnover / sum(firms.map((f) => f.stratum * f.turnover)), 1, 0.01);
  });

  test('the run says what changed since 0.1.0, and the report what is left', () => {
    expect(['a', 'bare', 'flagged'].map((step) => /0\.1\.0/.test(warningsOf(step)))).toEqual([
      true,
      false,
      false,
    ]);
    expect(run.read('confidential/a/report.html')).toMatch(
      /What changed: turnover in t[^]*What risk is left: t/,
    );
  });
});

describe('an adjusted table', () => {
  test('does not give a lone value to one who undoes the percentage', async () => {
    const few = firms.slice(0, 150).map((firm, i) => ({ ...firm, area: `a${i < 60 ? i : 60}` }));
    const step = {
      method: 'table.adjust',
      data: 'f.csv',
      by: ['area'],
      value: 'turnover',
      percent: 10,
    };
    const run = await runHere(
      {
        a: { ...step, seed: 1, maxIterations: 500 },
        bare: { ...step, extraProtection: 0, maxIterations: 500 },
      },
      { 'f.csv': toCsv(few) },
    );
    const undone = (name) => {
      const table = indexBy(fromCsv(run.read(`public/${name}/table.csv`)), ({ area }) => area);
      return few.slice(0, 60).filter(({ area, turnover }) => {
        expect(Math.abs(table[area].turnover - turnover)).toBeGreaterThanOrEqual(
          turnover / 10 - 1e-6,
        );
        return [0.9, 1.1].some((factor) => Math.abs(table[area].turnover / factor - turnover) <= 1);
      }).length;
    };
    expect(undone('bare')).toBeGreaterThan(50);
    expect(undone('a')).toBeLessThan(3);
    expect(run.read('confidential/bare/report.html')).toMatch(
      new RegExp(
        `within one unit by undoing the percentage</td>\\s*<td class="number">${undone('bare')}<`,
      ),
    );
  });
});

test('the values of a map cannot be rounded back', async () => {
  // Each unit stands alone at a pixel's centre, so inverting the map is reading that pixel.
  const units = times(225, (i) => ({
    x: 8 * (i % 15) + 4.5,
    y: 8 * Math.floor(i / 15) + 4.5,
    rooms: 1 + (i % 4),
  }));
  const step = {
    method: 'table.map',
    data: 'units.csv',
    value: 'rooms',
    bounds: { x: [0, 120], y: [0, 120], rooms: [-50, 50] },
    bandwidth: 1,
    pixelSize: 1,
    minUnits: 0.9,
    percent: 1,
    maxRisk: 0.2,
    seed: 1,
  };
  const run = await runHere(
    { a: step, bare: { ...step, valueStep: 0 } },
    { 'units.csv': toCsv(units) },
  );
  const exact = (name) => {
    const pixels = indexBy(fromCsv(run.read(`public/${name}/map.csv`)), ({ x, y }) => [x, y]);
    return share(units, ({ x, y, rooms }) => Math.round(pixels[[x, y]].value) === rooms);
  };
  expect(exact('bare')).toBeGreaterThan(0.95);
  expectNear(exact('a'), 0.2, 0.08);
});

test('the noise on sums does not cancel between columns whose amounts have the same digits', async () => {
  const records = firms.slice(0, 600).map(({ id, turnover }) => {
    const [isFirst, paid] = [id % 2 === 0, id % 2 === 0 ? turnover + 5e6 : turnover % 1000];
    const second = (factor) => (isFirst ? paid : factor * paid);
    return { id, pair: id >> 1, paid, net: -paid, signed: second(-1), revised: second(1000) };
  });
  const sums = ['paid', 'net', 'signed', 'revised'];
  const a = {
    ...{ method: 'table.cellkey', data: 'in.csv', id: 'id', seed: 1, tables: { t: ['pair'] } },
    ...{ sums, sumKinds: Object.fromEntries(sums.map((name) => [name, 'amount'])) },
  };
  const run = await runHere({ a }, { 'in.csv': toCsv(records) });
  const cells = fromCsv(run.read('public/a/t.csv')).filter(
    ({ pair, count }) => pair !== 'Total' && count > 0,
  );
  const noiseIn = (cell, name) =>
    cell[name] - total(records.slice(2 * cell.pair, 2 * cell.pair + 2), name);
  expect(cells.length).toBeGreaterThan(200);
  for (const name of sums.slice(1))
    expect(share(cells, (cell) => noiseIn(cell, name) === noiseIn(cell, 'paid'))).toBe(0);
  expect(share(cells, (cell) => noiseIn(cell, 'net') === -noiseIn(cell, 'paid'))).toBe(1);
});

test("the count of one firm's many rows moves in proportion", async () => {
  const staff = times(900, (i) => (i < 500 ? { firm: 0, area: 'a' } : { firm: i, area: 'b' }));
  const a = { method: 'table.adjust', data: 'in.csv', by: ['area'], contributor: 'firm' };
  const run = await runHere({ a: { ...a, minCount: 3, seed: 1 } }, { 'in.csv': toCsv(staff) });
  const [lone] = fromCsv(run.read('confidential/a/adjustments.csv'));
  expect(Math.abs(lone.cell_published - 500)).toBeGreaterThanOrEqual(100);
});
