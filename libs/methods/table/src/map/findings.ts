// What a reviewer of a smoothed map is told.
import { labelOf } from '@lustrum/formal';
import { sum } from '@lustrum/numerics';
import { type Changes, joinChanges } from '../report/changes';
import type { Findings } from '../report/page';
import { kernel, sigmaFor } from './calibrate';
import { type Plan, statementOf } from './plan';

interface Outcome {
  units: number;
  valueStep: number;
  exposure: number;
  /** For each tile. `thin` pixels are shown, and rest on under three units. */
  rendered: { changes: Changes; thin: number }[];
}

export function findingsOf(
  plan: Plan,
  { units, valueStep, exposure, rendered }: Outcome,
): Findings {
  const changes = joinChanges(rendered.map((tile) => tile.changes));
  const sigma = sigmaFor(exposure, plan.percent, plan.maxRisk);
  return {
    title: `Map of ${labelOf(plan.value)}`,
    lead: statementOf(plan, plan.input.unit?.column),
    settings: [
      ['Units on the map', units],
      ['Pixels', plan.size.join(' by ')],
      ['Bandwidth', plan.bandwidth],
      ['Gap between possible values', valueStep],
      ["Standard deviation of the noise at a lone unit's pixel", sigma / Math.sqrt(kernel(0))],
    ],
    changes: [
      {
        heading: 'pixels',
        explanation: 'Each pixel that is not blank, against the smoothed mean with no noise.',
        changes,
      },
    ],
    risks: [
      {
        heading: 'inverting the map',
        explanation:
          'The attacker knows where every unit is. The noise is set by the most exposed unit, so no other has a greater chance.',
        figures: [
          [`Greatest chance of coming within ${plan.percent}%, or half the gap`, plan.maxRisk],
          ['Pixels shown', sum(Object.values(changes).map(({ cells }) => cells))],
          ['Of those, resting on under three units', sum(rendered.map(({ thin }) => thin))],
        ],
      },
    ],
    limits: [
      'The blank areas show where units are not.',
      'A value at an end of its range, such as either value of a flag, is guessed about half the time with any noise.',
      'Each run draws new noise, and two maps of the same units can be averaged.',
    ],
  };
}
