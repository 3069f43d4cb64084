// Reading a secret from the records that match a target's keys, and the same attack on a control.
import { countBelow, mean } from '@lustrum/numerics';
import { marginOf, type Scale } from './scale';

/** A value that this share of the release has is known without any match, so it is no excess. */
const GUESSABLE = 0.9;

/** Sums over real records, which add up over shards. */
export interface SecretSums {
  /** Real records with a value, and those among them that some synthetic record matches. */
  targets: number;
  matched: number;
  /** The chance that a matching record, or else any record, has the target's value. */
  correct: number;
  baseline: number;
  /** Targets whose matching records all have their value. */
  disclosed: number;
  /** The same for values that a blind guess would not give. So are the next three. */
  learnt: number;
  /** If the copy were no larger than the real table. */
  learntAtOneSize: number;
  /** If the other real records stood in for the copy, and were no more than it has. */
  learntFromOthers: number;
  /** By a guess from the whole file, for the matched targets. */
  blindlyLearnt: number;
  /** For amounts: of the mean of the matching records, and of the mean of all. */
  squaredError: number;
  baselineSquaredError: number;
}

/** One secret of some records, and their rows by key. */
export interface Keyed {
  values: Float64Array;
  byKey: Map<number, number[]>;
}

const isFilled = (value: number): boolean => !Number.isNaN(value);

/** What some records say about a secret. */
class Evidence {
  readonly #sorted: number[] | Float64Array;
  readonly mean: number;
  readonly size: number;

  constructor(values: Float64Array, rows?: readonly number[]) {
    // Most classes are tiny, and a typed array costs more to make than they do to sort.
    this.#sorted = rows
      ? rows
          .map((row) => values[row])
          .filter(isFilled)
          .sort((a, b) => a - b)
      : values.filter(isFilled).sort();
    this.size = this.#sorted.length;
    this.mean = mean(this.#sorted);
  }

  near(value: number, margin: number): number {
    return (
      countBelow(this.#sorted, value + margin, true) - countBelow(this.#sorted, value - margin)
    );
  }
}

/** The chance that some right match is left and no wrong one, if each is kept with chance `keep`. */
function disclosure(right: number, matches: number, keep: number): number {
  return (1 - keep) ** (matches - right) * (1 - (1 - keep) ** right);
}

/** Each row's evidence from its own group, which is no stranger to it. */
function kinOf(values: Float64Array, rows: number[], units: Float64Array): Map<number, Evidence> {
  const groups = new Map<number, number[]>();
  for (const row of rows) {
    if (units[row] < 0) continue;
    if (!groups.get(units[row])?.push(row)) groups.set(units[row], [row]);
  }
  return new Map([...groups].map(([unit, own]) => [unit, new Evidence(values, own)]));
}

/** `sizeRatio` is the copy's records over the real table's. */
export function guessSecret(
  real: Keyed & { units: Float64Array },
  copy: Keyed,
  scale: Scale,
  sizeRatio: number,
): SecretSums {
  const sums: SecretSums = {
    ...{ targets: 0, matched: 0, correct: 0, baseline: 0 },
    ...{ disclosed: 0, learnt: 0, learntAtOneSize: 0, learntFromOthers: 0 },
    ...{ blindlyLearnt: 0, squaredError: 0, baselineSquaredError: 0 },
  };
  const [everyone, nobody] = [new Evidence(copy.values), new Evidence(copy.values, [])];
  for (const [key, rows] of real.byKey) {
    const matching = copy.byKey.get(key);
    const matches = matching ? new Evidence(copy.values, matching) : nobody;
    const peers = rows.length > 1 ? new Evidence(real.values, rows) : undefined;
    const kin = peers && kinOf(real.values, rows, real.units);
    for (const row of rows) {
      const value = real.values[row];
      if (Number.isNaN(value)) continue;
      const margin = marginOf(scale, value);
      sums.targets++;
      const blind = everyone.near(value, margin) / everyone.size;
      const isNews = !(blind >= GUESSABLE);
      if (peers && isNews) {
        const own = kin?.get(real.units[row]);
        const right = peers.near(value, margin) - (own?.near(value, margin) ?? 1);
        const others = peers.size - (own?.size ?? 1);
        sums.learntFromOthers += disclosure(right, others, Math.min(1, sizeRatio));
      }
      if (matches.size === 0) continue;
      const right = matches.near(value, margin);
      sums.matched++;
      sums.correct += right / matches.size;
      sums.baseline += blind;
      sums.disclosed += Number(right === matches.size);
      if (isNews) {
        sums.learnt += Number(right === matches.size);
        sums.learntAtOneSize += disclosure(right, matches.size, Math.min(1, 1 / sizeRatio));
        sums.blindlyLearnt += blind;
      }
      sums.squaredError += scale.closeness ? (value - matches.mean) ** 2 : NaN;
      sums.baselineSquaredError += scale.closeness ? (value - everyone.mean) ** 2 : NaN;
    }
  }
  return sums;
}
