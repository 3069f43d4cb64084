import { defineTask, type Output, type StepOutcome, type Task } from '@lustrum/engine';
import { badge, type Html, section, table } from '@lustrum/report';
import { z } from 'zod';

const FORMAT_VERSION = 1;

export interface MeasureKind {
  label: string;
  /** Whether a threshold is a floor. Otherwise it is a ceiling. */
  atLeast?: boolean;
  /** It lies from 0 to 1, so a ceiling given in percent would pass anything. */
  isShare?: boolean;
}

export interface Headline {
  measure: string;
  label: string;
  /** The worst over the copies. NaN where it is undefined, which meets no threshold. */
  value: number;
  threshold?: string;
  passed?: boolean;
}

const share = z.number().min(0).max(1, 'must be a share from 0 to 1, such as 0.05 for 5%');

export function thresholdsParameter<Name extends string>(
  kinds: Record<Name, MeasureKind>,
): z.ZodType<Partial<Record<Name, number>> | undefined> {
  const fields = Object.entries<MeasureKind>(kinds).map(([name, { label, atLeast, isShare }]) => [
    name,
    (isShare ? share : z.number())
      .optional()
      .describe(`${label}: at ${atLeast ? 'least' : 'most'} this.`),
  ]);
  return z
    .strictObject(Object.fromEntries(fields) as Record<string, z.ZodOptional<z.ZodNumber>>)
    .optional()
    .describe('Pass marks. If one fails, nothing of the release is published.') as z.ZodType<
    Partial<Record<Name, number>> | undefined
  >;
}

/** `values` has each measure's figure for each copy, or none where it does not apply. */
export function judge<Name extends string>(
  kinds: Record<Name, MeasureKind>,
  values: Record<Name, number[]>,
  thresholds: Partial<Record<Name, number>> = {},
): Headline[] {
  return (Object.keys(kinds) as Name[]).flatMap((measure) => {
    const { label, atLeast } = kinds[measure];
    const limit = thresholds[measure];
    if (values[measure].length === 0 && limit === undefined) return [];
    const value =
      values[measure].length === 0 ? NaN : (atLeast ? Math.min : Math.max)(...values[measure]);
    if (limit === undefined) return { measure, label, value };
    const threshold = `at ${atLeast ? 'least' : 'most'} ${limit}`;
    return { measure, label, value, threshold, passed: atLeast ? value >= limit : value <= limit };
  });
}

export function headlineSection(headlines: readonly Headline[]): Html {
  const isGuarded = headlines.some(({ threshold }) => threshold);
  const rows = headlines.map(({ label, value, threshold, passed }) => [
    label,
    value,
    ...(isGuarded
      ? [threshold, threshold && badge(passed ? 'good' : 'bad', passed ? 'met' : 'failed')]
      : []),
  ]);
  const failed = headlines.some(({ passed }) => passed === false);
  const explanation = `Each figure is that of the worst copy.${failed ? ' A threshold has failed, so the release is withheld.' : ''}`;
  return section(
    'Summary',
    explanation,
    table(['Measure', 'Value', ...(isGuarded ? ['Threshold', ''] : [])], rows),
  );
}

export const REPORT_OUTPUTS = [
  { name: 'report.html', audience: 'confidential', description: 'The findings, with charts.' },
  { name: 'measures.json', audience: 'confidential', description: 'Every figure of the report.' },
] as const;

export function reportTask<Findings extends object>(
  name: string,
  render: (findings: Findings) => Promise<Uint8Array>,
): Task<Findings, Output[]> {
  return defineTask(name, async (findings: Findings, context) => {
    const json = `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...findings }, null, 2)}\n`;
    const refs = [
      await context.write('report', await render(findings)),
      await context.write('measures', Buffer.from(json)),
    ];
    return REPORT_OUTPUTS.map((output, i) => ({
      name: output.name,
      audience: output.audience,
      ref: refs[i],
    }));
  });
}

/** It names the thresholds alone: the figures are confidential. */
export function withholding(headlines: readonly Headline[], evidence: string): string | undefined {
  const reasons = headlines
    .filter(({ passed }) => passed === false)
    .map(
      ({ measure, threshold, value }) =>
        `${measure} is ${Number.isNaN(value) ? 'undefined, but must be' : 'not'} ${threshold}`,
    );
  return reasons.length > 0 ? `${reasons.join('; ')} (see its ${evidence})` : undefined;
}

export function outcomeOf(
  title: string,
  headlines: readonly Headline[],
  outputs: Output[],
  warnings: string[],
): StepOutcome {
  const rows = headlines.map(({ label, value }) => [label, value]);
  return {
    outputs,
    warnings,
    summaries: [{ title, columns: ['measure', 'value'], rows }],
    withhold: withholding(headlines, 'report.html'),
  };
}
