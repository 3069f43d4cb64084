// The thresholds of a drafted release. An audit passes only if a figure's whole interval does, so
// each limit is the harm that is tolerated, plus room for the noise of a file of this size.

const HOLDOUT = 0.2;
/** Fewer persons leave a holdout too small to tell anything. */
const FEWEST_FOR_HOLDOUT = 50;
/** The audits look for no more records than this, so their noise stops falling there. */
const MOST_TARGETS = 1000;

export interface Limits {
  holdout?: number;
  utility: Record<string, number>;
  risk: Record<string, number>;
  /** Some threshold is left out, as it would have to be too loose to mean anything. */
  isTooSmall: boolean;
}

/** `persons` counts groups where there are any. */
export function draftLimits(persons: number, columns: number): Limits {
  let isTooSmall = false;
  const limits = (
    size: number,
    measures: Record<string, [tolerated: number, noise: number, loosest: number] | undefined>,
  ): Record<string, number> =>
    Object.fromEntries(
      Object.entries(measures).flatMap(([name, terms]) => {
        if (terms === undefined) return [];
        const [tolerated, noise, loosest] = terms;
        const limit = Math.ceil(100 * (tolerated + noise / Math.sqrt(size))) / 100;
        isTooSmall ||= limit > loosest;
        return limit > loosest ? [] : [[name, limit]];
      }),
    );
  const utility = limits(persons, {
    oneWayExcess: [0.1, 2, 0.5],
    twoWayExcess: columns > 1 ? [0.25, 2, 0.6] : undefined,
  });
  const risk = limits(Math.min(MOST_TARGETS, HOLDOUT * persons), {
    nearCopies: [0.1, 2, 0.5],
    membershipAuc: [0.6, 1.6, 0.8],
    attributeDisclosure: columns > 1 ? [0.2, 2.5, 0.6] : undefined,
    oneRecordValues: [0.03, 2, 0.5],
  });
  const holdout = persons >= FEWEST_FOR_HOLDOUT ? HOLDOUT : undefined;
  return { holdout, utility, risk: { identifiersKept: 0, ...risk }, isTooSmall };
}
