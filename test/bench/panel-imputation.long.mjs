// Savitsky and Srivastava impute half of the production counts of a confidential panel, from the full
// posterior and from the barycenter of four subsets. This does so on a made-up one, where the truth is known.
import { imputationCoverage, imputeHidden } from '../posterior/panel-studies.js';
import { report } from './harness.mjs';

const panel = { units: 4000, months: 12, hide: { emp: 0.01, prod: 0.485 } };
for (const subsets of [1, 4]) {
  const { prod, over } = await imputeHidden(panel, { subsets });
  report(`Subsets ${subsets}: imputed total over the hidden one`, 100 * prod.ratio, '%', {
    atLeast: 99,
    atMost: 101,
  });
  report('  correlation of logs with the hidden counts', prod.withTruth, '', { atLeast: 0.95 });
  report(`  with employees (hidden counts: ${prod.realWithRow.toFixed(3)})`, prod.withRow, '');
  report('  parts above their totals', over, '', { atMost: 0 });
}
report('Coverage of the complete mean, 400 panels', 100 * imputationCoverage(400), '%', {
  atLeast: 92,
  atMost: 98,
});
