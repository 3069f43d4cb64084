// The simulation of Savitsky and Srivastava (2018, section 5.3). It measures accuracy, not speed.
import papers from '../posterior/papers.js';
import { report } from './harness.mjs';

const seeds = Array.from({ length: 10 }, (_, seed) => seed);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const column = (rows, key) => rows.map((row) => row[key]);

console.log(' Savitsky and Srivastava: barycenter against the full sample, 10 replications');
for (const fraction of [0.4, 0.6]) {
  for (const subsets of [5, 10]) {
    const results = papers.averageOver(
      seeds.map((seed) => papers.wassersteinReplication({ fraction, subsets, seed })),
    );
    report(
      `Fraction ${fraction}, ${subsets} subsets: mean accuracy`,
      mean(column(results, 'accuracy')),
      '',
      { atLeast: 0.94 },
    );
    report('  least accuracy of any effect', Math.min(...column(results, 'accuracy')), '', {
      atLeast: 0.9,
    });
    report('  SD over the full sample SD', mean(column(results, 'sdRatio')), '', {
      atLeast: 0.93,
      atMost: 1.07,
    });
    report('  accuracy with wrongly scaled weights', mean(column(results, 'misscaled')), '', {
      atMost: 0.7,
    });
  }
}
