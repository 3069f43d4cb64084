// The studies of Hu, Savitsky and Williams: match risk with weights, against fresh copies without.
import papers from '../posterior/papers.js';
import { incomeRisk, paperSimulation } from '../synth/weighted-studies.js';
import { report, sharedData } from './harness.mjs';

const rounded = (value) => Number(value.toFixed(3));

function reportRisk(label, { before, after, real }, mustHalve) {
  report(`${label}: riskiest ten, unweighted`, before.riskiestTen, '');
  const target = mustHalve ? { atMost: rounded(before.riskiestTen / 2) } : {};
  report('  weighted', after.riskiestTen, '', target);
  report('  by chance alone', after.riskiestTenByChance, '');
  report('  mean risk, unweighted', before.meanRisk, '');
  report('  mean risk, weighted', after.meanRisk, '');
  report("  the column's mean is off by", 100 * (after.mean / real.mean - 1), '%');
}

console.log(' Hu, Savitsky and Williams: two lognormal components');
{
  const alternatives = [{ weightScale: 0, weightShift: 0.455 }];
  const asPaper = await paperSimulation(1, {
    assignment: 'posterior',
    maxComponents: 20,
    alternatives,
  });
  reportRisk('assignment: posterior', asPaper, true);
  report('  riskiest ten, at a constant weight of 0.455', asPaper.alternatives[0].riskiestTen, '');
  reportRisk('The defaults', await paperSimulation(1, {}), false);
}

console.log(' Consumer Expenditure incomes');
const incomes = sharedData('survey', 'ce_hu_sample.csv');
if (incomes) {
  const step = papers.matchRiskStep(incomes, 1);
  reportRisk('assignment: posterior', await incomeRisk(step), true);
  reportRisk('The defaults', await incomeRisk({ ...step, assignment: 'prior' }), false);
}
