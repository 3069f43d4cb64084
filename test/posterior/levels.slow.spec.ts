import { findRegressionMode, FLAT_SCALE } from '@lustrum/bayes';
import { diagonalOf, invertPositiveDefinite, logistic, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { needs } from '../support/programs';
import { informativeSchools, TRUTH, WEIGHTED } from './levels';
import { askR, fitOf } from './r';

const random = StreamKey.fromSeed('levels').stream('simulate');

/** People in households in clusters in states. No weight has to do with anything. */
const people = range(10).flatMap((state) => {
  const ofState = 0.6 * random.normal();
  return range(6).flatMap((k) => {
    const [psu, ofPsu, psuCopies] = [6 * state + k, 0.6 * random.normal(), 1 + random.below(2)];
    return range(6).flatMap((hh) => {
      const [ofHousehold, hhCopies] = [0.5 * random.normal(), psuCopies * (1 + random.below(3))];
      const hhWeight = Math.exp(0.8 * random.normal());
      return range(3).map(() => {
        const x = random.normal();
        const y = 0.5 * x + ofPsu + ofHousehold + random.normal();
        return {
          ...{ state, psu, hh, x, y, urban: k % 2, z: y + ofState, psuCopies, hhCopies, hhWeight },
          b: Number(random.uniform() < logistic(0.5 * x + ofPsu)),
          copies: hhCopies * (1 + random.below(2)),
          rowWeight: Math.exp(random.normal()),
        };
      });
    });
  });
});

const NESTED = 'y ~ x + (1 | psu/hh)';
const covers = ({ lower, upper }, value) => lower < value && value < upper;

const SCRIPT = `
  suppressMessages(library(lme4))
  t <- read.csv("t.csv")
  mixed <- function(fit) {
    parts <- as.data.frame(VarCorr(fit))
    names <- ifelse(parts$grp == "Residual", "sigma", paste0("sd(", parts$grp, ")"))
    list(estimate = as.list(c(fixef(fit), setNames(parts$sdcor, names))), se = sqrt(diag(as.matrix(vcov(fit)))))
  }
  # Each row, household and cluster is written out as many times as its weight within the next says.
  copied <- function(t, times, id) {
    t <- t[rep(seq_len(nrow(t)), times), ]
    if (!is.null(id)) t[[id]] <- paste(t[[id]], sequence(times))
    t
  }
  many <- copied(t, t$copies / t$hhCopies, NULL)
  many <- copied(many, many$hhCopies / many$psuCopies, "hh")
  many <- copied(many, many$psuCopies, "psu")
  nested <- lmer(${NESTED}, t, REML = FALSE)
  X <- getME(nested, "X"); L <- getME(nested, "Z") %*% getME(nested, "Lambda")
  A <- as.matrix(solve(tcrossprod(L) + Diagonal(nrow(t)), X))
  scores <- rowsum(A * c(t$y - X %*% fixef(nested)), t$psu) %*% solve(crossprod(A, X))
  answer(list(
    nested = mixed(nested),
    robust = sqrt(colSums(scores^2) * 60 / 59),
    many = mixed(lmer(${NESTED}, many, REML = FALSE)),
    binary = mixed(glmer(b ~ x + (1 | psu), t, binomial, nAGQ = 9)),
    states = mixed(lmer(z ~ urban + (1 | state/psu) + (1 | hh:psu), t))
  ))
`;

needs('Rscript').describe('random intercepts against lme4', () => {
  let r;
  beforeAll(() => {
    r = askR(SCRIPT, { t: people });
  });

  /** The priors on the scales move the modes by a little. */
  function expectModes(fit, { estimate }) {
    for (const [term, value] of Object.entries(estimate))
      expect(Math.abs(fit.term(term).mode - value) / fit.term(term).sd).toBeLessThan(0.25);
  }
  const expectErrors = ({ summary }, errors, tolerance) =>
    errors.forEach((se, j) => expect(Math.abs(summary[j].sd / se - 1)).toBeLessThan(tolerance));

  test("a logistic model has its estimates, and its curvature gives lme4's standard errors", async () => {
    const fit = await fitOf(people, { formula: 'b ~ x + (1 | psu)', family: 'binomial' });
    expectModes(fit, r.binary);
    const groups = Int32Array.from(people, ({ psu }) => psu);
    const x = Float64Array.from(people.flatMap((row) => [1, row.x]));
    const y = Float64Array.from(people, ({ b }) => b);
    const layout = {
      family: 'binomial',
      intercept: true,
      coefficients: 2,
      factors: 1,
      priorScale: FLAT_SCALE,
    };
    const data = { family: 'binomial', x, y, groups, unit: groups };
    const { information } = findRegressionMode(
      data,
      layout,
      y.map(() => 1),
    );
    const variances = diagonalOf(invertPositiveDefinite(information, 3), 3);
    expectErrors({ summary: [...variances].map((v) => ({ sd: Math.sqrt(v) })) }, r.binary.se, 0.03);
  });

  test('clusters give the sandwich of generalised least squares, and a jackknife nearly so', async () => {
    const fit = await fitOf(people, { formula: NESTED, clusters: 'psu' });
    expectModes(fit, r.nested);
    expectErrors(fit, r.robust, 0.03);
    const rows = people.slice(0, 16 * 18).map((row) => ({
      ...row,
      ...Object.fromEntries(range(16).map((psu) => [`r${psu}`, row.psu === psu ? 0 : 16 / 15])),
    }));
    const { summary } = await fitOf(rows, { formula: NESTED, clusters: 'psu' });
    const replicates = { columns: 'r#', scheme: 'jk1' };
    const errors = summary.slice(0, 2).map(({ sd }) => sd);
    expectErrors(await fitOf(rows, { formula: NESTED, replicates }), errors, 0.03);
  });

  test('whole weights at three levels count as that many copies', async () => {
    const fit = await fitOf(people, {
      ...{ formula: NESTED, weights: 'copies', levelScaling: 'none', subsets: 2 },
      groupWeights: { psu: 'psuCopies', hh: 'hhCopies' },
    });
    expectModes(fit, r.many);
    expect(covers(fit.term('sd(hh:psu)'), r.nested.estimate['sd(hh:psu)'])).toBe(false);
  });

  test.each([
    ['that are the strata', { strata: 'state' }],
    ['that are not', {}],
  ])('groups above the clusters, %s, keep the clusters in the spread', async (_, design) => {
    const step = { formula: 'z ~ urban + (1 | state)', clusters: 'psu', ...design };
    const fit = await fitOf(people, step);
    // The two estimate one variance in different ways, each from 50 degrees of freedom.
    expectErrors(fit, r.states.se, 0.12);
    expect(fit.term('(Intercept)').df).toBeLessThan(fit.term('urban').df / 2);
    expect(fit.warnings).toEqual([]);
  });
});

test("a household's weight counts more households, not more people", async () => {
  const step = { formula: NESTED, weights: 'hhWeight', clusters: 'psu', draws: 400 };
  const fit = await fitOf(people, step);
  for (const [term, truth] of Object.entries({ sigma: 1, 'sd(psu)': 0.6, 'sd(hh:psu)': 0.5 }))
    expect([term, covers(fit.term(term), truth)]).toEqual([term, true]);
});

test('unequal weights within a group do not pass for its intercept', async () => {
  const step = {
    formula: 'y ~ x + (1 | hh:psu)',
    weights: 'rowWeight',
    clusters: 'psu',
    draws: 400,
  };
  expect(covers((await fitOf(people, step)).term('sigma'), 1)).toBe(true);
  expect(covers((await fitOf(people, { ...step, levelScaling: 'size' })).term('sigma'), 1)).toBe(
    false,
  );
});

test('informative weights at two levels recover what a fit without them misses', async () => {
  const rows = informativeSchools(2, 250, 30);
  const step = { ...WEIGHTED, draws: 300 };
  const [weighted, plain] = [await fitOf(rows, step), await fitOf(rows, { formula: step.formula })];
  const missed = (fit) => Object.keys(TRUTH).filter((term) => !covers(fit.term(term), TRUTH[term]));
  expect(missed(weighted)).toEqual([]);
  expect(missed(plain)).toEqual(expect.arrayContaining(['(Intercept)', 'sd(school)']));
});

test('crossed groups with unequal weights are named in a warning', async () => {
  const step = { formula: 'y ~ x + (1 | state) + (1 | hh)', weights: 'rowWeight', draws: 30 };
  expect((await fitOf(people, step)).warnings.join()).toMatch(
    /can bias sigma, sd\(state\), sd\(hh\)/,
  );
});
