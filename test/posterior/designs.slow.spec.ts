import { drawGamma, drawPoisson, logistic, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { needs } from '../support/programs';
import { askR, fitOf } from './r';

/** Eight strata of two clusters, whose effects make the design matter. */
function sample() {
  const random = StreamKey.fromSeed('designs').stream('simulate');
  return range(16).flatMap((psu) => {
    const [effect, chance] = [0.5 * random.normal(), 0.1 + 0.6 * random.uniform()];
    return range(25).map(() => {
      const [age, kind] = [18 + random.below(60), 'abc'[random.below(3)]];
      const x = random.normal() + effect;
      const eta = 0.6 * x + (kind === 'c' ? 0.5 : 0) + Math.sin(age / 15) + effect;
      return {
        ...{ st: psu >> 1, psu, chance, age, kind, x },
        own: 0.1 + 0.6 * random.uniform(),
        w: 20 + 60 * random.uniform(),
        y: eta + random.normal(),
        b: Number(random.uniform() < logistic(eta)),
        count: drawPoisson(random, Math.exp(eta / 2)),
        amount: 900 * Math.exp(eta / 2) * drawGamma(random, 2),
        share: logistic(eta + random.normal()),
      };
    });
  });
}

const DESIGN = { weights: 'w', strata: 'st', clusters: 'psu' };
const LOGIT = { formula: 'b ~ x + kind', family: 'binomial' };
const TOTALS = { '(Intercept)': 20_000, kindb: 7_500, kindc: 6_000, x: 2_500 };
const calibration = (method) => ({ formula: '~ kind + x', totals: TOTALS, method });
const replicated = (prefix, rest) => ({
  weights: 'w',
  replicates: { columns: `${prefix}#`, ...rest },
});

/** Each case: the design in R, and the step. */
const CASES = {
  'a scale and a list of replicates': [
    'reps$jk',
    {
      ...LOGIT,
      weights: 'w',
      replicates: { columns: range(16).map((r) => `jk${r + 1}`), scale: 15 / 16 },
    },
  ],
  'the jackknife, in subsets': [
    'reps$jk',
    { ...LOGIT, ...replicated('jk', { scheme: 'jk1' }), subsets: 3 },
  ],
  'the stratified jackknife': [
    'reps$jkn',
    {
      formula: 'y ~ x',
      ...replicated('jkn', { scheme: 'jkn', factors: range(16).map(() => 0.5) }),
    },
  ],
  'balanced half-samples as multipliers': [
    'reps$brr',
    {
      formula: 'count ~ x',
      family: 'poisson',
      ...replicated('times', { scheme: 'brr', multiply: true }),
    },
  ],
  "Fay's method in a domain": [
    'subset(reps$fay, age > 40)',
    { ...LOGIT, domain: 'age > 40', ...replicated('fay', { scheme: 'fay', rho: 0.3 }) },
  ],
  'successive differences': [
    'reps$sdr',
    { formula: 'y ~ 1', ...replicated('fay', { scheme: 'sdr' }) },
  ],
  'the bootstrap': [
    'reps$boot',
    { formula: 'y ~ x', ...replicated('boot', { scheme: 'bootstrap' }) },
  ],
  'linear calibration, in a domain and in subsets': [
    'subset(calibrate(d, ~kind + x, totals), age > 30)',
    { ...LOGIT, ...DESIGN, domain: 'age > 30', subsets: 2, calibration: calibration('linear') },
  ],
  'raking of rows drawn one by one': [
    'subset(calibrate(svydesign(~1, strata = ~st, weights = ~w, data = t), ~kind + x, totals, calfun = "raking", epsilon = 1e-12), age > 30)',
    {
      formula: 'y ~ 1',
      weights: 'w',
      strata: 'st',
      domain: 'age > 30',
      calibration: calibration('raking'),
    },
  ],
  'calibrated replicates': [
    'calibrate(reps$jk, ~kind + x, totals, compress = FALSE)',
    {
      formula: 'y ~ 1',
      ...replicated('jk', { scheme: 'jk1' }),
      calibration: calibration('linear'),
    },
  ],
  'weights that came post-stratified': [
    'post',
    { formula: 'y ~ 1', ...DESIGN, weights: 'post', calibration: { formula: 'kind' } },
  ],
  'clusters with unequal chances': [
    'svydesign(~psu, strata = ~st, fpc = ~chance, pps = "brewer", data = t)',
    { ...LOGIT, strata: 'st', clusters: 'psu', fpc: 'chance' },
  ],
  'rows with unequal chances': [
    'svydesign(~1, strata = ~st, fpc = ~own, pps = "brewer", data = t)',
    { formula: 'y ~ x', strata: 'st', fpc: 'own' },
  ],
  amounts: ['d', { formula: 'amount ~ x + kind', family: 'poisson', ...DESIGN }],
  'amounts in millions': [
    'd',
    { formula: 'I(amount/1e9) ~ x + kind', family: 'quasipoisson', ...DESIGN, subsets: 2 },
  ],
  shares: ['d', { formula: 'share ~ x + kind', family: 'binomial', ...DESIGN }],
  'poly and scale': [
    'd',
    { formula: 'scale(y) ~ poly(age, 2) * kind + scale(x)', ...DESIGN, subsets: 2 },
  ],
  'ns in a domain': [
    'subset(d, x > -1)',
    { formula: 'b ~ ns(age, df = 4)', family: 'binomial', domain: 'x > -1', ...DESIGN },
  ],
};

const SCRIPT = `
  suppressMessages({ library(survey); library(splines) })
  set.seed(1)
  t <- read.csv("t.csv")
  d <- svydesign(~psu, strata = ~st, weights = ~w, data = t)
  totals <- c(\`(Intercept)\` = 20000, kindb = 7500, kindc = 6000, x = 2500)
  made <- function(design, ...) as.svrepdesign(design, ..., mse = TRUE)
  reps <- list(jk = made(svydesign(~psu, weights = ~w, data = t), "JK1"), jkn = made(d, "JKn"),
    brr = made(d, "BRR"), fay = made(d, "Fay", fay.rho = 0.3), boot = made(d, "subbootstrap", replicates = 25))
  whole <- lapply(reps, weights, "analysis")
  whole$times <- whole$brr / t$w
  reps$sdr <- svrepdesign(data = t, repweights = whole$fay, weights = ~w, type = "successive-difference", mse = TRUE)
  post <- postStratify(d, ~kind, data.frame(kind = c("a", "b", "c"), Freq = c(6500, 7500, 6000)))
  linear <- calibrate(d, ~x, c(20000, 22000))
  fit <- function(formula, design, family) c(degf = degf(design), described(
    do.call(svyglm, list(formula, design, family = family(), control = glm.control(1e-13, 50)))))
  main <- svyglm(b ~ x * kind + age, d, family = quasibinomial, control = list(epsilon = 1e-13))
  plain <- glm(amount ~ x, quasipoisson, t, control = list(epsilon = 1e-13))
  answer(list(
    columns = c(lapply(whole, unname), list(post = unname(weights(post)), linear = unname(weights(linear)))),
    fits = list(${Object.values(CASES).map(([design, { formula, family = 'gaussian' }]) => {
      const quasi = family === 'gaussian' ? family : `quasi${family.replace('quasi', '')}`;
      return `fit(${formula}, ${design}, ${quasi})`;
    })}),
    negative = list(estimate = unname(coef(svymean(~y, linear))), se = c(SE(svymean(~y, linear)))),
    plain = c(described(plain), dispersion = summary(plain)$dispersion),
    tests = lapply(list(~kind, ~kind + x:kind), function(terms) lapply(regTermTest(main, terms)[c("Ftest", "df", "ddf", "p")], c))
  ))
`;

needs('Rscript').describe("posterior.fit against R's survey package, on made-up data", () => {
  const plain = sample();
  let r;
  beforeAll(() => {
    r = askR(SCRIPT, { t: plain });
  });

  /** Fits a step to the sample, with those of R's weights that it names. */
  function fit(step) {
    const made = Object.entries(r.columns).filter(([name]) =>
      new RegExp(`"${name}[#\\d"]`).test(JSON.stringify(step)),
    );
    const rows = plain.map((row, i) => {
      const cells = made.flatMap(([name, { [i]: own }]) =>
        Array.isArray(own) ? own.map((value, k) => [`${name}${k + 1}`, value]) : [[name, own]],
      );
      return { ...row, ...Object.fromEntries(cells) };
    });
    return fitOf(rows, step);
  }

  function expectAgreement(summary, { terms, estimate, se }) {
    const unspaced = (name) => name.replace(/ /g, '');
    expect(summary.slice(0, terms.length).map(({ term }) => unspaced(term))).toEqual(
      terms.map(unspaced),
    );
    terms.forEach((_, j) => {
      expect((summary[j].mean - estimate[j]) / se[j]).toBeCloseTo(0, 3);
      expect(summary[j].sd / se[j]).toBeCloseTo(1, 3);
    });
  }

  test.each(Object.keys(CASES).map((name, i) => [name, i]))('%s', async (name, i) => {
    const { summary, facts } = await fit(CASES[name][1]);
    expectAgreement(summary, r.fits[i]);
    expect([facts.design.df, facts.subsets]).toEqual([r.fits[i].degf, CASES[name][1].subsets ?? 1]);
  });

  test('the plain design would not pass for the calibrated one', async () => {
    const { summary } = await fit({ formula: 'y ~ 1', ...DESIGN });
    const { se } = r.fits[Object.keys(CASES).indexOf('calibrated replicates')];
    expect(Math.abs(summary[0].sd / se[0] - 1)).toBeGreaterThan(0.1);
  });

  test('negative calibrated weights, whether made here or given', async () => {
    expect(r.columns.linear.filter((weight) => weight < 0).length).toBeGreaterThan(20);
    const step = { formula: 'y ~ 1', ...DESIGN };
    const totals = { '(Intercept)': 20_000, x: 22_000 };
    const made = await fit({ ...step, calibration: { formula: '~ x', totals } });
    const { estimate, se } = r.negative;
    expectAgreement(made.summary, { terms: ['(Intercept)'], estimate: [estimate], se: [se] });
    const given = await fit({ ...step, weights: 'linear', negativeWeights: true });
    expect(given.summary[0].mean).toBeCloseTo(estimate, 6);
  });

  test("a quasi family's model-based spread has Pearson's dispersion", async () => {
    const step = { formula: 'amount ~ x', family: 'poisson', spread: 'sample-size', subsets: 2 };
    const { summary, facts, warnings } = await fit(step);
    expect(facts.dispersion / r.plain.dispersion).toBeCloseTo(1, 5);
    summary.forEach(({ sd }, j) => expect(sd / r.plain.se[j]).toBeCloseTo(1, 3));
    expect(warnings.join()).toMatch(/the family is quasipoisson/);
  });

  test("joint tests are regTermTest's", async () => {
    const step = { formula: 'b ~ x * kind + age', family: 'binomial', ...DESIGN };
    const tests = (await fit({ ...step, tests: ['kind', 'kind + kind:x'] })).table('tests');
    expect(tests).toEqual(
      r.tests.map(({ Ftest, df, ddf, p }, i) => ({
        terms: ['kind', 'kind + kind:x'][i],
        ...{ f: expect.closeTo(Ftest, 3), df1: df, df2: ddf, p: expect.closeTo(p, 4) },
      })),
    );
  });
});
