// Makes a survey of invented people and a panel of invented firms.
// `node make-data.js` writes survey.csv and panel.csv beside this file. It needs nothing but Node.js.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { quickRandom } = require('../made-up');

/** Random numbers that are good enough for made-up data. The same seed gives the same ones. */
function randomFrom(seed) {
  const { uniform, normal, below } = quickRandom(seed);
  return {
    uniform,
    normal,
    below,
    poisson(mean) {
      if (mean > 200) return Math.round(mean + Math.sqrt(mean) * normal());
      let count = 0;
      for (let left = Math.exp(mean) * uniform(); left > 1; left *= uniform()) count++;
      return count;
    },
    gammaOfMeanOne: (wholeShape) =>
      -Math.log(Array.from({ length: wholeShape }, uniform).reduce((a, b) => a * b)) / wholeShape,
  };
}

const logistic = (x) => 1 / (1 + Math.exp(-x));

/** Rows whose cells need no quoting, as CSV. */
function toCsv(rows) {
  const lines = rows.map((row) => Object.values(row).join(','));
  return `${Object.keys(rows[0]).join(',')}\n${lines.join('\n')}\n`;
}

const REGIONS = ['east', 'north', 'south', 'west'];

/** A stratified cluster sample of adults, in which the poor are oversampled and some rents are missing. */
function survey(count, seed = 1) {
  const random = randomFrom(seed);
  const areas = Array.from({ length: 60 }, () => 0.3 * random.normal());
  return Array.from({ length: count }, (_, row) => {
    const area = row % areas.length;
    const isOversampled = random.uniform() < 0.4;
    const age = 18 + random.below(65);
    const level = 9.9 + 0.01 * age + areas[area] / 2 - (isOversampled ? 0.7 : 0);
    const income = Math.round(Math.exp(level + 0.5 * random.normal()));
    const rent = Math.round(Math.exp(2.4 + 0.4 * Math.log(income) + 0.2 * random.normal()));
    const region = area % REGIONS.length;
    return {
      stratum: 1 + (area % 20),
      psu: 1 + Math.floor(area / 20),
      weight: (isOversampled ? 8 : 24) + random.below(5),
      region: REGIONS[region],
      sex: random.uniform() < 0.5 ? 'female' : 'male',
      age,
      income,
      rent: random.uniform() < (income > 40_000 ? 0.3 : 0.1) ? null : rent,
      visits: random.poisson(Math.exp(-0.5 + 0.02 * age + areas[area])),
      smoker: Number(random.uniform() < logistic(-0.2 - 0.02 * age + 0.2 * region + areas[area])),
    };
  });
}

/**
 * Establishments that report for some of twelve months, drawn with a chance that rises with size. Log
 * mean employment is θ + γ log(1 + lagged), and about half of the production counts are missing.
 */
function panel(establishments, industries, seed = 1) {
  const random = randomFrom(seed);
  const walk = (start, step) => Array.from({ length: 12 }, () => (start += step * random.normal()));
  const truth = {
    tau: [20, 8],
    theta: [walk(0.1, 0.02), walk(-0.3, 0.02)],
    gamma: Array.from({ length: industries }, () =>
      [0.02, 0.08].map((spread) => walk(0.97 + spread * random.normal(), 0.005)),
    ),
  };
  const rows = [];
  for (let unit = 0; unit < establishments; unit++) {
    const industry = Math.floor(industries * random.uniform() ** 1.7);
    const base = Math.exp(3 + 1.2 * random.normal());
    const weight = (1 + 100 / Math.sqrt(1 + base)).toFixed(2);
    const reportsProduction = random.uniform() < 0.515;
    for (let month = 0; month < 12; month++) {
      if (random.uniform() > 0.646 && month !== unit % 12) continue;
      const lagged = Math.round(base * Math.exp(0.05 * random.normal()));
      const [employees, production] = truth.tau.map((tau, q) => {
        const logMean =
          truth.theta[q][month] + truth.gamma[industry][q][month] * Math.log1p(lagged);
        return random.poisson(Math.exp(logMean) * random.gammaOfMeanOne(tau));
      });
      rows.push({
        establishment: `E${unit}`,
        month: `2025-${String(month + 1).padStart(2, '0')}`,
        industry: 11 + industry,
        weight,
        lagged,
        employees,
        production: reportsProduction ? production : null,
      });
    }
  }
  return { rows, truth };
}

module.exports = { panel, survey, toCsv };

if (require.main === module) {
  writeFileSync(join(__dirname, 'survey.csv'), toCsv(survey(4_000)));
  writeFileSync(join(__dirname, 'panel.csv'), toCsv(panel(400, 4).rows));
}
