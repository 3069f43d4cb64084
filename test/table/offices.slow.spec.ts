// Hierarchies, agreed noise tables, contributors and rounding, against sums made here.
import { sum } from '@lustrum/numerics';
import { expectInputError, runHere } from '../mask/support';
import { expectNear, fromCsv, indexBy, seeded, times, toCsv } from '../support/records';

const random = seeded(5);

describe('table.cellkey', () => {
  const regions = { North: ['N1', 'N2'], N1: [1, 2], N2: [3], South: [4, 5, 6] };
  const under = (code) => regions[code]?.flatMap(under) ?? [code];
  const people = times(260, (id) => ({
    id,
    town: id % 40 === 0 ? '' : 1 + random.below(5),
    job: `j${random.below(25)}`,
    // Keys of one decimal often add up to the very edge of an interval.
    key: random.below(10) / 10,
    weight: 5 + (id % 7),
  }));
  const chances = [
    [0, 0, 1, 1],
    [1, 0, 0.7, 0.7],
    [1, 3, 0.2, 0.9],
    [1, 4, 0.1, 1],
    [2, 0, 0.4, 0.4],
    [2, 3, 0.4, 0.8],
    [2, 4, 0.2, 1],
    [3, 0, 0.1, 0.1],
    [3, 3, 0.6, 0.7],
    [3, 4, 0.3, 1],
    [4, 3, 0.3, 0.3],
    [4, 4, 0.4, 0.7],
    [4, 5, 0.3, 1],
  ];
  const agreed = `i;j;p;v;p_int_ub\n${chances.map(([i, j, p, ub]) => `${i};${j};${p};${j - i};${ub}\n`).join('')}`;
  const hrc = 'North\r\n@N1\r\n@@ 1\r\n@@ 2\r\n@N2 \r\n@@ 3\r\nSouth\r\n@ 4\r\n@ 5\r\n@ 6';
  const files = { 'people.csv': toCsv(people), 'towns.hrc': hrc, 'agreed.txt': agreed };
  const step = { method: 'table.cellkey', data: 'people.csv', tables: { t: ['town', 'job'] } };
  const keyed = { ...step, id: 'id', seed: 1 };
  const membersOf = ({ town, job }) =>
    people.filter(
      (p) =>
        (town === 'Total' || under(town ?? '').includes(p.town)) && [p.job, 'Total'].includes(job),
    );
  let run;
  beforeAll(async () => {
    const coarse = people.map((p) => ({ ...p, town: p.town && (p.town < 4 ? 'North' : 'South') }));
    const hierarchies = { town: 'towns.hrc' };
    run = await runHere(
      {
        file: { ...keyed, hierarchies },
        listed: { ...keyed, hierarchies: { town: regions } },
        rooted: { ...keyed, hierarchies: { town: 'rooted.hrc' }, hierarchyLead: '.' },
        coarse: { ...keyed, data: 'coarse.csv' },
        least: { ...keyed, minCount: 3 },
        agreed: { ...step, hierarchies, recordKey: 'key', noiseTable: 'agreed.txt', minCount: 3 },
        even: { ...keyed, noiseTable: 'even.csv' },
      },
      {
        ...files,
        'coarse.csv': toCsv(coarse),
        'rooted.hrc': `\uFEFFTotal\n${hrc.replaceAll('@', '.').replace(/^(?=\S)/gm, '.')}\n\n`,
        'even.csv': '"i","j","p_ij"\n0,0,1\n1,1,1\n2,0,5.00E-01\n2,4,0.5\n',
      },
    );
  });
  const table = (name) => fromCsv(run.read(`public/${name}/t.csv`));

  test('a group has the noise that its records have in any other table', () => {
    const cells = indexBy(table('file'), ({ town, job }) => [town, job]);
    for (const cell of table('coarse')) expect(cells[[cell.town, cell.job]]).toEqual(cell);
    expect(table('file')).toHaveLength((6 + 1 + 4 + 1) * 26);
    for (const cell of table('file')) expectNear(cell.count, membersOf(cell).length, 3.001);
    expect([table('listed'), table('rooted')]).toEqual([table('file'), table('file')]);
  });

  test('forbidden counts are never published', () => {
    const small = (name) => table(name).filter(({ count }) => count === 1 || count === 2).length;
    expect([small('least'), small('agreed')]).toEqual([0, 0]);
    expect(small('file')).toBeGreaterThan(20);
  });

  test('every cell agrees with a look-up of its key in the imported table', () => {
    const expected = table('agreed').map((cell) => {
      const members = membersOf(cell);
      const tenths = sum(members.map(({ key }) => Math.round(10 * key))) % 10;
      const row = Math.min(members.length, 4);
      const [i, j] = chances.find(
        ([at, , , upper]) => at === row && tenths < Math.round(10 * upper),
      );
      return members.length + j - i;
    });
    expect(table('agreed').map(({ count }) => count)).toEqual(expected);
  });

  test('an imported table that gives counts away gets a warning', () => {
    const warnings = (name) => run.steps.find((one) => one.name === name).warnings.join();
    expect(warnings('even')).toMatch(/only one true count.*steps of 4/);
    expect(warnings('agreed')).not.toMatch(/agreed\.txt/);
  });

  test.each([
    [agreed.replace('1;4;0.1;3;1\n', ''), /i = 1 do not add up/],
    [agreed.replace('0.2;2;0.9', '0.2;2;0.8'), /not the sum of p/],
    [agreed.replace('0.2;2;0.9', '0.2;1;0.9'), /v is not j - i/],
    [agreed.replace(/^2;.*\n/gm, ''), /no row for i = 2/],
    [agreed.replace('1;3;0.2;2', '1;2.5;0.2;1.5'), /table for counts/],
    [agreed.replace('1;3;0.2;2', '1;2;0.2;1'), /under "minCount"/],
    [agreed.replace(/^4;.*\n/gm, ''), /would take one under "minCount"/],
    [agreed.replace('i;j', 'i;k'), /no column "j"/],
    [agreed.replace('0.4;-2', 'high;-2'), /column p.*only numbers below/s],
    ['i;j;p\n0;0;1\n', /no noise/],
  ])('a faulty noise table is refused (%#)', (text, cause) =>
    expectInputError(
      runHere(
        { a: { ...keyed, noiseTable: 'agreed.txt', minCount: 3 } },
        { ...files, 'agreed.txt': text },
      ),
      cause,
    ),
  );

  test.each([
    [{ hierarchies: { town: 'skips.hrc' } }, /row 2.*no group on the level above/s],
    [{ hierarchies: { town: 'towns.hrc' }, hierarchyLead: '*' }, /hierarchyLead/],
    [{ hierarchies: { town: { A: [1, 2, 3, 4] } } }, /not in hierarchies\.town/],
    [{ hierarchies: { town: { 5: [1, 2, 3, 4] } } }, /code of a group/],
    [{ hierarchies: { town: { A: [1, 2, 3], B: [3, 4, 5] } } }, /"3" is listed twice/],
    [{ hierarchies: { town: { A: [1, 'B'], B: ['A'] } } }, /among its own members/],
    [{ hierarchies: { age: regions } }, /in no table/],
    [{ minCount: 5 }, /"maxNoise" must be at least/],
    [{ noiseTable: 'agreed.txt', variance: 2 }, /takes no "maxNoise"/],
    [{ weights: 'town', tables: { t: ['job'] } }, /weight is missing/],
  ])('%j is refused', (more, cause) =>
    expectInputError(
      runHere({ a: { ...keyed, ...more } }, { ...files, 'skips.hrc': 'A\n@@1\n' }),
      cause,
    ),
  );
});

describe('table.adjust', () => {
  const step = { method: 'table.adjust', data: 'in.csv', value: 'v', percent: 10, seed: 1 };
  const inCell = (rows, by, cell) =>
    rows.filter((row) => by.every((name) => [row[name], 'Total'].includes(cell[name])));

  function expectAdditive(table, by) {
    for (const along of by) {
      const others = by.filter((name) => name !== along);
      for (const total of table.filter((cell) => cell[along] === 'Total')) {
        const line = table.filter((cell) => others.every((name) => cell[name] === total[name]));
        expect(sum(line.map(({ v }) => v))).toBe(2 * total.v);
      }
    }
  }

  test.each([[['a']], [['a', 'b']], [['a', 'b', 'c']]])('rounds the totals by %j', async (by) => {
    const rows = times(900, (i) => ({
      a: `a${i % 5}`,
      b: `b${i % 4}`,
      c: `c${i % 3}`,
      v: (100 + random.below(49)) / 100,
    }));
    const run = await runHere({ a: { ...step, by, decimals: 0 } }, { 'in.csv': toCsv(rows) });
    const table = fromCsv(run.read('public/a/table.csv'));
    const truths = table.map((cell) => sum(inCell(rows, by, cell).map(({ v }) => v)));
    expectAdditive(table, by);
    expectNear(
      table.map(({ v }) => v),
      truths,
      by.length < 3 ? 0.999 : 1.999,
    );
    expect(table.at(-1).v).toBe(Math.round(truths.at(-1)));
    const record = fromCsv(run.read('confidential/a/adjustments.csv'));
    expectNear(
      record.map((cell) => cell.cell_true),
      truths,
      1e-9,
    );
  });

  // One firm has area x to itself, in five rows of each trade. Another fills a margin across the areas.
  const rows = [
    ...times(10, (i) => ({ area: 'x', trade: `t${i % 2}`, firm: 'big', v: 200.3 })),
    ...times(6, (i) => ({ area: `y${i % 2}`, trade: 'rare', firm: 'wide', v: 150.4 })),
    ...times(60, (i) => ({ area: `y${i % 2}`, trade: `t${i % 3}`, firm: `f${i}`, v: 90.25 + i })),
  ];
  const by = ['area', 'trade'];
  const contributions = (cell) => {
    const byFirm = {};
    for (const { firm, v } of inCell(rows, by, cell)) byFirm[firm] = (byFirm[firm] ?? 0) + v;
    return Object.values(byFirm).sort((a, b) => b - a);
  };

  test("adds up each contributor's rows, in cells and in margins", async () => {
    const firms = { ...step, by, decimals: 0, contributor: 'firm' };
    const run = await runHere(
      {
        firms,
        rows: { ...firms, contributor: undefined },
        group: { ...firms, contributor: undefined, read: { group: 'firm' } },
        declared: { ...firms, contributor: undefined, read: { schema: 'schema.json' } },
        few: { ...firms, percent: undefined, minCount: 3 },
        counts: { ...firms, percent: undefined, value: undefined, minCount: 3 },
      },
      {
        'in.csv': toCsv(rows),
        'schema.json': JSON.stringify({
          fields: Object.keys(rows[0]).map((name) => ({ name })),
          lustrum: { formatVersion: 1, group: 'firm' },
        }),
      },
    );
    const table = (name) => fromCsv(run.read(`public/${name}/table.csv`));
    const exposed = (name, level) =>
      table(name).filter((cell) => {
        const own = contributions(cell);
        return Math.abs(cell.v - sum(own)) < level(own) - 1e-9;
      });
    const percent = ([largest = 0, , ...rest]) => largest / 10 - sum(rest);
    expect(exposed('firms', percent)).toEqual([]);
    expect(exposed('rows', percent)).toHaveLength(6);
    expectAdditive(table('firms'), by);
    expect([table('group'), table('declared')]).toEqual([table('firms'), table('firms')]);
    expect(exposed('few', (own) => (own.length < 3 ? sum(own) / 5 : 0))).toEqual([]);
    const alone = table('counts').filter((cell) => contributions(cell).length === 1);
    expect(alone.filter((cell) => cell.count === inCell(rows, by, cell).length)).toEqual([]);
    expect(alone).toHaveLength(6);
    const warned = run.steps.filter(({ warnings }) => /passes for five/.test(warnings.join()));
    expect(warned.map(({ name }) => name)).toEqual(['rows']);
  });

  test("finds a contributor's rows in different parts of a long file", async () => {
    const long = times(140_000, (i) => (i % 14_000 === 0 ? 'x,big,100' : `y,f${i % 1000},1`));
    const run = await runHere(
      { a: { ...step, by: ['area'], contributor: 'firm', extraProtection: 0 } },
      { 'in.csv': `area,firm,v\n${long.join('\n')}\n` },
    );
    expect(fromCsv(run.read('confidential/a/adjustments.csv'))[0]).toMatchObject({
      cell_true: 1000,
      cell_safe_up: 100,
    });
  });

  test('still runs, with a warning, where only the bare levels fit', async () => {
    const run = await runHere(
      { a: { ...step, by, margins: 'keep' } },
      { 'in.csv': `area,trade,v\na,x,1000\n${'a,y,10\nb,x,10\nb,y,10\n'.repeat(11)}` },
    );
    expect(run.steps[0].warnings.join()).toMatch(/no table has room/i);
  });
});

test('the formal tables have reports whose figures are those of the files', async () => {
  const points = times(300, (i) => ({
    x: random.below(16),
    y: random.below(16),
    g: 'pq'[i % 2],
    h: 'u',
  }));
  const shared = { data: 'in.csv', epsilon: 2, seed: 1 };
  const run = await runHere(
    {
      grid: { ...shared, method: 'table.grid', bounds: { x: [0, 16], y: [0, 16] }, cellSize: 1 },
      // The report does not stand in the way of a step that reads the grid.
      later: { method: 'table.adjust', data: { from: 'grid' }, by: ['row'], minCount: 2 },
      kept: {
        ...shared,
        method: 'table.invariant',
        by: ['g', 'h'],
        categories: { g: ['p', 'q'], h: ['u', 'v'] },
        totals: [['h']],
      },
    },
    { 'in.csv': toCsv(points) },
  );
  const figure = (name, label) =>
    Number(
      new RegExp(`${label}</td>\\s*<td class="number">(\\d+)`).exec(
        run.read(`confidential/${name}/report.html`),
      )[1],
    );
  const cells = fromCsv(run.read('public/grid/grid.csv'));
  const empty = cells.filter((cell) => !points.some(({ x, y }) => x === cell.x && y === cell.y));
  expect(figure('grid', 'Records, true')).toBe(300);
  expect(figure('grid', 'Cells published above 0')).toBe(cells.length);
  expect(figure('grid', 'Of those, truly empty')).toBe(empty.length);
  expect(figure('kept', 'since a total over them is 0')).toBe(2);
});
