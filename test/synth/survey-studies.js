// Repeated informative samples of one population, each put through synth.survey. The copies are drawn as
// numbers and never written as text, which would take most of the time.
const { toCsv } = require('../../examples/posterior/make-data');
const { built } = require('../support/built');
const { runStepInline } = require('../support/inline-step');

const { apportion, dot, drawCategory, logistic, mean, range, sum } = built('numerics');
const { poolEstimates } = built('models');
const { StreamKey } = built('privacy');
const { readArrays } = built('subsets');
const { addTallies, compare, tallyOf } = built('synth', 'survey/compare');
const { fitModels } = built('synth', 'survey/fit');
const { surveyParameters } = built('synth', 'survey/parameters');
const { drawRecords, unpackModel } = built('synth', 'survey/population-model');
const { replacementsOf } = built('synth', 'survey/roles');

const [SIZE, SAMPLE, VILLAGE] = [10_000, 400, 10];
const randomFrom = (seed) => StreamKey.fromSeed(seed).stream('simulate');

/** People in villages that differ, in four regions that differ. Income is lognormal. */
function population() {
  const random = randomFrom('survey population');
  return range(SIZE / VILLAGE).flatMap((village) => {
    const [region, level] = [drawCategory(random, [3, 3, 2, 2]), random.normal()];
    return range(VILLAGE).map(() => {
      const sex = random.below(2);
      const y = 10 + 2 * region + 1.5 * sex + level + 2 * random.normal();
      const income = Math.round(Math.exp(8 + 0.15 * y + 0.6 * random.normal()));
      return { village, region: 'ABCD'[region], sex: 'fm'[sex], y: +y.toFixed(2), income };
    });
  });
}

/** Each person is drawn alone, with a chance that rises threefold from low to high y. */
function poissonSample(people, random) {
  const measures = people.map(({ y }) => 0.3 + logistic((y - 13) / 2));
  const scale = SAMPLE / sum(measures);
  return people.flatMap((person, i) =>
    random.uniform() < scale * measures[i] ? { ...person, w: 1 / (scale * measures[i]) } : [],
  );
}

/** Twelve whole villages from each region, more often rich ones. A third of the incomes go missing, by y. */
function clusterSample(people, random) {
  const villages = range(SIZE / VILLAGE).map((v) => people.slice(v * VILLAGE, (v + 1) * VILLAGE));
  return [...'ABCD'].flatMap((region) => {
    const own = villages.filter(([first]) => first.region === region);
    const measures = own.map((members) => mean(members.map(({ y }) => y)) - 5);
    return range(12).flatMap((draw) => {
      const v = drawCategory(random, measures);
      return own[v].map((person) => ({
        ...person,
        village: draw,
        income: random.uniform() < logistic((person.y - 16) / 3) ? null : person.income,
        w: sum(measures) / measures[v] / 12,
      }));
    });
  });
}

const transforms = { income: 'log' };
const DESIGNS = {
  plain: [poissonSample, {}],
  partition: [poissonSample, { partition: 'region' }],
  transform: [poissonSample, { transforms }],
  'partition and transform': [poissonSample, { partition: 'region', transforms }],
  'strata, clusters and gaps': [
    clusterSample,
    { strata: 'region', clusters: 'village', transforms },
  ],
  'clusters not declared': [clusterSample, { transforms }],
};

const ESTIMANDS = ['mean y', 'mean income', 'share of a region', 'gap between the sexes'];

/** From blocks of people, each with its y, income, isMale and isInA as arrays. */
function estimandsOf(blocks) {
  const total = (of) => sum(blocks.map(of));
  const [y, men] = [total((b) => sum(b.y)), total((b) => sum(b.isMale))];
  const ofMen = total((b) => dot(b.y, b.isMale));
  return [
    y / SIZE,
    total((b) => sum(b.income)) / SIZE,
    total((b) => sum(b.isInA)) / SIZE,
    ofMen / men - (y - ofMen) / (SIZE - men),
  ];
}

/** One copy's estimands, and whether the step would withhold it. */
async function drawCopy(fit, copy, random) {
  const { dataset, roles, shape, partitioning, models } = fit;
  const replicates = models.map((model) => model.replicates[copy]);
  const sizes = apportion(
    SIZE,
    replicates.map(({ sample }) => sample.weight),
  );
  const [blocks, tallies] = [[], []];
  for (const [m, rows] of sizes.entries()) {
    const model = unpackModel(shape, (await readArrays(fit, replicates[m].model)).packed);
    const cells = replacementsOf(roles, rows, drawRecords(model, rows, random));
    const named = (name) => cells.find(({ column }) => dataset.columns[column].name === name);
    const has = ({ values, levels }, level) => values.map((code) => +(levels[code] === level));
    tallies.push(tallyOf(cells, new Float64Array(rows).fill(1)));
    blocks.push({
      y: named('y').values,
      income: named('income').values,
      isMale: has(named('sex'), 'm'),
      isInA: named('region')
        ? has(named('region'), 'A')
        : [rows * (partitioning.values[models[m].partition] === 'A')],
    });
  }
  const [sample, whole] = [replicates, models].map((own) => addTallies(own.map((o) => o.sample)));
  const found = compare({ copy: addTallies(tallies), sample, whole }, roles.numbers.length);
  return { estimands: estimandsOf(blocks), isAbsurd: found.some(({ isAbsurd }) => isAbsurd) };
}

/**
 * For each estimand: how often the pooled 95% interval holds the population's value, the mean error in
 * SEs, and the root mean square of the SEs over that of the errors.
 */
async function surveyCoverage(design, runs) {
  const people = population();
  const truth = estimandsOf([
    {
      y: people.map(({ y }) => y),
      income: people.map(({ income }) => income),
      isMale: people.map(({ sex }) => +(sex === 'm')),
      isInA: people.map(({ region }) => +(region === 'A')),
    },
  ]);
  const method = { parameters: surveyParameters, prepare: () => undefined, run: fitModels };
  const [drawSample, parameters] = DESIGNS[design];
  const given = {
    ...{ columns: ['region', 'sex', 'y', 'income'], weights: 'w', copies: 5 },
    ...{ imputations: 0, chains: 1, warmup: 30, draws: 20, ...parameters },
  };
  const [results, outcomes] = [truth.map(() => []), []];
  for (const run of range(runs)) {
    const csv = toCsv(drawSample(people, randomFrom(`${design} ${run}`)));
    const key = StreamKey.fromSeed(run);
    const fit = await runStepInline(method, given, csv, key);
    const copies = [];
    for (const copy of range(given.copies))
      copies.push(await drawCopy(fit, copy, key.stream(copy)));
    outcomes.push(Number(copies.some(({ isAbsurd }) => isAbsurd)));
    truth.forEach((value, j) => {
      const estimates = copies.map(({ estimands }) => estimands[j]);
      const pooled = poolEstimates('population', estimates, new Float64Array(copies.length));
      results[j].push({ ...pooled, error: pooled.estimate - value });
    });
  }
  const estimands = ESTIMANDS.map((name, j) => {
    const average = (of) => mean(results[j].map(of));
    const se = Math.sqrt(average(({ variance }) => variance));
    return {
      name,
      covered: average(({ error, halfWidth }) => Number(Math.abs(error) <= halfWidth)),
      bias: average(({ error }) => error) / se,
      seRatio: se / Math.sqrt(average(({ error }) => error ** 2)),
    };
  });
  return { estimands, withheld: sum(outcomes) };
}

module.exports = { DESIGNS, surveyCoverage };
