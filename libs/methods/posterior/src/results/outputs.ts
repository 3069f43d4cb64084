import { columnOf } from '@lustrum/bayes';
import {
  type Audience,
  type ForecastFile,
  type Guarantee,
  type Output,
  type TaskContext,
  willWriteFiles,
  willWriteTables,
  writeTable,
} from '@lustrum/engine';
import type { Column, TableFormat } from '@lustrum/formats';
import { type Estimate, PERCENTS, type Posterior } from './summary';

export interface Destination {
  format: TableFormat;
  audience: Audience;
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
    ['df', of((_, k) => df?.[k] ?? NaN)],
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

export function willWritePosterior({ format, audience }: Destination): ForecastFile[] {
  return [
    ...willWriteTables(format, audience, ['summary', 'draws']),
    ...willWriteFiles('confidential', 'fit.json', 'report.html'),
  ];
}

export function fitGuarantee(audience: Audience): Guarantee {
  return {
    kind: 'none',
    statement:
      audience === 'public'
        ? 'The published estimates and draws are computed from the confidential data with no privacy protection, and name its category levels.'
        : 'A fitted model has no privacy protection, so nothing is published.',
  };
}
