// Sets the public constraints beside what the measurements alone say, before any count is made to meet them.
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import type { Piece } from '../measurements/piece';
import type { Plan } from '../plan/plan';
import type { Limited, SharedTotal } from '../tree/limits';
import { type Reading, TypeReader } from './type-readings';

/** Gaussian noise passes the first once in 400,000 million tries. The second leaves room for heavier tails. */
const DEVIATIONS = { toWarn: 7, toRefuse: 10 };
const FEWEST_TO_REFUSE = 20;
/** The sum of a larger query's answers says little, and would be slow to take. */
const MOST_ANSWERS_SUMMED = 64;
const MOST_NAMED = 3;

/** A place seems empty if it is measured this near zero, where its units would lead one to expect so many. */
const EMPTY = { deviations: 4, expectedPersons: 500, expectedDeviations: 50 };

interface PlaceTotal extends Reading {
  geocode: string;
  units: number;
  isLeaf: boolean;
}

interface Conflict {
  statement: string;
  deviations: number;
  isGross: boolean;
}

/** What was found at and below some places. */
export interface Comparison {
  totals: PlaceTotal[];
  count: number;
  /** The worst few. */
  conflicts: Conflict[];
}

export const NOTHING_COMPARED: Comparison = { totals: [], count: 0, conflicts: [] };

const UNKNOWN: Reading = { mean: 0, variance: Infinity };

function pooled(readings: readonly Reading[]): Reading {
  let [score, precision] = [0, 0];
  for (const { mean, variance } of readings) {
    score += mean / variance;
    precision += 1 / variance;
  }
  return precision > 0 ? { mean: score / precision, variance: 1 / precision } : UNKNOWN;
}

const added = (readings: readonly Reading[]): Reading => ({
  mean: sum(readings.map(({ mean }) => mean)),
  variance: sum(readings.map(({ variance }) => variance)),
});

const spelled = ({ mean, variance }: Reading): string =>
  `${Math.round(mean)} (standard deviation ${Number(Math.sqrt(variance).toPrecision(2))})`;

export class ConflictFinder {
  #count = 0;
  #worst: Conflict[] = [];
  readonly #small: number[];
  readonly #types: TypeReader;

  constructor(
    private readonly plan: Plan,
    private readonly piece: Piece,
    below: readonly Comparison[] = [],
  ) {
    const { queries } = plan.schema;
    this.#small = [...queries.keys()].filter((q) => queries[q].size <= MOST_ANSWERS_SUMMED);
    this.#types = new TypeReader(plan.schema, piece);
    this.#count = sum(below.map(({ count }) => count));
    this.#keep(below.flatMap(({ conflicts }) => conflicts));
  }

  result(totals: Comparison['totals']): Comparison {
    return { totals, count: this.#count, conflicts: this.#worst };
  }

  /** Compares one place, and gives its total by its own and its children's measurements. */
  atPlace(
    index: number,
    { geocode, limits }: Limited,
    children: readonly PlaceTotal[],
  ): PlaceTotal {
    const own = this.#ownTotal(index);
    if (children.length === 0) return this.#againstLimits(index, { geocode, limits }, own, true);
    const below = added(children);
    const isSplit = this.#test(
      { mean: own.mean - below.mean, variance: own.variance + below.variance },
      [0, 0],
      () =>
        `${this.plan.describe(geocode)} is measured at ${spelled(own)}, but the places within it add up to ${spelled(below)}`,
    );
    if (children.length > 1) this.#findEmpty(children, below);
    const total = isSplit ? own : pooled([own, below]);
    const found = this.#againstLimits(index, { geocode, limits }, total, false);
    if (geocode === '') this.#testEmpty(found, found.units);
    return found;
  }

  #againstLimits(index: number, place: Limited, total: Reading, isLeaf: boolean): PlaceTotal {
    const { geocode, limits } = place;
    const { totalLow: low, totalHigh: high } = limits;
    const isOutside = this.#test(total, [low, high], () => {
      const allowed =
        low === high
          ? `an exact total of ${low}`
          : `units that allow ${total.mean < low ? `at least ${low}` : `at most ${high}`}`;
      return `${this.plan.describe(geocode)} has ${allowed}, but is measured at ${spelled(total)}`;
    });
    if (!isOutside) this.#compareTypes(index, place);
    const { mean, variance } = total;
    return { geocode, mean, variance, units: sum(limits.units), isLeaf };
  }

  /** Persons lost before they were measured break no constraint. A leaf may truly be all holiday homes. */
  #findEmpty(children: readonly PlaceTotal[], all: Reading): void {
    if (children.every(({ isLeaf }) => isLeaf)) return;
    const allUnits = sum(children.map(({ units }) => units));
    for (const child of children) {
      // No more than one a unit: a prison next door is no guide.
      const rate = Math.min(1, (all.mean - child.mean) / Math.max(1, allUnits - child.units));
      if (!child.isLeaf) this.#testEmpty(child, child.units * rate);
    }
  }

  #testEmpty(place: PlaceTotal, expected: number): void {
    const deviation = Math.sqrt(place.variance);
    const enough = Math.max(EMPTY.expectedPersons, EMPTY.expectedDeviations * deviation);
    if (place.mean > Math.max(1, EMPTY.deviations * deviation) || !(expected >= enough)) return;
    const statement = `${this.plan.describe(place.geocode)} has ${place.units} units, but is measured at ${spelled(place)}, as if its persons were missing`;
    this.#count++;
    this.#keep([{ statement, deviations: expected / deviation, isGross: false }]);
  }

  /** Totals that bind several places together, such as the halves of a state. */
  atShared(shared: readonly SharedTotal[], children: Comparison['totals']): void {
    for (const { members, total } of shared) {
      const measured = added(members.map((member) => children[member]));
      const geocodes = members.map((member) => children[member].geocode);
      const name = `${this.plan.levels[1].name} ${geocodes[0].slice(this.plan.exactTotals?.skip)}`;
      this.#test(
        measured,
        [total, total],
        () =>
          `${name} has an exact total of ${total}, but what is here of it (${geocodes.join(' and ')}) is measured at ${spelled(measured)}`,
      );
    }
  }

  #ownTotal(index: number): Reading {
    const { queries } = this.plan.schema;
    const read = (q: number): Reading => {
      const { offset, size } = queries[q];
      const variance = this.piece.variances[index * queries.length + q] * size;
      return variance > 0 ? { mean: this.piece.sumOf(index, offset, size), variance } : UNKNOWN;
    };
    const small = pooled(this.#small.map(read));
    return small === UNKNOWN ? pooled(queries.map((_, q) => read(q))) : small;
  }

  #compareTypes(index: number, { geocode, limits: { low, high } }: Limited): void {
    const { unitType } = this.plan.schema;
    if (!unitType) return;
    const readings = this.#types.read(index);
    for (let type = 0; type < readings.length; type++) {
      const { mean, variance } = readings[type];
      if (mean >= low[type] && mean <= high[type]) continue;
      this.#test({ mean, variance }, [low[type], high[type]], () => {
        const { name, codes } = unitType.labels;
        const allowed = mean < low[type] ? `at least ${low[type]}` : `at most ${high[type]}`;
        return `${this.plan.describe(geocode)} has units that allow ${allowed} with ${name} ${codes[type]}, but these are measured at ${spelled({ mean, variance })}`;
      });
    }
  }

  #test(
    { mean, variance }: Reading,
    [low, high]: [number, number],
    describe: () => string,
  ): boolean {
    const gap = Math.max(low - mean, mean - high);
    const deviations = gap / Math.sqrt(variance);
    // Made-up measurements may state a variance of next to nothing, and still be rounded.
    if (!(deviations > DEVIATIONS.toWarn) || gap < 1) return false;
    const isGross = deviations > DEVIATIONS.toRefuse && gap >= FEWEST_TO_REFUSE;
    this.#count++;
    this.#keep([{ statement: describe(), deviations, isGross }]);
    return true;
  }

  #keep(found: readonly Conflict[]): void {
    this.#worst = [...this.#worst, ...found]
      .sort((a, b) => Number(b.isGross) - Number(a.isGross) || b.deviations - a.deviations)
      .slice(0, MOST_NAMED);
  }
}

/** Refuses gross conflicts, unless they are to be borne. Gives the warning for those that remain. */
export function judgeConflicts(
  { count, conflicts }: Comparison,
  file: string,
  action: 'refuse' | 'warn',
): string[] {
  if (count === 0) return [];
  const more = count > conflicts.length ? `; and ${count - conflicts.length} more` : '';
  const problem = `the measurements contradict the public constraints or each other: ${conflicts.map(({ statement }) => statement).join('; ')}${more}`;
  if (action === 'warn' || !conflicts[0].isGross)
    return [
      `T${problem.slice(1)}. The counts were made to meet the constraints, and are wrong there if either is.`,
    ];
  throw new InputError({
    file,
    problem,
    remedy:
      'Check that no file is missing, and that the units and totals are of the same census. To force the constraints in all the same, set "conflicts: warn".',
  });
}
