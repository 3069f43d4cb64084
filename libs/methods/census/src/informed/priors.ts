import { zeros } from '../estimate/slab';
import type { Priors, SplitProblem } from '../solve/problem';
import { learnAgeDepartures, measuredAgeDepartures } from './age-prior';
import type { CellDeparture } from './cell-departure';
import type { Departures } from './departures';
import { type Component, ScaleMixture } from './scale-mixture';
import { learnSizes } from './size-prior';

// Each list spans from plain chance to no likeness at all. The weights are learnt.
const AGE_COMPONENTS: Component[] = [
  { chance: 0.9, clustering: 0, start: 0.35 },
  { chance: 1.3, clustering: 0.015, start: 0.35 },
  { chance: 1.6, clustering: 0.07, start: 0.15 },
  { chance: 2, clustering: 0.3, start: 0.1, exempt: true },
  { chance: 2, clustering: 1, start: 0.05, exempt: true },
];
const MIX_COMPONENTS: Component[] = [
  { chance: 1.5, clustering: 0.02, start: 0.3 },
  { chance: 3, clustering: 0.1, start: 0.4 },
  { chance: 6, clustering: 0.4, start: 0.2, exempt: true },
  { chance: 30, clustering: 2, start: 0.1, exempt: true },
];

/**
 * At full strength the prior on group shares makes places look more alike than they are, and erases
 * the segregation that voting-rights work looks for. So its variance, plus the noise's, is widened by
 * this factor, and it never takes more than a quarter off a departure.
 */
const MIX_RESTRAINT = 3;

/** Learns from many parents' children together, and gives each parent's problem its priors. */
export function learnPriors(
  problems: readonly SplitProblem[],
  departures: readonly Departures[],
): Priors[] {
  const sizes = learnSizes(departures.map((found) => found.size));
  const ages = learnAgeDepartures(
    departures.map((found) => (found.isWellMeasured ? [] : found.age)),
  ).map((learnt, p) =>
    departures[p].isWellMeasured ? departures[p].age.flatMap(measuredAgeDepartures) : learnt,
  );
  const age = new ScaleMixture(AGE_COMPONENTS, ages);
  const mix = new ScaleMixture(
    MIX_COMPONENTS,
    departures.map((found) => found.mix),
  );
  return problems.map(({ cells, children: { length: children } }, p) => {
    const found = departures[p];
    const { partner, sizeType } = found;
    const [own, cross, pull] = [0, 1, 2].map(() => zeros(cells.length * children));
    const add = (
      { child, cell, first, second, target }: CellDeparture,
      precision: number,
    ): void => {
      const a = cell * children + child;
      const b = partner[cell] * children + child;
      own[a] += precision * first * first;
      own[b] += precision * second * second;
      cross[a] += precision * first * second;
      cross[b] += precision * first * second;
      pull[a] += precision * first * target;
      pull[b] += precision * second * target;
    };
    for (const departure of ages[p]) add(departure, age.precision(departure));
    for (const departure of found.mix)
      add(departure, 1 / MIX_RESTRAINT / (1 / mix.precision(departure) + departure.noise));
    const [sizeTarget, sizePrecision] = [zeros(children), zeros(children)];
    for (const { child, target, precision } of sizes[p]) {
      sizeTarget[child] = target;
      sizePrecision[child] = precision;
    }
    return { partner, own, cross, pull, sizeType, sizeTarget, sizePrecision };
  });
}
