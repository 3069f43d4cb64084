import type { Audience, Guarantee, Output, Summary, TaskContext } from '@lustrum/engine';
import { mean, normalQuantile, sortedQuantile, tQuantile, variance } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { type Column, encodeTable, type TableFormat } from '@lustrum/tables';
import { columnOf } from '../core/chain';
import {
  acrossSubsets,
  diagnose,
  type Mixing,
  MIXING_LIMITS,
  mixesWell,
} from '../core/diagnostics';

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
  /** The design's degrees of freedom, where the spread was estimated from it. */
  df?: number;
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

const PERCENTS = [2.5, 25, 50, 75, 97.5];

export function summarise({ parameters, chains, subsets, combined, df }: Posterior): Estimate[] {
  const widening = df === undefined ? 1 : tQuantile(0.975, df) / normalQuantile(0.975);
  return parameters.map((parameter, k) => {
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

export interface Destination {
  format: TableFormat;
  audience: Audience;
}

export async function writeTable(
  context: TaskContext,
  stem: string,
  format: TableFormat,
  columns: readonly (readonly [string, Column])[],
  audience: Audience = 'confidential',
): Promise<Output> {
  const ref = await context.write(stem, encodeTable(format, columns));
  return { name: `${stem}.${format}`, audience, ref };
}

export function confidential(name: string, ref: ObjectRef): Output {
  return { name, audience: 'confidential', ref };
}

/** Facts about a fit, as a versioned JSON file. */
export async function writeFacts(
  context: TaskContext,
  name: string,
  facts: object,
): Promise<Output> {
  const text = `${JSON.stringify({ formatVersion: 1, ...facts }, null, 2)}\n`;
  return confidential(`${name}.json`, await context.write(name, Buffer.from(text)));
}

export async function writePosterior(
  context: TaskContext,
  { parameters, chains, subsets, combined, mode, df }: Posterior,
  estimates: readonly Estimate[],
  { format, audience }: Destination,
): Promise<Output[]> {
  const of = (pick: (estimate: Estimate, k: number) => number): Float64Array =>
    Float64Array.from(estimates, pick);
  const summary: [string, Column][] = [
    ['term', estimates.map(({ name }) => name)],
    ['mean', of((e) => e.mean)],
    ['sd', of((e) => e.sd)],
    ...PERCENTS.map((percent, i): [string, Column] => [`q${percent}`, of((e) => e.quantiles[i])]),
    ['rhat', of((e) => e.rhat)],
    ['ess_bulk', of((e) => Math.round(e.bulkEss))],
    ['ess_tail', of((e) => Math.round(e.tailEss))],
    ['mode', of((_, k) => mode?.[k] ?? NaN)],
    ['lower', of((e) => e.interval[0])],
    ['upper', of((e) => e.interval[1])],
    ['df', of(() => df ?? NaN)],
  ];
  const counter = new Int32Array(combined.length / parameters.length);
  const length = counter.length / (chains * subsets.length);
  const draws: [string, Column][] = [
    ['.chain', counter.map((_, i) => Math.floor(i / length) + 1)],
    ['.iteration', counter.map((_, i) => (i % length) + 1)],
    ['.draw', counter.map((_, i) => i + 1)],
    ...parameters.map(({ name }, k): [string, Column] => [
      name,
      columnOf(combined, parameters.length, k),
    ]),
  ];
  return [
    await writeTable(context, 'summary', format, summary, audience),
    await writeTable(context, 'draws', format, draws, audience),
  ];
}

export const POSTERIOR_OUTPUTS = [
  {
    name: 'summary.csv',
    audience: 'confidential',
    description: 'Estimates, quantiles and diagnostics. Public with audience: public.',
  },
  {
    name: 'draws.csv',
    audience: 'confidential',
    description: "Joint draws, laid out for R's posterior package. Public with audience: public.",
  },
  {
    name: 'fit.json',
    audience: 'confidential',
    description: 'Rows used and dropped, and settings.',
  },
  {
    name: 'report.html',
    audience: 'confidential',
    description: 'Estimates, traces and densities.',
  },
] as const;

export function fitGuarantee(audience: Audience): Guarantee {
  return {
    kind: 'none',
    statement:
      audience === 'public'
        ? 'The published estimates and draws are computed from the confidential data with no privacy protection, and name its category levels.'
        : 'A fitted model has no privacy protection, so nothing is published.',
  };
}
