import { AGGREGATES, type Treatment } from '@lustrum/engine';
import { maxOf, minOf } from '@lustrum/numerics';
import { z } from 'zod';
import type { Estimate } from './estimates';

export interface MeasureKind {
  label: string;
  /** Whether a threshold is a floor. Otherwise it is a ceiling. */
  atLeast?: boolean;
  /** It lies from 0 to 1, so a ceiling given in percent would pass anything. */
  isShare?: boolean;
  /** It is a count of what the file holds, so a threshold judges it and not its interval. */
  isCounted?: boolean;
}

export interface Headline {
  measure: string;
  label: string;
  /** The worst over the copies. NaN where it is undefined, which meets no threshold. */
  value: number;
  /** Of 95%. Each end is the worst over the copies. */
  interval?: [low: number, high: number];
  better: 'higher' | 'lower';
  threshold?: string;
  passed?: boolean;
  /** It failed only because its interval reaches past the threshold. */
  isInDoubt?: boolean;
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

export function auditTreatment({ thresholds = {} }: { thresholds?: object }): Treatment {
  return {
    ...AGGREGATES,
    withholds: Object.values(thresholds).some((limit) => limit !== undefined),
  };
}

/**
 * `values` has each measure's figure for each copy, or none where it does not apply. A figure with an
 * interval meets a threshold only if all of the interval does.
 */
export function judge<Name extends string>(
  kinds: Record<Name, MeasureKind>,
  values: Record<Name, (number | Estimate)[]>,
  thresholds: Partial<Record<Name, number>> = {},
): Headline[] {
  return (Object.keys(kinds) as Name[]).flatMap((measure) => {
    const { label, atLeast, isCounted } = kinds[measure];
    const [figures, limit] = [values[measure], thresholds[measure]];
    if (figures.length === 0 && limit === undefined) return [];
    const [value, low, high] = (['value', 'low', 'high'] as const).map((end) => {
      const all = figures.map((figure) => (typeof figure === 'number' ? figure : figure[end]));
      return all.length === 0 ? NaN : (atLeast ? minOf : maxOf)(all);
    });
    const headline: Headline = { measure, label, value, better: atLeast ? 'higher' : 'lower' };
    const hasInterval = figures.some((figure) => typeof figure !== 'number');
    if (hasInterval && !Number.isNaN(value)) headline.interval = [low, high];
    if (limit === undefined) return headline;
    const meets = (figure: number): boolean => (atLeast ? figure >= limit : figure <= limit);
    const passed = meets(value) && (isCounted === true || meets(atLeast ? low : high));
    const threshold = `at ${atLeast ? 'least' : 'most'} ${limit}`;
    return { ...headline, threshold, passed, ...(!passed && meets(value) && { isInDoubt: true }) };
  });
}

/** It names the thresholds alone: the figures are confidential. */
export function withholding(headlines: readonly Headline[], evidence: string): string | undefined {
  const reasons = headlines
    .filter(({ passed }) => passed === false)
    .map(({ measure, threshold, value, isInDoubt }) => {
      if (isInDoubt) return `${measure} is too uncertain to be shown ${threshold}`;
      return `${measure} is ${Number.isNaN(value) ? 'undefined, but must be' : 'not'} ${threshold}`;
    });
  return reasons.length > 0 ? `${reasons.join('; ')} (see its ${evidence})` : undefined;
}
