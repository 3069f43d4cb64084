import type { StreamKey } from '@lustrum/privacy';
import { type Piece, PieceBuilder } from '../measurements/piece';
import type { Plan } from '../plan/plan';
import type { LeafCounts } from '../tree/leaf-counts';
import { buildForest, type Place, spanOf, withAncestors } from '../tree/places';
import { Measurer } from './noise';

export interface Bypass {
  /** Whether only children give their budget to their parents. */
  enabled: boolean;
  /** Whether the part's root is itself an only child. */
  ofRoot: boolean;
}

/** Measures every place of a part, whose roots are at `rootLevel`. */
export function measurePart(
  plan: Plan,
  truth: LeafCounts,
  rootLevel: number,
  key: StreamKey | undefined,
  bypass: Bypass,
): Piece {
  const { types } = plan.schema;
  const geocodes = withAncestors(plan, truth.geocodes, rootLevel);
  const [builder, measurer] = [new PieceBuilder(plan.schema, geocodes), new Measurer(plan, key)];
  walkPart(plan, truth.geocodes, rootLevel, bypass, ({ geocode, children }, span, from, to) => {
    measurer.addCounts(truth.cells, truth.counts, truth.starts[from], truth.starts[to]);
    const units =
      children.length === 0 ? truth.units.subarray(from * types, to * types) : undefined;
    measurer.finish(geocode, span, (measurement) => builder.add(measurement, units));
  });
  return builder.finish();
}

/** Shows `visit` each place of a part in order, with the levels whose budget it spends and its run of leaves. */
export function walkPart(
  plan: Plan,
  leaves: readonly string[],
  rootLevel: number,
  bypass: Bypass,
  visit: (place: Place, span: number, from: number, to: number) => void,
): void {
  let next = 0;
  const walk = (place: Place, isOnlyChild: boolean): void => {
    let end = next;
    while (leaves[end]?.startsWith(place.geocode)) end++;
    visit(place, !bypass.enabled ? 1 : isOnlyChild ? 0 : spanOf(place), next, end);
    if (place.children.length === 0) next++;
    for (const child of place.children) walk(child, place.children.length === 1);
  };
  for (const root of buildForest(plan, withAncestors(plan, leaves, rootLevel)))
    walk(root, bypass.ofRoot);
}
