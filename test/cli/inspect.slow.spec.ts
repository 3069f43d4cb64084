import { parse } from 'yaml';
import { SAME_SPELLING } from '../formats/forms';
import { lustrum } from '../support/cli';
import { toCsv } from '../support/records';
import { scratchFolder } from '../support/scratch';
import { changed, population, release, shuffledColumns } from '../utility/people';

describe('lustrum inspect', () => {
  it('shows what it understood, and drafts a release that runs', async () => {
    const cwd = scratchFolder({ 'my: data.csv': SAME_SPELLING['semicolons and decimal commas'] });
    const { stdout } = await lustrum(
      ['inspect', 'my: data.csv', '--missing', '77', '--draft', 'release.yaml'],
      { cwd },
    );
    expect(stdout).toMatch(
      /120 records, 5 columns \(text with semicolons, utf-8, decimal commas\)/,
    );
    expect(stdout).toMatch(/age +number.*18 to 76; missing as 77/);
    expect(await lustrum(['run', 'release.yaml', '--out', 'out'], { cwd })).toMatchObject({
      code: 0,
    });
    const again = await lustrum(['inspect', 'my: data.csv', '--draft', 'release.yaml'], { cwd });
    expect(again).toMatchObject({ code: 2, stderr: expect.stringMatching(/exists already/) });
  });

  it.each([
    ['an ambiguous date', 'a,b\n1,01/02/2024\n', /row 2, column b.*"01\/02\/2024".*--date-order/],
    [
      'damage within Parquet',
      Buffer.from(SAME_SPELLING.Parquet).fill(255, 20, 900),
      /Parquet file is cut short or damaged/,
    ],
  ])('explains %s', async (_name, content, message) => {
    const result = await lustrum(['inspect', 'file'], { cwd: scratchFolder({ file: content }) });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });
});

describe('a drafted release', () => {
  async function drafted(records) {
    const cwd = scratchFolder({ 'real.csv': toCsv(records) });
    const { stdout } = await lustrum(['inspect', 'real.csv', '--json'], { cwd });
    return parse(JSON.parse(stdout).draft).steps;
  }

  it('passes a good copy, and neither a leaky nor a useless one', async () => {
    const real = changed(population(1500, 1), (_, i) => ({ email: `p${i}@example.org` }));
    const { copies, utility, risk } = await drafted(real);
    expect(copies).toMatchObject({ holdout: 0.2, identifiers: ['email'] });
    const { found } = await release(
      {
        copies: { ...copies, seed: 1 },
        open: { ...copies, seed: 1, protection: false },
        utility,
        risk: { ...risk, simulation: false },
        leaky: { ...risk, protected: { from: 'open' }, simulation: false },
        useless: { ...utility, protected: 'shuffled.csv' },
      },
      { 'real.csv': real, 'shuffled.csv': shuffledColumns(real) },
    );
    expect([found('utility').withhold, found('risk').withhold]).toEqual([undefined, undefined]);
    expect(found('leaky').withhold).toMatch(/membershipAuc is not.*oneRecordValues is not/);
    expect(found('useless').withhold).toMatch(/twoWayExcess is not/);
  });

  it('keeps households whole, and sets no test that a small file cannot bear', async () => {
    const homes = changed(population(180, 1), (_, i) => ({ hh_id: 100 + Math.floor(i / 3) }));
    const { copies, risk } = await drafted(homes);
    expect(copies).toMatchObject({ group: 'hh_id', holdout: 0.2 });
    expect(risk.thresholds).toEqual({ identifiersKept: 0 });
  });
});
