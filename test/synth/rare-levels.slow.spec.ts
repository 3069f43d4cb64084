import { PANEL, valuesOf } from './made-up';
import { shareOf, synthesise } from './support';

const REAL = PANEL.map(({ nachname, geschlecht, beruf, jahr, notiz }, row) => ({
  nachname,
  geschlecht,
  beruf,
  jahr,
  notiz,
  kinder: row < 16 ? 14 : (row >> 3) % 3,
}));

describe.each([
  { method: 'synth.gibbs', mode: 'diversity', diversity: 1.1, keySize: 0 },
  { method: 'synth.survey', copies: 1, imputations: 0, chains: 1, warmup: 20, draws: 20 },
])('$method', (step) => {
  it('publishes no category that few persons have, however many rows they have', async () => {
    const { copy, texts, warnings } = await synthesise(REAL, step);
    expect(texts[0]).not.toMatch(/Muster|Bischof|note \d/);
    expect([...valuesOf(copy, 'kinder')].sort()).toEqual(['0', '1', '2']);
    expect(shareOf(copy, ({ notiz }) => notiz === 'keine')).toBeCloseTo(0.94, 1);
    expect(warnings.join()).toMatch(/nachname, notiz: values that fewer than 5 persons/);
  });

  it('publishes those of a column that is excepted', async () => {
    const { texts } = await synthesise(REAL, { ...step, protection: { except: ['Notiz'] } });
    expect(texts[0]).toMatch(/note \d/);
    expect(texts[0]).not.toMatch(/Muster/);
  });
});

describe.each([
  { method: 'synth.cart', columns: ['lohn'] },
  { method: 'synth.plugin', columns: ['lohn'] },
  { method: 'synth.regression', columns: ['lohn'], predictors: ['jahr'], copies: 1 },
  {
    method: 'synth.weighted',
    formula: 'lohn ~ jahr',
    keys: ['geschlecht'],
    family: 'gaussian',
    copies: 2,
    chains: 1,
    warmup: 30,
    draws: 20,
  },
])('$method, in the columns that it keeps,', (step) => {
  it('withholds names and remarks, and names a classification with a rare code', async () => {
    const { texts, copies, warnings } = await synthesise(PANEL, step);
    const copy = copies.find(([first]) => first?.notiz);
    expect(texts.filter((text) => /^nachname/.test(text)).join()).not.toMatch(/Muster|note \d/);
    expect(copy.map(({ notiz }) => notiz)).toEqual(
      PANEL.map(({ notiz }) => (notiz === 'keine' ? notiz : '(rare)')),
    );
    expect(copy.map(({ beruf }) => beruf)).toEqual(PANEL.map(({ beruf }) => beruf));
    expect(warnings).toContainEqual(expect.stringMatching(/^beruf: not replaced/));
  });

  it('publishes those of a column that is excepted', async () => {
    const { texts } = await synthesise(PANEL, { ...step, protection: { except: ['Notiz'] } });
    expect(texts.join()).toMatch(/note \d/);
  });
});

it("keeps a person's rows together under a number that tells nothing of the name", async () => {
  const real = PANEL.map(({ nachname, geschlecht, jahr, lohn }) => ({
    nachname,
    geschlecht,
    jahr,
    lohn,
  }));
  const { copy } = await synthesise(real, { method: 'synth.plugin', columns: ['lohn'] });
  expect(copy.every(({ nachname }, row) => nachname === copy[row & ~7].nachname)).toBe(true);
  expect(valuesOf(copy, 'nachname').size).toBe(120);
  expect(copy.every(({ nachname }) => /^syn-\d+$/.test(nachname))).toBe(true);
});

it('leaves a predictor as the model read it', async () => {
  const { copy, warnings } = await synthesise(PANEL, {
    method: 'synth.plugin',
    formula: 'lohn ~ Notiz',
  });
  expect(valuesOf(copy, 'notiz')).toEqual(valuesOf(PANEL, 'notiz'));
  expect(warnings.join()).toMatch(/notiz: not replaced/);
});

it('withholds remarks from the cells that "where" passes over', async () => {
  const { texts } = await synthesise(PANEL, { where: { notiz: 'jahr == 2001' } });
  expect(texts[0]).not.toMatch(/note \d/);
});
