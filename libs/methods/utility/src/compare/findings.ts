// From each copy's figures to the headlines and the warnings.
import { type Estimate, type Headline, judge } from '@lustrum/audit';
import { maxOf, mean } from '@lustrum/numerics';
import type { Gap } from './distances';
import type { TermOverlap } from './overlap';
import type { Propensity } from './propensity';
import type { RankMeasures } from './ranks';
import type { Ordering, Span } from './relations';
import type { Shape } from './shapes';
import type { OneWay, PairDistance } from './tasks';
import type { TreeTest } from './tree-test';

/** A warning needs a fault that is surely this large: in standard deviations, or as a share of the records. */
const [LARGE_SHIFT, LARGE_EXCESS, OFTEN_BROKEN] = [0.25, 0.1, 0.01];

export const MEASURES = {
  twoWayMean: { label: 'Mean two-way distance', isShare: true },
  twoWayWorst: { label: 'Worst two-way distance', isShare: true },
  oneWayWorst: { label: 'Worst one-way distance', isShare: true },
  twoWayExcess: { label: 'Worst two-way distance beyond that of a second sample', isShare: true },
  oneWayExcess: { label: 'Worst one-way distance beyond that of a second sample', isShare: true },
  meanShift: { label: 'Largest shift of a mean, in standard deviations' },
  spanExcess: {
    label: 'Worst distance of a span between two columns, beyond that of a second sample',
    isShare: true,
  },
  brokenOrderings: {
    label: 'Share of records that break an ordering, for the worst one',
    isShare: true,
    isCounted: true,
  },
  treeAuc: {
    label: 'Chance that trees tell a protected record from a real one (0.5 is chance)',
    isShare: true,
  },
  pmseRatio: { label: 'pMSE ratio' },
  intervalOverlap: { label: 'Mean confidence interval overlap', atLeast: true },
  um: { label: 'Covariance kept (UM)', isShare: true, atLeast: true },
};
type Measure = keyof typeof MEASURES;

export interface CopyUtility {
  name: string;
  rows: number;
  oneWay: OneWay[];
  twoWay: PairDistance[];
  shapes: Shape[];
  spans: Span[];
  orderings: Ordering[];
  trees: TreeTest;
  propensity: Propensity;
  ranks: RankMeasures;
}

export interface UtilityFindings {
  rows: number;
  /** How many real records the measures other than distances saw at most. */
  sampled: number;
  weights?: string;
  columns: { name: string; cells: string[] }[];
  /** The columns that were taken for identifiers, and so are in no measure. */
  leftOut: { name: string; mayBeClassification: boolean }[];
  headlines: Headline[];
  copies: CopyUtility[];
  model?: { formula: string; terms: TermOverlap[] };
}

/** Over the copies. They share the real table's noise, so the interval is no narrower than one copy's. */
export function meanGap(gaps: readonly Gap[]): Gap {
  const of = (figure: (gap: Gap) => number): number => mean(gaps.map(figure));
  return {
    distance: of(({ distance }) => distance),
    chance: of(({ chance }) => chance),
    excess: {
      value: of(({ excess }) => excess.value),
      low: of(({ excess }) => excess.low),
      high: of(({ excess }) => excess.high),
    },
  };
}

export function headlinesOf(
  { copies, model }: Omit<UtilityFindings, 'headlines'>,
  thresholds: Partial<Record<Measure, number>> = {},
): Headline[] {
  const twoWay = copies
    .map((copy) => copy.twoWay.map(({ distance }) => distance))
    .filter(({ length }) => length > 0);
  const excesses = (gaps: 'oneWay' | 'twoWay' | 'spans'): Estimate[] =>
    copies.flatMap((copy) => copy[gaps].map(({ excess }) => excess));
  // Where the real table has nothing of the kind, there is nothing to lose.
  const orNone = (measure: Measure, figures: Estimate[]): (Estimate | number)[] =>
    figures.length === 0 && thresholds[measure] !== undefined ? [0] : figures;
  const ums = copies.map(({ ranks }) => ranks.um);
  return judge(
    MEASURES,
    {
      twoWayMean: twoWay.map((list) => mean(list)),
      twoWayWorst: twoWay.map((list) => maxOf(list)),
      oneWayWorst: copies.map(({ oneWay }) => maxOf(oneWay.map(({ distance }) => distance))),
      twoWayExcess: excesses('twoWay'),
      oneWayExcess: excesses('oneWay'),
      meanShift: orNone(
        'meanShift',
        copies.flatMap(({ shapes }) => shapes.map(({ shift }) => shift)),
      ),
      spanExcess: orNone('spanExcess', excesses('spans')),
      brokenOrderings: orNone(
        'brokenOrderings',
        copies.flatMap(({ orderings }) => orderings.map(({ broken }) => broken)),
      ),
      treeAuc: copies.map(({ trees }) => trees.auc),
      pmseRatio: copies.map(({ propensity }) => propensity.ratio),
      intervalOverlap: model
        ? copies.map((_, i) => mean(model.terms.map(({ overlaps }) => overlaps[i])))
        : [],
      um: ums.every(Number.isNaN) ? [] : ums,
    },
    thresholds,
  );
}

/** They name columns, and give no figure. */
export function warningsOf({ copies, model, columns, leftOut }: UtilityFindings): string[] {
  const about = (namesIn: (copy: CopyUtility) => string[], text: string): string[] => {
    const names = [...new Set(copies.flatMap(namesIn))];
    return names.length > 0 ? [`${names.join(', ')}: ${text}`] : [];
  };
  const isUnfitted = model?.terms.some(({ overlaps }) => overlaps.some(Number.isNaN));
  return [
    ...about(
      () => leftOut.flatMap(({ name, mayBeClassification }) => (mayBeClassification ? name : [])),
      'taken for an identifier, so no measure shows whether it is kept, yet many records share its values. If it is a classification, list it under "notIdentifiers" in the synthesis, and under "columns" here.',
    ),
    ...about(
      ({ oneWay }) =>
        oneWay.flatMap(({ excess }, c) => (excess.low > LARGE_EXCESS ? columns[c].name : [])),
      'the distribution is far from the real one.',
    ),
    ...about(
      ({ shapes }) => shapes.flatMap(({ name, shift }) => (shift.low > LARGE_SHIFT ? name : [])),
      'the mean is far from the real one.',
    ),
    ...about(
      ({ spans }) =>
        spans.flatMap(({ shape, excess }) => (excess.low > LARGE_EXCESS ? shape.name : [])),
      'the span between these columns is not kept.',
    ),
    ...about(
      ({ orderings }) =>
        orderings.flatMap(({ name, broken }) => (broken.low > OFTEN_BROKEN ? name : [])),
      'the real records keep this order, and protected ones break it.',
    ),
    ...(isUnfitted ? ['The model cannot be fitted to every copy.'] : []),
  ];
}
