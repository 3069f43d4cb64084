// Over random designs and models, each coefficient agrees with R's svyglm, or its term is named in a
// warning or a refusal. SEED and CASES try others.
import { drawPoisson, logistic, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { needs } from '../support/programs';
import { askR, fitOf } from './r';

const { SEED = '1', CASES = '20' } = process.env;

function problem(index) {
  const random = StreamKey.fromSeed(`any design ${SEED}`).stream('simulate', index);
  const pick = (...choices) => choices[random.below(choices.length)];
  const family = pick('binomial', 'binomial', 'poisson', 'gaussian');
  const terms = pick('x + g', 'x * sex + g', 'x + I(x^2) + g', '0 + g + x');
  const zero = pick(0, 2020, terms.includes('^') ? -300 : 20240314);
  const unit = zero === 0 ? pick(1e-6, 1e6) : 1;
  const [size, rare, events] = [
    pick(240, 480),
    pick(2, 6, 12, 30, 60),
    pick(0, 1, Infinity, Infinity),
  ];
  const [isClustered, isNearCensus, isWeighted] = [
    pick(true, false),
    pick(true, false, false),
    pick(true, true, false),
  ];
  const effects = range(24).map(() => 0.4 * random.normal());
  let seen = 0;
  const rows = range(size).map((i) => {
    const [u, sex, psu] = [random.below(9) - 4, pick('f', 'm'), i % 24];
    const g = i < rare ? 'rare' : pick('a', 'b');
    const eta = -0.5 + 0.2 * u + (sex === 'm' ? 0.15 * u : 0) + effects[psu];
    let y = eta + random.normal();
    if (family !== 'gaussian') {
      y =
        family === 'poisson'
          ? drawPoisson(random, Math.exp(eta))
          : Number(random.uniform() < logistic(eta));
      if (g === 'rare' && events < Infinity) y = Number(seen++ < events);
    }
    const w = isWeighted ? 10 + random.below(40) : 1;
    return { st: psu % 4, psu, w, fraction: 0.95, u, x: zero + unit * u, sex, g, y };
  });
  const step = {
    ...{ formula: `y ~ ${terms}`, family, weights: 'w', subsets: pick(1, 2, 4, 6) },
    ...(isClustered && { strata: 'st', clusters: 'psu' }),
    ...(isNearCensus && { fpc: 'fraction' }),
    ...pick({}, { priorScale: 2.5 }, { priorScale: pick(0.1, 2.5, 100) }),
    ...pick({}, {}, { barycenter: 'quantile' }),
  };
  return { rows, step };
}

const problems = range(Number(CASES)).map(problem);

/** R fits the covariate near zero, where it is accurate, and the fit is then carried to x. */
const SCRIPT = `
  suppressMessages(library(survey))
  fit <- function(file, formula, family, ...) {
    t <- read.csv(file)
    near <- transform(t, x = u)
    fit <- svyglm(formula, svydesign(..., weights = ~w, data = near), family = family)
    back <- backsolve(zapsmall(qr.solve(model.matrix(formula, near), model.matrix(formula, t)), 22), diag(length(coef(fit))))
    list(estimate = c(back %*% coef(fit)), se = sqrt(diag(back %*% vcov(fit) %*% t(back))))
  }
  answer(list(${problems
    .map(({ step: { formula, family, clusters, fpc } }, i) => {
      const design = `${clusters ? '~psu, strata = ~st' : '~1'}${fpc ? ', fpc = ~fraction' : ''}`;
      return `fit("t${i}.csv", ${formula}, ${family === 'gaussian' ? '' : 'quasi'}${family}, ${design})`;
    })
    .join(',\n')}))
`;

const termOf = (name) => name.replace(/sexm/, 'sex').replace(/^g\w+/, 'g');
const names = (text, term) => text.split(/[,:.]? +|\.$/).includes(term);

function agrees({ mean, sd, lower, upper, mode }, estimate, se) {
  const isNear = Math.abs(mean - estimate) < 0.3 * se && Math.abs(sd / se - 1) < 0.12;
  return isNear && lower < estimate && estimate < upper && lower < mode && mode < upper;
}

needs('Rscript').test(
  'no result is silently wrong, and most carry no warning',
  async () => {
    const references = askR(
      SCRIPT,
      Object.fromEntries(problems.map(({ rows }, i) => [`t${i}`, rows])),
    );
    const tally = { right: 0, named: 0, refused: 0 };
    const wrong = [];
    for (const [i, { rows, step }] of problems.entries()) {
      const fit = await fitOf(rows, step).catch((error) => error);
      if (fit instanceof Error) {
        expect(fit.message).toMatch(/separation: g predicts/);
        expect(step.family).not.toBe('gaussian');
        expect(new Set(rows.filter(({ g }) => g === 'rare').map(({ y }) => y)).size).toBe(1);
        tally.refused++;
        continue;
      }
      references[i].estimate.forEach((estimate, j) => {
        const [row, se] = [fit.summary[j], references[i].se[j]];
        const doubts = fit.warnings.filter((text) => !/fitted whole|fewer were used/.test(text));
        if (doubts.some((text) => names(text, termOf(row.term)))) tally.named++;
        else if (agrees(row, estimate, se)) tally.right++;
        else wrong.push({ i, step, row, estimate, se, doubts });
        expect(agrees(row, estimate + se, se) && agrees(row, estimate, se)).toBe(false);
      });
    }
    expect(wrong).toEqual([]);
    expect(tally.right).toBeGreaterThan(2 * tally.named);
    expect(tally.refused).toBeLessThan(problems.length / 2);
  },
  600_000,
);
