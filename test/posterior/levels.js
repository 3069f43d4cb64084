// Two-stage samples in which the chances depend on the intercepts, for tests and the benchmark.
const { built } = require('../support/built');

const TRUTH = { '(Intercept)': 1, x: 0.5, sigma: 1, 'sd(school)': 0.7 };

/** Schools far from the mean are drawn a third as often, and pupils above their school's half as often. */
function informativeSchools(seed, schools, pupils) {
  const random = built('privacy').StreamKey.fromSeed(`schools ${seed}`).stream('simulate');
  const rows = [];
  for (let school = 0; school < schools; school++) {
    const effect = random.normal();
    const schoolWeight = Math.abs(effect) > 0.8 ? 3 : 1;
    if (random.uniform() * schoolWeight > 1) continue;
    for (let pupil = 0; pupil < pupils; pupil++) {
      const [x, noise] = [random.normal(), random.normal()];
      const within = noise > 0 ? 2 : 1;
      if (random.uniform() * within > 1) continue;
      const y = 1 + 0.5 * x + 0.7 * effect + noise;
      rows.push({ school, x, y, schoolWeight, weight: schoolWeight * within });
    }
  }
  return rows;
}

const WEIGHTED = {
  formula: 'y ~ x + (1 | school)',
  weights: 'weight',
  groupWeights: { school: 'schoolWeight' },
};

module.exports = { informativeSchools, TRUTH, WEIGHTED };
