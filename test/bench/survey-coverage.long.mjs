// Whether intervals pooled over synth.survey's copies hold the truth, in 400 informative samples of each design.
import { DESIGNS, surveyCoverage } from '../synth/survey-studies.js';
import { report } from './harness.mjs';

for (const design of Object.keys(DESIGNS)) {
  const isControl = design === 'clusters not declared';
  const { estimands, withheld } = await surveyCoverage(design, isControl ? 100 : 400);
  console.log(` ${design}`);
  for (const { name, covered, bias, seRatio } of estimands) {
    const label = `${name} (bias ${bias.toFixed(2)} SE, SE ratio ${seRatio.toFixed(2)})`;
    report(label, 100 * covered, '% covered', isControl ? {} : { atLeast: 92, atMost: 98 });
  }
  report('withheld', withheld, 'runs', { atMost: 0 });
}
