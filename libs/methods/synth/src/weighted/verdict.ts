// Whether the weights did any good, judged against a fresh fit without them.

interface Measures {
  meanRisk: number;
  riskiestTen: number;
  riskiestTenByChance: number;
  meanExponent: number;
  mean: number;
}

/** The least fall in the ten riskiest records' mean risk that counts. */
const NOISE = { absolute: 0.03, relative: 0.1, inGaps: 2 };
const NOTABLE_RISE = 1.05;
const NOTABLE_SHIFT = 0.05;

export interface Verdict {
  protects: boolean;
  statement: string;
  warnings: string[];
}

/** `gap` is how far two unweighted fits differ in the risk of risky records. Short chains widen it. */
export function verdictOn(
  control: Measures,
  after: Measures,
  { realSd, gap }: { realSd: number; gap: number },
): Verdict {
  const noise = Math.max(NOISE.absolute, NOISE.relative * control.riskiestTen, NOISE.inGaps * gap);
  const isWeighted = after.meanExponent < 1;
  const protects = isWeighted && control.riskiestTen - after.riskiestTen > noise;
  const isNearChance = after.riskiestTen - after.riskiestTenByChance < 0.1;
  const statement = protects
    ? 'Weighting lowered the match risk of the riskiest records, against fresh unweighted copies.'
    : `Weighting gave no measurable protection: the riskiest records are matched about as often as in fresh unweighted copies. ${
        isNearChance
          ? 'Their risk is already near what chance alone gives, so there is little to remove.'
          : 'The predictors give their values away, and weights do not hide that. Use fewer or coarser predictors.'
      }`;
  const shift = Math.abs(after.mean - control.mean);
  return {
    protects,
    statement,
    warnings: [
      ...(protects ? [] : [statement]),
      ...(isWeighted && after.meanRisk > NOTABLE_RISE * control.meanRisk
        ? ['Weighting raised the mean match risk. Try another "weightScale", or coarser "keys".']
        : []),
      ...(isWeighted && shift > NOTABLE_SHIFT * Math.max(Math.abs(control.mean), realSd)
        ? [
            "Weighting moved the column's mean by more than 5%. The confidential report has the figures.",
          ]
        : []),
    ],
  };
}
