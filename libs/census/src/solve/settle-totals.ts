import type { Moments } from '../estimate/evidence';
import type { Limits, SharedTotal } from '../tree/limits';
import { FlowNetwork } from './flow-network';

const network = new FlowNetwork();

/** What the parent has to share out: a count for each type, or a total of any types, or anything. */
export type Supply = { byType: Float64Array } | { total: number } | undefined;

/**
 * The children's totals: the integers nearest their estimates, weighted by precision, for which some
 * division by type meets every bound. Undefined if there are none. This is the TOTAL pass of Ghazi et
 * al. (2026) with its rounding, solved at once and exactly, so that the later passes are surely feasible.
 */
export function settleTotals(
  children: readonly (Moments & { limits: Limits })[],
  supply: Supply,
  shared: readonly SharedTotal[],
): Float64Array | undefined {
  network.clear();
  const byType = supply && 'byType' in supply ? supply.byType : undefined;
  const total =
    supply && ('total' in supply ? supply.total : supply.byType.reduce((a, b) => a + b));
  const sink = network.addNode(-(total ?? 0));
  const anyType = total === undefined ? sink : network.addNode(byType ? 0 : total);
  const sources = Array.from(children[0].limits.low, (_, type) =>
    byType ? network.addNode(byType[type]) : anyType,
  );
  const outlets = children.map(() => sink);
  for (const group of shared) {
    const node = network.addNode();
    network.addArc(node, sink, group.total, 0, group.total, group.total);
    for (const member of group.members) outlets[member] = node;
  }
  const share = firstShares(children, byType);
  const arcs = children.map(({ mean, variance, limits }, child) => {
    const node = network.addNode();
    const weight = variance > 0 ? 1 / variance : 0;
    const arc = network.addArc(
      node,
      outlets[child],
      mean,
      weight,
      limits.totalLow,
      limits.totalHigh,
    );
    share(network.flow(arc), limits).forEach((start, type) => {
      if (limits.high[type] > 0)
        network.addArc(sources[type], node, start, 0, limits.low[type], limits.high[type]);
    });
    return arc;
  });
  return network.solve(true) ? Float64Array.from(arcs, (arc) => network.flow(arc)) : undefined;
}

/**
 * Divides each child's total by type in turn, from the rarest type up, while the parent's counts last.
 * Any start would do, but this one leaves the flow little to mend.
 */
function firstShares(
  children: readonly { limits: Limits }[],
  byType?: Float64Array,
): (total: number, limits: Limits) => number[] {
  const left = children[0].limits.low.map((_, type) =>
    children.reduce((rest, { limits }) => rest - limits.low[type], byType?.[type] ?? Infinity),
  );
  const rarestFirst = [...left.keys()].sort((a, b) => (byType ? byType[a] - byType[b] : 0));
  return (total, { low, high }) => {
    const shares = [...low];
    let spare = total - low.reduce((a, b) => a + b);
    for (const type of rarestFirst) {
      const taken = Math.max(0, Math.min(spare, left[type], high[type] - low[type]));
      shares[type] += taken;
      left[type] -= taken;
      spare -= taken;
    }
    return shares;
  };
}
