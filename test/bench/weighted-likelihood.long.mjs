// The studies of Savitsky, Williams and Hu: the bound on the weighted log-likelihood.
import papers from '../posterior/papers.js';
import { incomeRisk } from '../synth/weighted-studies.js';
import { report, sharedData } from './harness.mjs';

console.log(' Savitsky, Williams and Hu: Poisson means, cap 3.5');
for (const [n, targets] of Object.entries(papers.LIPSCHITZ_TARGETS)) {
  const result = papers.lipschitzStudy(Number(n), 400);
  for (const [key, target] of Object.entries(targets)) {
    const label = key === 'mean' ? 'capped mean' : `median ${key} bound`;
    report(
      `n = ${n}: ${label} ${result[key].toFixed(2)}, off ${target} by`,
      Math.abs(result[key] - target),
      '',
      { atMost: papers.LIPSCHITZ_TOLERANCES[key] },
    );
  }
}

console.log(' Consumer Expenditure incomes');
const incomes = sharedData('survey', 'ce_hu_sample.csv');
if (incomes) {
  const local = {
    ...papers.matchRiskStep(incomes, 1),
    assignment: 'prior',
    risk: 'likelihood',
    weightScale: 0.7,
  };
  const { before, after, alternatives, real, percents } = await incomeRisk({
    ...local,
    alternatives: [{ weightScale: 0.5 }, { weightScale: 0.5, weightShift: -0.1 }],
  });
  [before, after, ...alternatives].reduce((last, next, i) => {
    const label = ['scale 0.7', 'scale 0.5', 'scale 0.5 and shift -0.1'][i - 1];
    report(`Bound with ${label}, against the setting before`, next.lipschitz, '', {
      atMost: Number(last.lipschitz.toFixed(2)),
    });
    return next;
  });
  const { after: constant } = await incomeRisk({
    ...local,
    weightScale: 0,
    weightShift: after.lipschitz / before.lipschitz,
  });
  const at = percents.indexOf(90);
  const error = ({ quantiles }) =>
    Number((100 * Math.abs(quantiles[at] / real.quantiles[at] - 1)).toFixed(1));
  report('90th percentile: error, against a constant weight', error(after), '%', {
    atMost: error(constant),
  });
  report("  the constant weight's bound", constant.lipschitz, '');
}
