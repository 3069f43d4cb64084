import { panel, survey } from '../../examples/posterior/make-data';
import { changed, inRow, refuses, runInline, same, SECRET } from './refusals';

describe('posterior.fit refuses', () => {
  const design = { weights: 'weight', strata: 'stratum', clusters: 'psu' };
  const replicated = { replicates: { columns: ['r1', 'r2'], scheme: 'brr' } };
  refuses(
    { method: 'posterior.fit', formula: 'smoker ~ age + region', family: 'binomial', ...design },
    survey(600),
    [
      [
        'a negative weight',
        {},
        inRow(9, { weight: -77 }),
        /row 9, column weight: a weight is negative \(found "-77"\)/,
      ],
      [
        'a missing weight',
        {},
        inRow(9, { weight: null }),
        /row 9, column weight: a weight is missing/,
      ],
      [
        'a weight that is text',
        {},
        inRow(9, { weight: SECRET }),
        /row 9, column weight: numbers are needed/,
      ],
      [
        'a missing cluster',
        {},
        inRow(5, { psu: null }),
        /row 5, column psu: a value of the sampling design is missing/,
      ],
      [
        'a stratum of one cluster',
        {},
        inRow(5, { stratum: -77 }),
        /column stratum: there is only one cluster in a stratum \(found "-77"\)/,
      ],
      [
        'separation by a level',
        {},
        (_, i) => (i < 9 ? { region: SECRET, smoker: 0 } : {}),
        /separation: region predicts .*regionzanzibar/,
      ],
      [
        'separation by a number',
        {},
        ({ age }) => ({ smoker: Number(age > 40) }),
        /separation: age predicts/,
      ],
      [
        'separation in the whole sample, asked for in subsets',
        { subsets: 3 },
        (_, i) => (i < 30 ? { region: SECRET, smoker: 0 } : {}),
        /separation: region predicts/,
      ],
      [
        'collinear terms',
        { formula: 'smoker ~ age + born' },
        ({ age }) => ({ born: 2025 - age }),
        /the term born is collinear/,
      ],
      [
        'a constant term',
        { formula: 'smoker ~ age + year' },
        () => ({ year: 0.1 }),
        /the term year is collinear/,
      ],
      ['an unknown column', { formula: 'smoker ~ agee' }, same, /Did you mean "age"/],
      [
        'code in a formula',
        { formula: "smoker ~ system(age, 'ls')" },
        same,
        /no function "system"/,
      ],
      [
        'a binomial response of 2',
        {},
        inRow(4, { smoker: 2 }),
        /row 4, column smoker: a binomial response must be 0 or 1/,
      ],
      [
        'a binomial response of many levels',
        { formula: 'region ~ age' },
        same,
        /more than two values/,
      ],
      [
        'a fractional count',
        { formula: 'visits ~ age', family: 'negbin' },
        inRow(4, { visits: 0.5 }),
        /row 4, column visits: a count must be/,
      ],
      [
        'the log of zero',
        { formula: 'smoker ~ log(income)' },
        inRow(7, { income: 0 }),
        /row 7, column income: log\(income\) is infinite/,
      ],
      ['an empty domain', { domain: 'age > 200' }, same, /no row is in the domain/],
      [
        'weights that are all zero',
        {},
        () => ({ weight: 0 }),
        /column weight: every row .* has the weight 0/,
      ],
      ['an empty column', {}, () => ({ age: null }), /lacks a value that the formula needs/],
      [
        'an identifier as a term',
        { formula: 'smoker ~ id' },
        (_, i) => ({ id: `${SECRET}${i}` }),
        /id has another level in almost every row/,
      ],
      [
        'a linear model of two words',
        { formula: 'sex ~ age', family: 'gaussian' },
        same,
        /sex is text.*binomial family/,
      ],
      ['a constant response', {}, () => ({ smoker: 1 }), /smoker is the same in every row/],
      [
        'a perfect fit',
        { formula: 'twice ~ age', family: 'gaussian' },
        ({ age }) => ({ twice: 2 * age }),
        /reproduce the response exactly/,
      ],
      [
        'a design spread with no degrees of freedom',
        { formula: 'smoker ~ (1 | region)', spread: 'design', lonely: 'centre' },
        () => ({ psu: 1 }),
        /no degrees of freedom/,
      ],
      [
        'a negative amount',
        { formula: 'visits ~ age', family: 'poisson' },
        inRow(4, { visits: -77 }),
        /row 4, column visits: a count must be zero or more/,
      ],
      [
        'a share with random intercepts',
        { formula: 'smoker ~ (1 | stratum)' },
        inRow(4, { smoker: 0.5 }),
        /row 4, column smoker: a binomial response must be 0 or 1 \(/,
      ],
      ['a test of an absent term', { tests: 'regoin' }, same, /Did you mean "region"/],
      [
        'replicates with no scale',
        { replicates: { columns: 'r#' } },
        same,
        /neither a scheme nor a scale/,
      ],
      [
        'a pattern that matches nothing',
        { replicates: { columns: 'r#', scale: 1 } },
        same,
        /no column matches "r#"/,
      ],
      [
        'a missing replicate weight',
        replicated,
        (row, i) => ({ r1: row.weight, r2: i === 5 ? null : row.weight }),
        /row 7, column r2: a replicate weight is missing/,
      ],
      [
        'multipliers given as whole weights',
        replicated,
        (_, i) => ({ r1: i % 3, r2: (i + 1) % 3 }),
        /set multiply: true/,
      ],
      [
        'replicates that are all alike',
        replicated,
        ({ weight }) => ({ r1: weight, r2: weight }),
        /do not differ/,
      ],
      [
        'a total that is left out',
        { calibration: { formula: '~ region', totals: { '(Intercept)': 9 } } },
        same,
        /a total of region is missing \(found "regionnorth"\)/,
      ],
      [
        'totals out of reach',
        {
          calibration: {
            formula: '~ age',
            method: 'raking',
            totals: { '(Intercept)': 9, age: 9000 },
          },
        },
        same,
        /no weights of this kind reach the totals/,
      ],
      [
        'a missing calibration variable outside the domain',
        { domain: 'age < 200', calibration: { formula: '~ income' } },
        inRow(6, { age: 300, income: null }),
        /row 6, column income: a calibration variable is missing/,
      ],
      [
        "a group's weight that varies",
        { formula: 'smoker ~ (1 | stratum)', groupWeights: { stratum: 'weight' } },
        same,
        /column weight: the weight varies within a group of stratum/,
      ],
      [
        'a curve of too few values',
        { formula: 'smoker ~ poly(age, 3)' },
        (_, i) => ({ age: i % 3 }),
        /too few different values/,
      ],
      [
        'a domain that depends on other rows',
        { domain: 'scale(age) > 0' },
        same,
        /depend on other rows/,
      ],
    ],
  );
});

test('posterior.fit warns of a linear model of zeros and ones', async () => {
  const warningsFor = async (formula) =>
    (
      await runInline({ method: 'posterior.fit', formula, chains: 1, draws: 20 }, survey(100))
    ).warnings.join();
  expect(await warningsFor('smoker ~ age')).toMatch(/set family: binomial/);
  expect(await warningsFor('visits ~ age')).not.toMatch(/binomial/);
});

test('posterior.fit warns of a level in two spellings', async () => {
  const step = { method: 'posterior.fit', formula: 'income ~ sex + region', chains: 1, draws: 40 };
  const { warnings } = await runInline(step, changed(survey(100), inRow(3, { sex: 'Male' })));
  expect(warnings.filter((text) => /differ only/.test(text))).toEqual([
    expect.stringMatching(/column sex: some values differ only in case/),
  ]);
});

describe('posterior.panel refuses', () => {
  const step = {
    method: 'posterior.panel',
    responses: ['employees', 'production'],
    unit: 'establishment',
    time: 'month',
  };
  const { rows } = panel(60, 2);
  refuses({ ...step, industry: 'industry', size: 'lagged', weights: 'weight' }, rows, [
    [
      'a negative weight',
      {},
      inRow(3, { weight: -77 }),
      /row 3, column weight: a weight is negative/,
    ],
    [
      'a negative count',
      {},
      inRow(3, { employees: -77 }),
      /row 3, column employees: a count must be/,
    ],
    [
      'a month reported twice',
      {},
      (_, i) => (i < 2 ? { establishment: SECRET, month: '2025-01' } : {}),
      /row 3, column establishment: .*two rows for one period/,
    ],
    [
      'an industry that a subset would lack',
      { subsets: 2 },
      (row) => (row.establishment === 'E0' ? { industry: SECRET } : {}),
      /column industry: .*absent from a subset \(found "zanzibar"\)/,
    ],
    ['too many subsets', { subsets: 7 }, same, /more than the data can bear/],
    [
      'periods with no order',
      {},
      ({ month }) => ({ month: `m${'ABCDEFGHIJKLM'[Number(month.slice(5))]}` }),
      /order of the periods/,
    ],
    [
      'a response with no counts',
      {},
      () => ({ production: null }),
      /column production: every count is missing/,
    ],
  ]);
});
