const { built } = require('../support/built');

const { encodeChunk, Part, scanTable, tableOf } = built('dataset');
const { fitGlm, poolEstimates } = built('models');
const { mean, variance } = built('numerics');
const { StreamKey } = built('privacy');
const cart = (file) => built('synth', `cart/${file}`);

const TRUTH = {
  'mean of y': 1.7,
  'share with y > 1.7': 0.5,
  'effect of the group': 1,
  'slope on x': 0.3,
};

function sampleCsv(rows, random) {
  const records = Array.from({ length: rows }, () => {
    const [group, x] = [random.below(2), random.below(9)];
    return [group, x, (group + 0.3 * x + random.normal()).toFixed(4)];
  });
  return Buffer.from(['group,x,y', ...records].join('\n'));
}

function estimate([group, x, y]) {
  const above = y.map((value) => Number(value > 1.7));
  const design = Float64Array.from(Array.from(y, (_, i) => [1, group[i], x[i]]).flat());
  const { coefficients, covariance } = fitGlm({ family: 'gaussian', x: design, y });
  return [
    ...[y, above].map((values) => [mean(values), variance(values) / values.length]),
    ...[1, 2].map((j) => [coefficients[j], covariance[j * 4]]),
  ];
}

/** How often pooled 95% intervals from 5 copies hold the truth; and those of one copy taken as real. */
async function coverage(runs, parameters, rows = 1000) {
  const covered = Object.keys(TRUTH).map((name) => ({ name, pooled: 0, naive: 0 }));
  for (let run = 0; run < runs; run++) {
    const key = StreamKey.fromSeed(run);
    const stored = [];
    const bytes = sampleCsv(rows, key.stream('sample'));
    const source = {
      name: 'sample',
      open: async function* () {
        yield bytes;
      },
    };
    const scan = await scanTable(source, {}, async (chunk) => stored.push(encodeChunk(chunk)));
    const given = cart('parameters').cartParameters.parse({
      data: 'sample',
      copies: 5,
      ...parameters,
    });
    const recipe = cart('make-recipe').makeRecipe(given, scan, []);
    const synthesiser = new (cart('synthesise').Synthesiser)(
      tableOf(scan, [new Part(scan, stored[0])]),
      recipe,
      key,
    );
    const fits = [0, 1, 2, 3, 4].map((copy) =>
      estimate(
        synthesiser
          .copy(copy, rows)
          .cells.map(({ codes, levels }) =>
            new Float64Array(rows).map((_, i) => +levels[codes[i]]),
          ),
      ),
    );
    covered.forEach((tally, j) => {
      const pooled = poolEstimates(
        'partial',
        ...[0, 1].map((part) => fits.map((fit) => fit[j][part])),
      );
      tally.pooled +=
        Number(Math.abs(pooled.estimate - TRUTH[tally.name]) <= pooled.halfWidth) / runs;
      tally.naive +=
        Number(Math.abs(fits[0][j][0] - TRUTH[tally.name]) <= 1.96 * Math.sqrt(fits[0][j][1])) /
        runs;
    });
  }
  return covered;
}

module.exports = { coverage };
