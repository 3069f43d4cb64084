import { sortRows, type TableColumn } from '@lustrum/dataset';
import { variance } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { spreadOf } from './leaf-rules';
import type { Tree, TreeNode } from './tree';

export const SMOOTHINGS = ['kernel', 'tail'] as const;
export type Smoothing = (typeof SMOOTHINGS)[number];

const SMALLEST_BAND = 10;
/** The least bandwidth under `tail`, as a share of the amount. Tied amounts would give none. */
const LEAST_NOISE = 0.01;
const TRIES = 8;

const silverman = (spread: number, count: number): number => 1.06 * spread * count ** -0.2;

/**
 * Adds Gaussian noise to donors' values. `kernel` takes its bandwidth from the leaf (Reiter, 2005),
 * and `tail` from the donor's percentile among amounts (Bowen et al., 2020). Zeros and signs are kept.
 *
 * Cutting the kernel at a bound on one side only would push the mean away from that bound, by 8% for
 * incomes above a threshold. So it is cut equally on both sides, and adds nothing on average.
 */
export class Smoother {
  /** By level. */
  readonly #bandwidths: Float64Array;
  readonly #leafBandwidths = new Map<TreeNode, number>();
  readonly #isAmount: boolean;
  /** Units of the last decimal place, days or seconds in one. */
  readonly #scale: number;
  readonly #ranges: Record<'below' | 'above', [number, number]>;

  constructor(
    private readonly target: TableColumn,
    private readonly tree: Tree,
    private readonly kind: Smoothing,
    /** Under `tail` the largest amounts may otherwise be passed. */
    staysInRange: boolean,
    /** By level: the values to add noise to. */
    private readonly centres = target.values,
  ) {
    const { codes, values, info } = target;
    this.#isAmount = info.type === 'number';
    const perDay = values.some((days) => days % 1) ? 86_400 : 1;
    // Amounts written as 1500.0 are whole all the same.
    const places = values.some((value) => value % 1) ? Math.min(info.decimals?.[1] ?? 0, 15) : 0;
    this.#scale = this.#isAmount ? 10 ** places : perDay;
    const levels = sortRows(target, tree.donors)
      .map((row) => codes[row])
      .filter((code) => this.#moves(code));
    const amounts = Float64Array.from(levels, (code) => centres[code]);

    this.#bandwidths = new Float64Array(values.length);
    const bands = Math.max(1, Math.min(100, Math.floor(amounts.length / SMALLEST_BAND)));
    for (let band = 0; band < bands; band++) {
      const [from, to] = [band, band + 1].map((b) => Math.floor((b * amounts.length) / bands));
      const fitted = silverman(Math.sqrt(variance(amounts.subarray(from, to))), to - from) || 0;
      for (let i = from; i < to; i++) {
        const least = kind === 'tail' ? LEAST_NOISE * Math.abs(amounts[i]) : 0;
        this.#bandwidths[levels[i]] = Math.max(fitted, least, 1 / this.#scale);
      }
    }
    const negatives = this.#isAmount ? amounts.filter((value) => value < 0).length : 0;
    const isOpen = kind === 'tail' && !staysInRange;
    this.#ranges = {
      below: [isOpen ? -Infinity : amounts[0], amounts[negatives - 1]],
      above: [amounts[negatives], isOpen ? Infinity : amounts[amounts.length - 1]],
    };
  }

  /** A value near that of level `code`, drawn in `node`. It differs from it where there is room. */
  smooth(code: number, node: TreeNode, random: RandomStream): number {
    const value = this.centres[code];
    if (!this.#moves(code)) return value;
    const [low, high] = this.#ranges[this.#isAmount && value < 0 ? 'below' : 'above'];
    const own = this.#bandwidths[code];
    const bandwidth = this.kind === 'tail' ? own : this.#leafBandwidth(node) || own;
    const room = Math.min(value - low, high - value);
    let moved = value;
    for (let tries = 0; tries < TRIES && moved === value && low < high; tries++) {
      // The extremes themselves can move only inwards.
      const inwards = value === low ? 1 : -1;
      const noise =
        room > 0
          ? truncatedNormal(bandwidth, room, random)
          : inwards * Math.abs(truncatedNormal(bandwidth, high - low, random));
      moved = Math.round((value + noise) * this.#scale) / this.#scale;
    }
    return this.isPooled(code) ? Math.round(moved * this.#scale) / this.#scale : moved;
  }

  isPooled(code: number): boolean {
    return this.centres[code] !== this.target.values[code];
  }

  #moves(code: number): boolean {
    return code >= this.target.firstFilled && !(this.#isAmount && this.target.values[code] === 0);
  }

  #leafBandwidth(node: TreeNode): number {
    let bandwidth = this.#leafBandwidths.get(node);
    if (bandwidth === undefined) {
      const donors = this.tree.donors.subarray(node.start, node.end);
      bandwidth = silverman(spreadOf(this.target, donors, this.#isAmount), donors.length);
      this.#leafBandwidths.set(node, bandwidth);
    }
    return bandwidth;
  }
}

function truncatedNormal(spread: number, limit: number, random: RandomStream): number {
  for (;;) {
    if (limit > spread) {
      const draw = spread * random.normal();
      if (Math.abs(draw) <= limit) return draw;
    } else {
      const draw = limit * (2 * random.uniform() - 1);
      if (random.uniform() <= Math.exp(-0.5 * (draw / spread) ** 2)) return draw;
    }
  }
}
