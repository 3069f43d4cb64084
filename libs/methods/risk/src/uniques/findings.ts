// The fits and their interval as tables, and what a reader should doubt in them.
import type { Dataset } from '@lustrum/dataset';
import type { ResultTable } from '@lustrum/engine';
import { range } from '@lustrum/numerics';
import type { Intervals, RiskInterval } from './interval';
import type { Estimate, Sample } from './model';

/** Estimators disagree where one is this many times another, and the gap matters. */
const [DISAGREEING_RATIO, DISAGREEING_GAP] = [1.5, 0.05];

export type UniquesTables = Record<'uniques' | 'cellSizes' | 'interval', ResultTable>;

/** A census has no fits and no intervals: its uniques are counted. */
export function findingsOf(
  sample: Sample,
  estimators: string[],
  fits: Estimate[],
  intervals?: Intervals,
): { held: RiskInterval; tables: UniquesTables; warnings: string[] } {
  const { sizes, records, population } = sample;
  const counted = Math.sign(sizes[1]);
  const held = intervals
    ? { ...intervals.combined, upper: Math.max(intervals.combined.upper, fits[0].risk) }
    : { risk: counted, lower: counted, upper: counted };
  const { lower, upper } = held;
  const uniques = {
    name: 'uniques',
    columns: [
      'estimator',
      'sample_uniques',
      'population_uniques',
      'risk',
      'observed_risk',
      'mu',
      'tau',
      'structural_zeros',
      'log_likelihood',
      'risk_lower',
      'risk_upper',
    ],
    rows: intervals
      ? fits.map((fit, e) => [
          estimators[e],
          sizes[1],
          fit.populationUniques,
          fit.risk,
          fit.observedRisk,
          fit.mu,
          fit.tau,
          fit.structuralZeros,
          fit.logLikelihood,
          lower,
          upper,
        ])
      : [['count', sizes[1], sizes[1], counted, counted, NaN, NaN, NaN, NaN, lower, upper]],
  };
  const cellSizes = {
    name: 'cell-sizes',
    columns: ['cell_size', 'observed', ...estimators.map((name) => name.replace('-', '_'))],
    rows: range(5).map((j) => [j + 1, sizes[j + 1], ...fits.map((fit) => fit.fitted[j])]),
  };
  const models: [string, RiskInterval | undefined][] = [
    [intervals ? 'combined' : 'count', held],
    ['cell-sizes', intervals?.sizes],
    ['margins', intervals?.margins],
  ];
  const interval = {
    name: 'interval',
    columns: [
      'model',
      'risk',
      'lower',
      'upper',
      'population_uniques',
      'uniques_lower',
      'uniques_upper',
    ],
    rows: models.flatMap(([model, found]) => {
      if (found === undefined) return [];
      const risks = [found.risk, found.lower, found.upper];
      // A population unique is sampled with the chance n / N, and is then a sample unique.
      return [[model, ...risks, ...risks.map((risk) => (risk * sizes[1] * population) / records)]];
    }),
  };
  return {
    held,
    tables: { uniques, cellSizes, interval },
    warnings: fitWarnings(estimators, fits),
  };
}

function fitWarnings(estimators: string[], fits: Estimate[]): string[] {
  const [replaced, onBoundary] = (['usesFull', 'isOnBoundary'] as const).map((flaw) =>
    estimators.filter((_, e) => fits[e][flaw]).join(', '),
  );
  const risks = fits.map(({ risk }) => risk);
  const [least, most] = [Math.min(...risks), Math.max(...risks)];
  const disagree = most > Math.max(DISAGREEING_RATIO * least, least + DISAGREEING_GAP);
  return [
    replaced &&
      `The full model stands in for ${replaced}, which implied more empty cells than there are.`,
    onBoundary &&
      `The fit is on a boundary of its model for ${onBoundary}, so the risk there may be far from the truth. Go by the interval.`,
    disagree ? 'The estimators disagree about the risk. Go by the interval.' : '',
  ].filter(Boolean);
}

export function designWarnings({ weight, group }: Dataset): string[] {
  return [
    weight &&
      `The table is weighted by ${weight}, but the risk assumes equal sampling chances. It is too low for those who were sampled more often.`,
    group &&
      `The table's records are grouped by ${group}, but the risk assumes that each was sampled alone. A whole group is easier to recognise than its members.`,
  ].filter((warning): warning is string => Boolean(warning));
}
