import { survey } from '../../examples/posterior/make-data';
import { changed, inRow, refuses, runInline, same, SECRET } from '../posterior/refusals';

test('synth.survey takes corrections to what it holds for identifiers', async () => {
  const step = {
    method: 'synth.survey',
    columns: ['id', 'age', 'sex'],
    warmup: 5,
    draws: 20,
    chains: 1,
    copies: 1,
    maxComponents: 2,
  };
  const rows = changed(survey(100), (_, i) => ({ id: i }));
  const { disclosed } = await runInline(
    { ...step, identifiers: ['sex'], notIdentifiers: ['id'] },
    rows,
  );
  expect(disclosed.serialNumbers).toEqual(['sex']);
});

describe('synth.survey refuses', () => {
  refuses({ method: 'synth.survey', weights: 'weight' }, survey(200), [
    [
      'a missing weight',
      {},
      inRow(3, { weight: null }),
      /row 3, column weight: a weight is missing/,
    ],
    [
      'a tiny partition',
      { partition: 'region' },
      inRow(3, { region: SECRET }),
      /column region: a partition has fewer than 30 .*"zanzibar"/,
    ],
    [
      'the log of a negative value',
      { transforms: { income: 'log' } },
      inRow(3, { income: -77 }),
      /row 3, column income: the log transform/,
    ],
    [
      'a missing cluster',
      { strata: 'stratum', clusters: 'psu' },
      inRow(3, { psu: null }),
      /row 3, column psu: the cluster is missing/,
    ],
    ['a single cluster', { clusters: 'psu' }, () => ({ psu: 1 }), /only one cluster/],
    ['more copies than draws', { copies: 500 }, same, /more copies or imputations than draws/],
  ]);
});

describe('synth.weighted refuses', () => {
  refuses(
    { method: 'synth.weighted', formula: 'income ~ age + sex', warmup: 10, draws: 20 },
    survey(200),
    [
      [
        'a column that predicts itself',
        { formula: 'income ~ log(Income)' },
        same,
        /among its own predictors/,
      ],
      [
        'an identifier that would be published',
        {},
        (_, i) => ({ person: `${SECRET}${i}` }),
        /column person: this looks like an identifier/,
      ],
      [
        'posterior labels under a local epsilon',
        { risk: 'likelihood', assignment: 'posterior' },
        same,
        /voids the local epsilon/,
      ],
      ['an epsilon for match risk', { maxLocalEpsilon: 3 }, same, /log-likelihood only/],
      ['weights that leave nothing', { weightShift: -1 }, same, /less than one record/],
    ],
  );
});
