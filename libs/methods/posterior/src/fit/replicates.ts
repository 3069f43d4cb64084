// Replicate weights: which columns hold them, how their scheme scales the variance, and reading them.
import { cellError, findName, type Part } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { numbersOf } from '@lustrum/fitting';
import { addScaled, gram, independentColumns, scramble, sum, take } from '@lustrum/numerics';
import type { FitParameters } from './parameters';

type Given = NonNullable<FitParameters['replicates']>;

export interface Replicates {
  columns: string[];
  /** What multiplies each replicate's squared departure from the full fit. */
  factors: number[];
  multiply: boolean;
  df?: number;
}

const MOST_REPLICATES = 2_000;

const SCALES: Record<NonNullable<Given['scheme']>, (count: number, rho: number) => number> = {
  jk1: (count) => (count - 1) / count,
  jk2: () => 1,
  jkn: () => 1,
  brr: (count) => 1 / count,
  fay: (count, rho) => 1 / (count * (1 - rho) ** 2),
  sdr: (count) => 4 / count,
  bootstrap: (count) => 1 / (count - 1),
};

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem: `under "replicates", ${problem}`, remedy });
}

/** What can be checked without the data. */
export function checkScheme({ scheme, scale, rho, factors }: Given): void {
  if (scheme !== undefined && scale !== undefined)
    refuse('both a scheme and a scale are given', 'A scheme sets the scale, so keep one.');
  if (scheme === undefined && scale === undefined && factors === undefined)
    refuse('neither a scheme nor a scale is given', "The survey's documentation says which.");
  if ((scheme === 'fay') !== (rho !== undefined))
    refuse('"rho" and the scheme fay need each other', 'Write scheme: fay and rho: 0.5, say.');
  if (scheme === 'jkn' && factors === undefined) {
    refuse(
      'the scheme jkn needs "factors"',
      "Give (n - 1) / n for each replicate, where n counts the clusters in the dropped one's stratum.",
    );
  }
}

export const isPattern = (entry: string): boolean => /[*#]/.test(entry);

function matches(pattern: string, name: string): boolean {
  const source = pattern
    .replace(/[.+?^${}()|[\]\\]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replace(/#+/g, '\\d+');
  return new RegExp(`^${source}$`, 'i').test(name);
}

/** `names` are the columns that a pattern may match. Matches keep their order in the file. */
export function replicatesOf(given: Given, names: readonly string[]): Replicates {
  const { scheme, rho = 0, multiply, df } = given;
  const columns = [given.columns].flat().flatMap((entry) => {
    if (!isPattern(entry) || names.includes(entry)) return entry;
    const found = names.filter((name) => matches(entry, name));
    if (found.length > 0) return found;
    return refuse(`no column matches "${entry}"`, 'Write # for a number, and * for any text.');
  });
  const count = columns.length;
  if (count < 2 || count > MOST_REPLICATES)
    refuse(`from 2 to ${MOST_REPLICATES} columns are needed`, 'Name them, or write repwt#.');
  const repeated = columns.find((name, r) => findName(columns, name) < r);
  if (repeated !== undefined) refuse(`${repeated} is named twice`, 'Name each column once.');
  if (given.factors && given.factors.length !== count)
    refuse(`there are ${count} columns and ${given.factors.length} factors`, 'Give one for each.');
  const scale = given.scale ?? (scheme ? SCALES[scheme](count, rho) : 1);
  const factors = columns.map((_, r) => scale * (given.factors?.[r] ?? 1));
  return { columns, factors, multiply, df };
}

/** The whole weights of `rows` in each replicate, row-major. They may be negative. */
export function replicateWeights(
  part: Part,
  { columns, multiply }: Replicates,
  weights: Float64Array,
  rows: Int32Array,
): Float64Array {
  const table = new Float64Array(rows.length * columns.length);
  columns.forEach((name, r) => {
    take(numbersOf(part, name), rows).forEach((value, i) => {
      if (!Number.isFinite(value)) {
        const remedy = 'Give it the weight 0 if the replicate leaves the row out.';
        throw cellError(part, rows[i], name, 'a replicate weight is missing', remedy);
      }
      table[i * columns.length + r] = multiply ? value * weights[rows[i]] : value;
    });
  });
  return table;
}

const SKETCHES_A_ROW = 3;

/** Follows the replicate weights of the rows used, part by part, to check them and find their rank. */
export class ReplicateAudit {
  /** Random sums of the rows, which span what the rows do. */
  readonly #sketch: Float64Array;
  readonly #totals: Float64Array;
  #totalWeight = 0;
  #draws = 0;

  constructor(private readonly replicates: Replicates) {
    const count = replicates.columns.length;
    this.#sketch = new Float64Array((2 * count + 20) * count);
    this.#totals = new Float64Array(count);
  }

  add(part: Part, weights: Float64Array, rows: Int32Array): void {
    const count = this.#totals.length;
    const table = replicateWeights(part, this.replicates, weights, rows);
    this.#totalWeight += sum(take(weights, rows));
    for (let at = 0; at < table.length; at += count) {
      const row = table.subarray(at, at + count);
      addScaled(this.#totals, row);
      for (let k = 0; k < SKETCHES_A_ROW; k++) {
        const [place, size] = [0, 0].map(() => scramble(++this.#draws) >>> 0);
        const first = (place % (this.#sketch.length / count)) * count;
        addScaled(this.#sketch.subarray(first, first + count), row, size / 2 ** 32 - 0.5);
      }
    }
  }

  /** The degrees of freedom: as in R's survey package, one less than the rank of the weights. */
  finish(file: string): number {
    const { columns, multiply, df } = this.replicates;
    const ratio = sum(this.#totals) / columns.length / this.#totalWeight;
    if (!(ratio > 1 / 3 && ratio < 3)) {
      throw new InputError({
        file,
        problem: 'the replicate weights are not on the scale of the main weights',
        remedy: multiply
          ? 'If they are whole weights, remove "multiply".'
          : 'Name the main weight under "weights". If the replicates are its multipliers, set multiply: true.',
      });
    }
    const products = gram(this.#sketch, columns.length);
    const rank = independentColumns(products, columns.length, 1e-10).length;
    if (rank > 1) return df ?? rank - 1;
    const problem =
      'the replicate weights do not differ in the rows used, so they show no variance';
    throw new InputError({ file, problem, remedy: 'Check "replicates", or widen the domain.' });
  }
}
