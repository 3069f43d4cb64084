// The simulation of Hu, Savitsky and Williams. They give its outline, and the parameter values are ours.
const { readFileSync } = require('node:fs');
const { toCsv } = require('../../examples/posterior/make-data');
const { built } = require('../support/built');
const { runStepInline } = require('../support/inline-step');

const { range, sum } = built('numerics');
const { StreamKey } = built('privacy');
const method = built('synth', 'weighted/weighted.method').default;

const PREDICTORS = range(15).map((j) => `x${j + 1}`);

/**
 * Two lognormal components with modes near 0.1 and 1, as in the paper's figures, and 15 two-level
 * predictors. The residual SD of 0.1 gives the riskiest records the paper's risk of about 0.9.
 */
function twoLognormals(rows, seed) {
  const random = StreamKey.fromSeed(`lognormals ${seed}`).stream('simulate');
  const effects = range(2).map(() => PREDICTORS.map(() => 0.2 * random.normal()));
  return range(rows).map(() => {
    const [k, x] = [random.below(2), PREDICTORS.map(() => random.below(2))];
    const mean = [-2.3, 0][k] + sum(x.map((level, j) => (level - 0.5) * effects[k][j]));
    return {
      ...Object.fromEntries(PREDICTORS.map((name, j) => [name, 'ab'[x[j]]])),
      value: Math.exp(mean + 0.1 * random.normal()).toFixed(5),
    };
  });
}

/** The risk.json of a run, with its warnings. */
async function riskOf(given, csv, seed) {
  const { text, warnings } = await runStepInline(method, given, csv, StreamKey.fromSeed(seed));
  return { ...JSON.parse(text('risk.json')), warnings };
}

function paperSimulation(seed, settings, rows = 1000) {
  const given = { formula: `value ~ ${PREDICTORS.join(' + ')}`, keys: PREDICTORS.slice(0, 5) };
  return riskOf({ ...given, ...settings }, toCsv(twoLognormals(rows, seed)), seed);
}

/** A step on a file, with one chain. */
function incomeRisk({ data, seed, ...given }) {
  delete given.method;
  return riskOf({ ...given, chains: 1 }, readFileSync(data), seed);
}

module.exports = { incomeRisk, paperSimulation };
