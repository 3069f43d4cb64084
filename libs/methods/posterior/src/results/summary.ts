import {
  acrossSubsets,
  columnOf,
  diagnose,
  mixesWell,
  type Mixing,
  MIXING_LIMITS,
} from '@lustrum/bayes';
import type { Summary } from '@lustrum/engine';
import { mean, normalQuantile, sortedQuantile, tQuantile, variance } from '@lustrum/numerics';

export interface Parameter {
  name: string;
  /** How a warning may refer to it: unlike `name`, it holds no level of the data. */
  label: string;
  positive?: boolean;
}

/** Draws in the units that users see. */
export interface Posterior {
  parameters: Parameter[];
  chains: number;
  subsets: Float64Array[];
  combined: Float64Array;
  mode?: Float64Array;
  /** Each parameter's degrees of freedom, where the spread was estimated from the design. */
  df?: number[];
}

export interface Estimate extends Parameter, Mixing {
  mean: number;
  sd: number;
  quantiles: number[];
  /** The central 95%, widened by Student's t where the spread is itself an estimate. */
  interval: number[];
  /** For each subset. */
  mixing: Mixing[];
}

export const PERCENTS = [2.5, 25, 50, 75, 97.5];

export function summarise({ parameters, chains, subsets, combined, df }: Posterior): Estimate[] {
  return parameters.map((parameter, k) => {
    const widening = df === undefined ? 1 : tQuantile(0.975, df[k]) / normalQuantile(0.975);
    const sorted = columnOf(combined, parameters.length, k).sort();
    const quantiles = PERCENTS.map((percent) => sortedQuantile(sorted, percent / 100));
    const median = quantiles[2];
    const interval = [quantiles[0], quantiles[4]].map((end) =>
      parameter.positive ? median * (end / median) ** widening : median + (end - median) * widening,
    );
    const mixing = subsets.map((draws) => diagnose(columnOf(draws, parameters.length, k), chains));
    const moments = { mean: mean(sorted), sd: Math.sqrt(variance(sorted)) };
    return { ...parameter, ...moments, ...acrossSubsets(mixing), quantiles, interval, mixing };
  });
}

export function mixingWarnings(estimates: readonly Estimate[]): string[] {
  const labels = [...new Set(estimates.filter((e) => !mixesWell(e)).map(({ label }) => label))];
  if (labels.length === 0) return [];
  return [
    `POOR MIXING for ${labels.slice(0, 8).join(', ')}${labels.length > 8 ? ' and more' : ''}: ` +
      `R-hat is above ${MIXING_LIMITS.rhat} or there are under ${MIXING_LIMITS.ess} effective draws. ` +
      'Do not use these estimates. Raise "draws" and "warmup", or simplify the model.',
  ];
}

const MOST_TERMINAL_ROWS = 40;

export function estimateTable(estimates: readonly Estimate[]): Omit<Summary, 'title'> {
  return {
    columns: ['Term', 'Mean', 'SD', 'Lower 95%', 'Upper 95%', 'R-hat', 'Effective draws'],
    rows: estimates.map((e) => [
      e.name,
      e.mean,
      e.sd,
      ...e.interval,
      e.rhat,
      Math.round(e.bulkEss),
    ]),
  };
}

export function terminalSummary(estimates: readonly Estimate[]): Summary {
  const isCut = estimates.length > MOST_TERMINAL_ROWS;
  return {
    title: isCut
      ? `Estimates (the first ${MOST_TERMINAL_ROWS} of ${estimates.length})`
      : 'Estimates',
    ...estimateTable(estimates.slice(0, MOST_TERMINAL_ROWS)),
  };
}
