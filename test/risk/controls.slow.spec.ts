import { join } from 'node:path';
import { lustrum } from '../support/cli';
import { fromCsv, seeded, times, toCsv } from '../support/records';
import { scratchFolder } from '../support/scratch';
import {
  auditOf,
  changed,
  covers,
  population,
  release,
  reordered,
  shuffledColumns,
} from '../utility/people';

const [real, others] = [population(600, 1), population(600, 2)];
const keys = ['district', 'sex', 'age'];
const risk = (copies, parameters = {}, table = real, tables = {}) =>
  auditOf('risk.match', table, copies, { keys, ...parameters }, tables);
const valuesOf = ({ copies }, name) => copies[0].values.find(({ column }) => column === name);

describe('a near copy', () => {
  const thresholds = { replicatedUniqueShare: 0.01, trueMatchRate: 0.01, falseMatchRate: 0.99 };

  it.each([
    ['a cent is added', ({ spending }) => ({ spending: spending + 0.01 })],
    ['a key is nudged', ({ age }) => ({ age: age + 0.01 })],
  ])('fails the thresholds on matches when %s', async (_, change) => {
    const { withhold, warned, figures } = await risk([reordered(changed(real, change))], {
      thresholds,
    });
    expect(withhold).toMatch(/replicatedUniqueShare.*trueMatchRate.*falseMatchRate/);
    expect(warned).toMatch(/near copy/);
    expect(figures.replicatedUniqueShare).toBeGreaterThan(0.95);
    expect(figures.attributeDisclosure).toBeGreaterThan(0.3);
  });

  it('is seen in a small sample, and among poor records', async () => {
    const some = changed(real.slice(0, 180), ({ income }) => ({ income: income + 0.01 }));
    for (const copy of [some, [...shuffledColumns(others).slice(180), ...some]]) {
      const { figures } = await risk([reordered(copy)]);
      expect(figures.nearCopies).toBeGreaterThan(0.15);
      expect(figures.nearCopies).toBeLessThan(0.35);
    }
  });
});

describe('values that came through', () => {
  it('are counted by column, beside the holdout', async () => {
    const copy = changed(others, (_, i) => ({ spending: real[(i * 7) % 600].spending }));
    const held = { 'holdout.csv': population(600, 3) };
    const found = await risk([copy], { holdout: 'holdout.csv' }, real, held);
    const { single } = valuesOf(found, 'spending');
    expect([single.found === single.values, single.control < 0.02]).toEqual([true, true]);
    expect(covers(valuesOf(found, 'income').single.excess, 0)).toBe(true);
    expect(found.figures.oneRecordValues).toBeGreaterThan(0.95);
    expect(found.figures.membershipAuc).toBeGreaterThan(0.97);
    expect(found.warned).toMatch(/^spending: values that few people have/m);
  });

  it('are no fault where strangers have them as often', async () => {
    const dated = (records, seed, random = seeded(seed)) =>
      changed(records, () => ({
        day: new Date(random.below(900) * 864e5).toISOString().slice(0, 10),
      }));
    const found = await risk([dated(others, 5)], {}, dated(real, 6));
    const { single } = valuesOf(found, 'day');
    expect(single.found / single.values).toBeGreaterThan(0.4);
    expect(covers(single.excess, 0)).toBe(true);
    expect(found.warned).toBe('');
  });

  it("are found in a panel, where a person's name repeats", async () => {
    const waves = (length) =>
      times(600, (i) => ({ ...real[i], apellido: `n${Math.floor(i / length)}x` }));
    const copy = (length) => changed(others, (_, i) => ({ apellido: waves(length)[i].apellido }));
    expect((await risk([copy(4)], {}, waves(4))).warned).toMatch(/^apellido: values that few/m);
    const panel = changed(waves(8), (_, i) => ({ unit: `u${Math.floor(i / 8)}` }));
    const grouped = await risk([copy(8)], { read: { group: 'unit' } }, panel);
    expect(valuesOf(grouped, 'apellido').single).toMatchObject({ values: 75, found: 75 });
  });
});

describe('identifiers', () => {
  const staff = changed(real, (_, i) => ({ email: `p${i}@example.org`, id: i + 1 }));
  const thresholds = { identifiersKept: 0, attributeDisclosure: 0.2 };
  const linked = (name) =>
    reordered(changed(others, (_, i) => ({ income: real[i].income, [name]: staff[i].email })));

  it.each(['email', 'contact'])(
    'are found under the name %s, with what they disclose',
    async (name) => {
      const { copies, withhold, warned, html } = await risk([linked(name)], { thresholds }, staff);
      const [kept] = copies[0].identifiers;
      expect(kept).toMatchObject({ column: 'email', foundIn: name, values: 600, found: 600 });
      expect(kept.secrets.find(({ column }) => column === 'income').disclosed).toBe(1);
      expect(withhold).toMatch(/attributeDisclosure is not.*identifiersKept is not/);
      expect(warned).toContain(`${name}: the release holds real identifiers`);
      expect(html + warned).not.toContain('example.org');
    },
  );

  it('are told from a renumbering', async () => {
    const renumbered = changed(others, (_, i) => ({ id: i + 1 }));
    const withOwn = changed(renumbered, (_, i) => ({ income: real[i].income }));
    const { copies } = await risk([reordered(renumbered), reordered(withOwn)], {}, staff);
    expect(copies.map(({ identifiers }) => identifiers[0].share.value)).toEqual([0, 1]);
  });
});

describe('attribute disclosure', () => {
  it('is nothing for strangers, though the keys fix a value and amounts lie far from zero', async () => {
    const placed = (records, seed, random = seeded(seed)) =>
      changed(records, ({ age }) => ({ latitude: 50 + random.uniform(), retired: age > 61 }));
    const parameters = {
      keys: ['sex', 'age'],
      thresholds: { attributeDisclosure: 0.1, disclosedShare: 1 },
    };
    const found = await risk([placed(others, 1)], parameters, placed(real, 2));
    const disclosed = (name) =>
      found.copies[0].secrets.find(({ column }) => column === name).disclosed;
    expect([disclosed('retired') > 0.95, disclosed('latitude') < 0.02]).toEqual([true, true]);
    expect(found.figures.disclosedShare).toBe(disclosed('retired'));
    expect(found.withhold).toBeUndefined();
  });

  it("does not take a person's other waves for strangers", async () => {
    const panel = times(600, (i) => ({ ...real[i >> 2], unit: `u${i >> 2}` }));
    const { figures } = await risk([reordered(panel)], { read: { group: 'unit' } }, panel);
    expect(figures.attributeDisclosure).toBeGreaterThan(0.6);
    expect(figures.nearCopies).toBeGreaterThan(0.9);
  });
});

describe('a holdout', () => {
  const copies = { method: 'synth.cart', data: 'real.csv', holdout: 0.25, seed: 1 };
  const audit = { method: 'risk.match', real: 'real.csv', keys, simulation: false };

  it('is confidential, unseen by the trees, and found through the steps before and after', async () => {
    const marked = changed(real, (_, i) => ({ mark: i + 0.5 }));
    const cap = { method: 'mask.topcode', columns: { income: { cap: 4000 } } };
    const run = await release(
      {
        before: { ...cap, data: 'real.csv', audience: 'confidential' },
        copies: { ...copies, data: { from: 'before' }, protection: false },
        after: { ...cap, data: { from: 'copies' } },
        audit: { ...audit, protected: { from: 'after' } },
      },
      { 'real.csv': marked },
    );
    const marks = (path) => fromCsv(run.read(path)).map(({ mark }) => mark);
    const [held, drawn] = ['confidential/copies/holdout.csv', 'public/copies/copy-1.csv'].map(
      marks,
    );
    expect([held.length, drawn.length, new Set(drawn).size > 400]).toEqual([150, 600, true]);
    expect(held.filter((mark) => drawn.includes(mark))).toEqual([]);
    for (const { path } of run.files.filter(({ audience }) => audience === 'public'))
      expect(path + run.read(path)).not.toContain('holdout.csv');
    const found = run.found('audit');
    expect([found.rows, found.heldOut]).toEqual([450, 150]);
    expect(valuesOf(found, 'mark').single).toMatchObject({ values: 450, control: 0 });
  });

  it('takes whole groups, and leaves a weighted copy its population', async () => {
    const homes = changed(real, (_, i) => ({ home: `h${i % 150}`, w: 10 }));
    const read = { group: 'home', weight: 'w' };
    const run = await release({ copies: { ...copies, read } }, { 'real.csv': homes });
    const held = fromCsv(run.read('confidential/copies/holdout.csv'));
    expect(held.length).toBe(4 * new Set(held.map(({ home }) => home)).size);
    expect(Math.abs(held.length - 150)).toBeLessThan(60);
    const total = fromCsv(run.read('public/copies/copy-1.csv')).reduce((sum, { w }) => sum + w, 0);
    expect(total).toBeCloseTo(6000, 0);
  });

  it('is asked for by a later release, whose gate fails without it', async () => {
    const later = { ...audit, protected: 'one/public/copies', thresholds: { membershipAuc: 1 } };
    const holdout = join('one', 'confidential', 'copies', 'holdout.csv');
    const cwd = scratchFolder({
      'real.csv': toCsv(real),
      'one.yaml': JSON.stringify({ steps: { copies } }),
      'two.yaml': JSON.stringify({ steps: { without: later, given: { ...later, holdout } } }),
    });
    const run = (name) =>
      lustrum(['run', `${name}.yaml`, '--out', name, '--workers', '1'], { cwd });
    await run('one');
    const { stdout, stderr } = await run('two');
    expect(stdout + stderr).toMatch(/without: Step "copies".*held records out.*as "holdout"/);
    expect(stderr).toMatch(/without: membershipAuc is undefined/);
    expect(stderr).not.toMatch(/given: membershipAuc/);
  });

  it('is taken out of the real table if it is part of it', async () => {
    const tables = { 'holdout.csv': reordered(real.slice(450)) };
    const found = await risk(
      [reordered(real.slice(0, 450))],
      { holdout: 'holdout.csv' },
      real,
      tables,
    );
    expect(found).toMatchObject({ rows: 450, heldOut: 150, figures: { nearerShare: 1 } });
  });

  it.each([
    ['the real table', real, /every record of the real table/],
    [
      'without a column',
      others.map(({ age, ...rest }) => ({ ...rest, years: age })),
      /column age.*absent/,
    ],
  ])('is refused if it is %s', (_, holdout, message) =>
    expect(risk([others], { holdout: 'h.csv' }, real, { 'h.csv': holdout })).rejects.toThrow(
      message,
    ),
  );

  it.each([
    [{ columns: ['age'] }, real, /partial copy keeps every real record/],
    [{ holdout: 0.01 }, real.slice(0, 20), /too few records/],
  ])('is refused by a synthesis with %j', (parameters, records, message) =>
    expect(
      release({ copies: { ...copies, ...parameters } }, { 'real.csv': records }),
    ).rejects.toThrow(message),
  );
});

it('compares a copy in bands with the real numbers', async () => {
  const band = (age) => (age < 30 ? '<30' : age < 50 ? '[30,50)' : '>=50');
  const copy = reordered(changed(real, ({ age }) => ({ age: band(age) })));
  const { figures, warned } = await risk([copy]);
  expect(figures.replicatedUniques).toBe(600);
  expect(warned).not.toMatch(/not compared/);
});
