import { errorMessage } from '@lustrum/errors';
import { withChildren } from '../estimate/children-sum';
import type { Evidence } from '../estimate/evidence';
import { type LinearEstimate, linearRoot, linearSplit } from '../estimate/linear';
import { EvidenceReader } from '../estimate/own-evidence';
import type { Piece } from '../measurements/piece';
import type { Plan } from '../plan/plan';
import type { Counts } from '../solve/problem';
import { solveRoot, split } from '../solve/split';
import type { Invariants, SharedTotal } from '../tree/limits';
import { foldUp, type Place } from '../tree/places';

export const ESTIMATORS = ['bluedown', 'topdown', 'linear'] as const;
export type EstimatorName = (typeof ESTIMATORS)[number];

/** A place's evidence from its own subtree, with its children's. */
export interface EvidenceTree {
  evidence: Evidence;
  children: EvidenceTree[];
}

/** The upward pass: what each place's own measurements, and those below it, say about it. */
export class Ascent {
  readonly #reader: EvidenceReader;
  readonly #totalQuery: number;

  constructor(
    private readonly plan: Plan,
    readonly invariants: Invariants,
    private readonly estimator: EstimatorName,
  ) {
    this.#reader = new EvidenceReader(plan.schema);
    this.#totalQuery = plan.schema.queries.findIndex(({ name }) => name === 'total');
  }

  ofSubtree(piece: Piece, root: Place): EvidenceTree {
    return foldUp<EvidenceTree>(root, ({ index }, children) => ({
      evidence: this.ofPlace(
        piece,
        index,
        children.map(({ evidence }) => evidence),
      ),
      children,
    }));
  }

  ofPlace(piece: Piece, index: number, children: readonly Evidence[]): Evidence {
    const { types, columns, queries } = this.plan.schema;
    const geocode = piece.geocodes[index];
    const limits =
      children.length > 0
        ? this.invariants.ofParent(geocode, children)
        : this.invariants.ofLeaf(geocode, piece.units, index * types);
    const measurement = piece.measurement(index);
    const own = this.#reader.read(geocode, limits, measurement);
    // TopDown looks no further than a place's own measurements, unless they leave its table open.
    if (this.estimator === 'topdown' && own.precision.determined) {
      const variance = measurement.variances[this.#totalQuery];
      return variance > 0
        ? {
            ...own,
            measuredTotal: {
              mean: measurement.answers[queries[this.#totalQuery].offset],
              variance,
            },
          }
        : own;
    }
    if (children.length === 0) return own;
    return atPlace(this.plan, geocode, () =>
      withChildren(own, children, this.invariants.sharedTotals(geocode, children), columns),
    );
  }
}

/** The downward pass of an estimator whose result for a place is an `Estimate`. */
export interface Descent<Estimate> {
  root(root: Evidence): Estimate;
  split(
    parent: Estimate,
    children: readonly Evidence[],
    shared: readonly SharedTotal[],
  ): Estimate[];
  /** To and from plain arrays, to cross the store. */
  pack(estimate: Estimate): ArrayLike<number>[];
  unpack(arrays: Float64Array[]): Estimate;
}

export function integerDescent(plan: Plan): Descent<Counts> {
  return {
    root: (root) => solveRoot(plan, root),
    split: (parent, children, shared) => split(plan, parent, children, shared),
    pack: ({ cells, counts }) => [cells, counts],
    unpack: ([cells, counts]) => ({ cells: new Int32Array(cells), counts }),
  };
}

export function linearDescent({ schema: { columns } }: Plan): Descent<LinearEstimate> {
  return {
    root: (root) => linearRoot(root, columns),
    split: (parent, children, shared) => linearSplit(parent, children, shared, columns),
    pack: ({ mean, covariance }) => [mean, covariance.rows, covariance.spread, covariance.level],
    unpack: ([mean, rows, spread, level]) => ({
      mean,
      covariance: { rows: new Int32Array(rows), spread, level },
    }),
  };
}

/** Carries an estimate down a subtree, and shows `visit` every place in the tree's order. */
export function descend<Estimate>(
  plan: Plan,
  descent: Descent<Estimate>,
  tree: EvidenceTree,
  estimate: Estimate,
  visit: (place: EvidenceTree, estimate: Estimate) => void,
): void {
  visit(tree, estimate);
  if (tree.children.length === 0) return;
  const children = tree.children.map(({ evidence }) => evidence);
  const estimates = atPlace(plan, tree.evidence.geocode, () =>
    descent.split(estimate, children, []),
  );
  tree.children.forEach((child, i) => descend(plan, descent, child, estimates[i], visit));
}

/** Makes a numerical failure name its place. */
export function atPlace<T>(plan: Plan, geocode: string, compute: () => T): T {
  try {
    return compute();
  } catch (cause) {
    throw new Error(`At ${plan.describe(geocode)}, ${errorMessage(cause)}.`, { cause });
  }
}
