import type { Plan } from '../plan/plan';
import { type Count, type PlaceClass, PlaceClasses } from './place-classes';
import type { IntervalFinder } from './read-intervals';
import type { SparseSum } from './sparse-sum';
import { type Means, meansOf, type Tallies, tally } from './tally';

/** Each level and class has two tallies: of the total, and of the class's group. */
const keyOf = ({ all }: PlaceClasses, level: number, index: number): number =>
  2 * (level * all.length + index);

/** Tallies the errors of places by their classes. */
export class ClassScorer {
  readonly tallies: Tallies = {};
  readonly classes: PlaceClasses;

  constructor(
    private readonly plan: Plan,
    private readonly hasUnits: boolean,
    private readonly intervalOf: IntervalFinder,
  ) {
    this.classes = new PlaceClasses(plan);
  }

  emptyProfile(): number[] {
    return new Array<number>(this.classes.profileSize).fill(0);
  }

  /** `difference` is the place's estimated table less its true one, and `truth` its true profile. */
  scorePlace(geocode: string, difference: SparseSum, truth: readonly number[]): void {
    const { classes, tallies } = this;
    const level = this.plan.levelOf(geocode);
    const errors = this.emptyProfile();
    for (const cell of difference.touched) classes.addTo(errors, cell, difference.values[cell]);
    const score = (key: number, { at }: Count): void =>
      tally(
        tallies,
        key,
        truth[at],
        errors[at],
        this.intervalOf(geocode, level, at, truth[at] + errors[at]),
      );
    for (const index of classes.of(truth, this.hasUnits)) {
      const [key, { group }] = [keyOf(classes, level, index), classes.all[index]];
      score(key, classes.total);
      if (group) score(key + 1, group);
    }
  }
}

export type ClassScore = PlaceClass & Means & { count: string };

/** One level's classes that have places. */
export function classScores(classes: PlaceClasses, tallies: Tallies, level: number): ClassScore[] {
  return classes.all.flatMap((one, index) =>
    [classes.total, ...(one.group ? [one.group] : [])].flatMap(({ name }, i) => {
      const key = keyOf(classes, level, index) + i;
      return key in tallies ? [{ ...one, count: name, ...meansOf(tallies[key]) }] : [];
    }),
  );
}
