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

it.each([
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
])('$method names the real columns that hold rare text', async (step) => {
  const { warnings } = await synthesise(PANEL, { ...step, drop: ['notiz'] });
  expect(warnings).toContainEqual(expect.stringMatching(/^nachname, beruf: not replaced/));
});
