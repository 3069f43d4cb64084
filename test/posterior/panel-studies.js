// Establishments whose counts persist from month to month, with production workers as a part of employees.
const { toCsv } = require('../../examples/posterior/make-data');
const { built } = require('../support/built');
const { columnsIn, runStepInline } = require('../support/inline-step');

const { drawBinomial, drawPoisson, logistic, mean, range, sum, variance } = built('numerics');
const { poolEstimates } = built('models');
const { StreamKey } = built('privacy');
const { fillCounts } = built('posterior', 'panel/fill-counts');
const method = built('posterior', 'panel/panel.method').default;

const randomFrom = (seed) => StreamKey.fromSeed(`establishments ${seed}`).stream('simulate');

function establishments(units, months, random) {
  return range(units).flatMap((unit) => {
    const size = Math.round(Math.exp(3 + random.normal()));
    const [level, share] = [0.5 * random.normal(), logistic(1 + 0.8 * random.normal())];
    return range(months).map((month) => {
      const emp = drawPoisson(random, (1 + size) * Math.exp(level + 0.1 * random.normal()));
      const prod = drawBinomial(random, emp, share);
      return { unit, month, industry: unit % 3, size, emp, prod };
    });
  });
}

/** The correlation of two lists of counts, on the log scale. */
function logCorrelation(...lists) {
  const [a, b] = lists.map((list) => list.map(Math.log1p));
  const both = variance(a.map((value, i) => value + b[i]));
  return (both - variance(a) - variance(b)) / 2 / Math.sqrt(variance(a) * variance(b));
}

/** Hides each response's counts with the given chances, imputes them, and compares with what was hidden. */
async function imputeHidden({ units, months, hide }, settings = {}) {
  const random = randomFrom('hidden');
  const rows = establishments(units, months, random);
  const hidden = (row, name) => (random.uniform() < hide[name] ? null : row[name]);
  const seen = rows.map((row) => ({ ...row, emp: hidden(row, 'emp'), prod: hidden(row, 'prod') }));
  const given = {
    ...{ responses: ['emp', 'prod'], unit: 'unit', time: 'month', industry: 'industry' },
    ...{ size: 'size', imputations: 1, chains: 1, warmup: 60, draws: 100, ...settings },
  };
  const { text, warnings } = await runStepInline(method, given, toCsv(seen), StreamKey.fromSeed(1));
  const filled = columnsIn(text('imputed-1.csv'));
  const of = (name) => {
    const gaps = range(rows.length).filter((i) => seen[i][name] === null);
    const [drawn, real] = [gaps.map((i) => filled[name][i]), gaps.map((i) => rows[i][name])];
    const other = name === 'emp' ? 'prod' : 'emp';
    return {
      ratio: sum(drawn) / sum(real),
      withTruth: logCorrelation(drawn, real),
      withRow: logCorrelation(
        drawn,
        gaps.map((i) => filled[other][i]),
      ),
      realWithRow: logCorrelation(
        real,
        gaps.map((i) => rows[i][other]),
      ),
    };
  };
  const over = filled.prod.filter((count, i) => !(count <= filled.emp[i])).length;
  return { emp: of('emp'), prod: of('prod'), over, warnings };
}

/**
 * How often Rubin's 95% interval from 5 imputations holds the complete sample's mean of production, when
 * a quarter of the establishments never report it and the rest leave out a third. The means are the true ones.
 */
function imputationCoverage(runs, units = 200, months = 6) {
  const hits = range(runs).map((run) => {
    const random = randomFrom(run);
    const rows = establishments(units, months, random);
    const column = (of, Type = Float64Array) => Type.from(rows, of);
    const isHidden = ({ unit }) => unit % 4 === 0 || random.uniform() < 1 / 3;
    const table = {
      period: column(({ month }) => month, Int32Array),
      industry: column(({ industry }) => industry, Int32Array),
      counts: [column(({ emp }) => emp), column((row) => (isHidden(row) ? NaN : row.prod))],
      means: [1.14, 0.8].map((factor) => column(({ size }) => factor * (1 + size))),
      sizes: [3.5, 3],
      weights: column(() => 1),
    };
    const members = range(units).map((unit) => range(months).map((t) => unit * months + t));
    const means = range(5).map(() => mean(fillCounts(table, members, [-1, 0], random)[1]));
    // The complete sample's mean has no sampling error, so only the variance between imputations counts.
    const { estimate, halfWidth } = poolEstimates('population', means, new Float64Array(5));
    return Number(Math.abs(estimate - mean(column(({ prod }) => prod))) <= halfWidth);
  });
  return mean(hits);
}

module.exports = { imputationCoverage, imputeHidden };
