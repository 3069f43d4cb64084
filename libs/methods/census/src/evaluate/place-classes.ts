// Classes of places by what is true of them, to show who bears the error.
import { range } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';

/** The lower ends of the population bins. */
export const SIZE_BINS = [0, 10, 100, 1000, 10_000, 100_000];
const short = (count: number): string => (count >= 1000 ? `${count / 1000}k` : String(count));
export const SIZE_LABELS = SIZE_BINS.map((least, bin) =>
  bin + 1 < SIZE_BINS.length
    ? `${short(least)} to <${short(SIZE_BINS[bin + 1])}`
    : `${short(least)} or more`,
);

const CROWDING_BINS = [0, 0.75, 2, 3, 4];
const CROWDING_LABELS = ['under 0.75', '0.75 to <2', '2 to <3', '3 to <4', '4 or more', 'no homes'];
const SHARE_BINS = [0, Number.MIN_VALUE, 0.1, 0.4, 0.9];
const SHARE_LABELS = ['none', 'under 10%', '10% to <40%', '40% to <90%', '90% or more'];
/** An attribute or grouping with more values than this gives no groups. */
const MOST_VALUES = 8;

/** The positions in a place's profile. Each group's persons follow. */
export const [TOTAL, HOMES] = [0, 2];
const AT_HOME = 1;
const FIRST_GROUP = 3;

/** A sum of cells, by its position in a profile. */
export interface Count {
  name: string;
  at: number;
  has: (cell: number) => boolean;
}

export interface PlaceClass {
  by: string;
  label: string;
  /** The group whose share it goes by, if it does. */
  group?: Count;
}

const binOf = (bins: readonly number[], value: number): number =>
  bins.findLastIndex((least) => value >= least);

/** Sorts places by population, by persons a home, and by the share of each group, from their profiles. */
export class PlaceClasses {
  readonly total: Count = { name: 'total', at: TOTAL, has: () => true };
  readonly groups: Count[];
  /** All that is summed from cells: the total, the persons in homes, and the groups. */
  readonly counts: Count[];
  readonly profileSize: number;
  readonly all: PlaceClass[];
  /** The first type of unit that may stand empty, or else the first. */
  readonly homeType: number;
  readonly #positions = new Map<number, number[]>();

  constructor(plan: Plan) {
    const { schema } = plan;
    this.homeType = Math.max(0, plan.leastPerUnit.indexOf(0));
    this.groups = [...groupsOf(plan)].map(([name, has], g) => ({ name, has, at: FIRST_GROUP + g }));
    const atHome = (cell: number): boolean =>
      schema.rowType[Math.floor(cell / schema.columns)] === this.homeType;
    this.counts = [this.total, { name: 'at home', at: AT_HOME, has: atHome }, ...this.groups];
    this.profileSize = FIRST_GROUP + this.groups.length;
    this.all = [
      ...SIZE_LABELS.map((label) => ({ by: 'population', label })),
      ...CROWDING_LABELS.map((label) => ({ by: 'persons a home', label })),
      ...this.groups.flatMap((group) =>
        SHARE_LABELS.map((label) => ({ by: `share of ${group.name}`, label, group })),
      ),
    ];
  }

  addTo(profile: number[], cell: number, count: number): void {
    let positions = this.#positions.get(cell);
    if (positions === undefined) {
      positions = this.counts.filter(({ has }) => has(cell)).map(({ at }) => at);
      this.#positions.set(cell, positions);
    }
    for (const at of positions) profile[at] += count;
  }

  /** The positions in `all` of a place's classes. An empty place has no shares. */
  of(profile: ArrayLike<number>, hasUnits: boolean): number[] {
    const found = [binOf(SIZE_BINS, profile[TOTAL])];
    if (hasUnits) {
      const crowding =
        profile[HOMES] > 0
          ? binOf(CROWDING_BINS, profile[AT_HOME] / profile[HOMES])
          : CROWDING_BINS.length;
      found.push(SIZE_LABELS.length + crowding);
    }
    if (profile[TOTAL] === 0) return found;
    const first = SIZE_LABELS.length + CROWDING_LABELS.length;
    this.groups.forEach(({ at }, g) =>
      found.push(first + g * SHARE_BINS.length + binOf(SHARE_BINS, profile[at] / profile[TOTAL])),
    );
    return found;
  }
}

/** Each value of the short attributes and groupings, and the groups of the segregation indices, named as answers are. */
function groupsOf({ schema, file }: Plan): Map<string, Count['has']> {
  const groups = new Map<string, Count['has']>();
  for (const term of schema.terms.values()) {
    if (term.size < 2 || term.size > MOST_VALUES) continue;
    for (const value of range(term.size)) {
      const name = schema.describeAnswer({ terms: [term] }, value);
      groups.set(name, (cell) => schema.groupOf(cell, term) === value);
    }
  }
  for (const set of Object.values(file.dissimilarity).flat()) {
    const parts = Object.entries(set).map(([name, codes]) => `${name}=${codes.join('+')}`);
    groups.set(parts.join(' '), schema.test(set, []));
  }
  return groups;
}
