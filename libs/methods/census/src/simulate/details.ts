// Made-up relationships, sexes and ages for the persons of the redistricting table.
import type { RandomStream } from '@lustrum/privacy';
import { agesOf, QUARTERS, RELATIONSHIPS } from '../plan/dhc-plan';
import type { Schema } from '../plan/schema';
import { pick, type Resident } from './residents';

const ADULT = 18;

/** Values of relgq, each with its weight and its mean age beside the householder's. */
type Relations = readonly (readonly [relgq: number, weight: number, older: number])[];

const PARTNERS: Relations = [
  [2, 0.66, -1],
  [3, 0.09, -1],
  [4, 0.008, 0],
  [5, 0.006, 0],
];
const OTHER_ADULTS: Relations = [
  [6, 0.13, -28],
  [7, 0.003, -30],
  [8, 0.006, -24],
  [9, 0.02, 0],
  [10, 0.02, 27],
  [11, 0.01, -48],
  [12, 0.005, 27],
  [13, 0.006, -27],
  [14, 0.015, -5],
  [15, 0.035, -2],
  [17, 0.015, -5],
];
const MINORS: Relations = [
  [6, 0.82, -31],
  [7, 0.02, -35],
  [8, 0.035, -28],
  [9, 0.004, -10],
  [11, 0.08, -50],
  [14, 0.025, -30],
  [16, 0.004, -35],
  [17, 0.012, -28],
];
/** For each major type of group quarters: the mean and spread of its ages, and its share of men. */
const INMATES = [
  [37, 12, 0.9],
  [16, 2, 0.7],
  [80, 11, 0.38],
  [48, 20, 0.6],
  [20, 1.5, 0.46],
  [23, 4, 0.85],
  [45, 17, 0.6],
];

/** Fills one block's table of the detailed plan, a person at a time. */
export class Details {
  readonly counts = new Map<number, number>();
  readonly units: number[];
  #householder = { age: 0, sex: 0 };
  #facility?: number;

  /** `older` is how much older than the nation's the block's householders are. */
  constructor(
    private readonly schema: Schema,
    private readonly random: RandomStream,
    private readonly older: number,
  ) {
    this.units = new Array<number>(schema.types).fill(0);
  }

  readonly add = (resident: Resident): void => {
    const [relgq, sex, mean, spread] =
      resident.type > 0 ? this.#inQuarters(resident) : this.#atHome(resident);
    const age = this.#age(relgq, resident.adult, mean, spread);
    if (relgq < 2) this.#householder = { age, sex };
    const values = [relgq, sex, age, resident.hispanic, resident.race];
    const cell = values.reduce((sum, value, a) => sum + value * this.schema.strides[a], 0);
    this.counts.set(cell, (this.counts.get(cell) ?? 0) + 1);
  };

  #inQuarters({ type }: Resident): number[] {
    const [kinds, [mean, spread, men]] = [QUARTERS[type - 1], INMATES[type - 1]];
    this.#facility ??= kinds[this.random.below(kinds.length)];
    this.units[1 + this.#facility - RELATIONSHIPS] = 1;
    return [this.#facility, Number(this.random.uniform() >= men), mean, spread];
  }

  #atHome({ member, size, adult }: Resident): number[] {
    const anySex = this.random.below(2);
    if (member === 0)
      return [Math.min(1, size - 1), anySex, this.older + (size > 2 ? 43 : 56), size > 2 ? 10 : 18];
    const relations = !adult
      ? MINORS
      : member === 1
        ? [...PARTNERS, ...OTHER_ADULTS]
        : OTHER_ADULTS;
    const [relgq, , older] =
      relations[
        pick(
          relations.map(([, weight]) => weight),
          this.random,
        )
      ];
    const { age, sex } = this.#householder;
    return [relgq, relgq < 4 ? 1 - sex : relgq < 6 ? sex : anySex, age + older, relgq < 6 ? 4 : 7];
  }

  /** A normal draw, folded back into the ages that the relationship and the voting age allow. */
  #age(relgq: number, adult: boolean, mean: number, spread: number): number {
    const [youngest, oldest] = agesOf(relgq);
    const [low, high] = adult ? [Math.max(ADULT, youngest), oldest] : [youngest, ADULT - 1];
    const drawn = Math.floor(mean + spread * this.random.normal()) - low;
    const period = 2 * (high - low + 1);
    const folded = ((drawn % period) + period) % period;
    return low + Math.min(folded, period - 1 - folded);
  }
}
