// The search among all choices of one hierarchy level for each column.
import { type CellCounts, groupRows, groupTotals, range, sum } from '@lustrum/numerics';
import { sizesInGroups } from './groups';

/** For each level, the group of each finest value. The last entry is for a missing value. */
export type Ladder = Int32Array[];

export interface Candidate {
  levels: number[];
  /** The mean share of its column's values that a cell covers. A suppressed record covers all. */
  loss: number;
  /** Non-uniform entropy: the share of the columns' information that is lost. */
  entropyLoss: number;
  classes: number;
  suppressed: number;
}

export class Lattice {
  readonly #cells: CellCounts;
  readonly #records: number;
  /** By column, level and finest value. */
  readonly #losses: Float64Array[][];
  readonly #surprises: Float64Array[][];
  readonly #margins: Float64Array[];

  constructor(
    cells: CellCounts,
    readonly ladders: readonly Ladder[],
    readonly k: number,
    /** Each cell's group of rows, where a class must hold k groups and a group is removed whole. */
    private readonly groupOf?: Int32Array,
  ) {
    const { counts } = cells;
    const codes = cells.codes.map((key, c) =>
      key.map((code) => (code < 0 ? ladders[c][0].length - 1 : code)),
    );
    this.#cells = { codes, counts };
    this.#records = sum(counts);
    const totalsBy = (groups: Int32Array, weights: Float64Array, size: number): Float64Array =>
      groupTotals({ groupOf: groups, firstRows: new Int32Array(size) }, weights);
    this.#margins = codes.map((key, c) => totalsBy(key, counts, ladders[c][0].length));
    this.#losses = ladders.map((ladder, c) => {
      const occurs = this.#margins[c].map(Math.sign);
      const others = Math.max(1, sum(occurs) - 1);
      return ladder.map((groups) => {
        const covered = totalsBy(groups, occurs, groups.length);
        return Float64Array.from(groups, (group) => (covered[group] - 1) / others);
      });
    });
    this.#surprises = ladders.map((ladder, c) =>
      ladder.map((groups) => {
        const records = totalsBy(groups, this.#margins[c], groups.length);
        return Float64Array.from(groups, (group) =>
          Math.log(this.#records / (records[group] || 1)),
        );
      }),
    );
  }

  /** The generalised codes of each cell, and the size of its class. */
  classify(levels: readonly number[]): {
    keys: Int32Array[];
    sizes: Float64Array;
    classes: number;
  } {
    const keys = this.#cells.codes.map((key, c) => {
      const [groups, coarse] = [this.ladders[c][levels[c]], new Int32Array(key.length)];
      for (let cell = 0; cell < key.length; cell++) coarse[cell] = groups[key[cell]];
      return coarse;
    });
    const groups = groupRows(keys, this.#cells.counts.length);
    if (this.groupOf) return { keys, ...sizesInGroups(groups.groupOf, this.groupOf, this.k) };
    const totals = groupTotals(groups, this.#cells.counts);
    const sizes = new Float64Array(groups.groupOf.length);
    for (let cell = 0; cell < sizes.length; cell++) sizes[cell] = totals[groups.groupOf[cell]];
    return { keys, sizes, classes: totals.filter((size) => size >= this.k).length };
  }

  evaluate(levels: number[]): Candidate {
    const { codes, counts } = this.#cells;
    const { sizes, classes } = this.classify(levels);
    let [suppressed, loss, kept, information] = [0, 0, 0, 0];
    for (let cell = 0; cell < sizes.length; cell++)
      if (sizes[cell] < this.k) suppressed += counts[cell];
    codes.forEach((key, c) => {
      const [losses, surprises, finest] = [
        this.#losses[c][levels[c]],
        this.#surprises[c][levels[c]],
        this.#surprises[c][0],
      ];
      for (let cell = 0; cell < sizes.length; cell++) {
        information += counts[cell] * finest[key[cell]];
        if (sizes[cell] < this.k) continue;
        loss += counts[cell] * losses[key[cell]];
        kept += counts[cell] * surprises[key[cell]];
      }
    });
    const entropyLoss = information > 0 ? 1 - kept / information : 0;
    return {
      levels,
      classes,
      suppressed,
      entropyLoss,
      loss: (loss / codes.length + suppressed) / this.#records,
    };
  }

  /**
   * The `wanted` choices of least loss that suppress at most `mostSuppressed` records. Loss without
   * suppression bounds the true loss from below, so choices are tried in that order until none can
   * win. When one fails, a binary search up a chain finds a coarser failure, which rules out all
   * that lie below it.
   */
  search(mostSuppressed: number, wanted: number): Candidate[] {
    const heights = this.ladders.map((ladder) => ladder.length);
    const strides = heights.map((_, c) => heights.slice(0, c).reduce((a, b) => a * b, 1));
    const size = heights.reduce((a, b) => a * b, 1);
    const levelsOf = (node: number): number[] =>
      heights.map((h, c) => Math.floor(node / strides[c]) % h);
    const meanLosses = this.#losses.map((byLevel, c) =>
      byLevel.map((losses) =>
        losses.reduce((total, loss, v) => total + loss * this.#margins[c][v], 0),
      ),
    );
    const bounds = Float64Array.from(
      { length: size },
      (_, node) =>
        levelsOf(node).reduce((total, level, c) => total + meanLosses[c][level], 0) /
        (this.#records * heights.length),
    );
    const fails = new Uint8Array(size);
    const markBelow = (node: number): void => {
      if (fails[node]) return;
      fails[node] = 1;
      levelsOf(node).forEach((level, c) => level > 0 && markBelow(node - strides[c]));
    };
    const known = new Map<number, Candidate>();
    const passes = (node: number): boolean => {
      if (fails[node]) return false;
      if (!known.has(node)) known.set(node, this.evaluate(levelsOf(node)));
      if ((known.get(node) as Candidate).suppressed > mostSuppressed) markBelow(node);
      return !fails[node];
    };
    let best: Candidate[] = [];
    for (const node of range(size).sort((a, b) => bounds[a] - bounds[b])) {
      if (best.length === wanted && bounds[node] > best[wanted - 1].loss + 1e-12) break;
      if (fails[node]) continue;
      if (passes(node)) {
        best = [...best, known.get(node) as Candidate]
          .sort((a, b) => a.loss - b.loss)
          .slice(0, wanted);
        continue;
      }
      const chain = [node];
      for (let top = node; top < size - 1; chain.push(top)) {
        const raised = levelsOf(top).flatMap((level, c) =>
          level + 1 < heights[c] ? top + strides[c] : [],
        );
        top = raised.reduce((a, b) => (bounds[b] < bounds[a] ? b : a));
      }
      for (let [low, high] = [0, chain.length]; high - low > 1;) {
        const middle = (low + high) >> 1;
        if (passes(chain[middle])) high = middle;
        else low = middle;
      }
    }
    return best;
  }
}
