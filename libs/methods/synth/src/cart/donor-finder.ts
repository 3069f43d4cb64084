import { levelCounts, sortRows } from '@lustrum/dataset';
import type { RandomStream } from '@lustrum/privacy';
import type { Constraints } from './constraints';
import type { DonorPool } from './donors';
import type { Draft } from './draft';
import type { Model } from './model';
import type { Step } from './step';
import { isPaired } from './structure';
import type { TreeNode } from './tree';

/** Nodes up to this size are searched whole for a fitting donor, and larger ones by trial. */
const SMALL_NODE = 256;
const TRIALS = 48;
const MOST_LEVELS_TRIED = 2048;

/** Finds another donor for a record that its first does not fit. */
export class DonorFinder {
  readonly #real: Int32Array;
  #levelCounts?: Int32Array;
  /** By linked column: the donors in its order, and where each of its levels ends among them. */
  readonly #byLevel = new Map<number, { donors: Int32Array; ends: Int32Array }>();

  constructor(
    private readonly model: Model,
    private readonly step: Step,
    private readonly draft: Draft,
    private readonly pool: DonorPool,
    private readonly constraints: Constraints,
    private readonly random: RandomStream,
  ) {
    this.#real = model.columns[step.column].codes;
  }

  /** A level that fits the record, from the lowest node above it that has one; or -1. */
  find(row: number, leaf: TreeNode, fits: (code: number) => boolean): number {
    const accepts = (donor: number): boolean => fits(this.#real[donor]);
    const kin = this.#kinOf(row);
    for (let node: TreeNode | undefined = leaf; node; node = node.parent) {
      if (kin && kin.length <= SMALL_NODE && node !== leaf) break;
      if (node.end - node.start <= SMALL_NODE) {
        const donor = this.pool.drawWhere(node, accepts);
        if (donor >= 0) return this.#real[donor];
        continue;
      }
      for (let trial = 0; trial < TRIALS; trial++) {
        const donor = this.pool.draw(node);
        if (accepts(donor)) return this.#real[donor];
      }
    }
    if (kin?.length === 0) return -1;
    if (kin) {
      const first = this.random.below(kin.length);
      for (let i = 0; i < Math.min(kin.length, MOST_LEVELS_TRIED); i++) {
        const donor = kin[(first + i) % kin.length];
        if (accepts(donor)) return this.#real[donor];
      }
      return -1;
    }
    const { column, tree } = this.step;
    const counts = (this.#levelCounts ??= levelCounts(
      this.model.table.columns[column],
      tree.donors,
    ));
    let [chosen, seen] = [-1, 0];
    const stride = Math.ceil(counts.length / MOST_LEVELS_TRIED);
    for (let code = this.random.below(stride); code < counts.length; code += stride) {
      if (counts[code] === 0 || !fits(code)) continue;
      seen += counts[code];
      if (this.random.uniform() * seen <= counts[code]) chosen = code;
    }
    return chosen;
  }

  /** The donors that share the record's finest nesting code, if it has one. */
  #kinOf(row: number): Int32Array | undefined {
    let fewest: Int32Array | undefined;
    for (const link of this.step.links) {
      const { other } = link;
      const code = this.draft.codes[other][row];
      if (!isPaired(link, code) || this.constraints.isPending(other, row)) continue;
      let index = this.#byLevel.get(other);
      if (index === undefined) {
        const [cells, { donors }] = [this.model.columns[other], this.step.tree];
        let end = 0;
        const ends = levelCounts(cells, donors).map((count) => (end += count));
        this.#byLevel.set(other, (index = { donors: sortRows(cells, donors), ends }));
      }
      const kin = index.donors.subarray(code > 0 ? index.ends[code - 1] : 0, index.ends[code]);
      if (fewest === undefined || kin.length < fewest.length) fewest = kin;
    }
    return fewest;
  }
}
