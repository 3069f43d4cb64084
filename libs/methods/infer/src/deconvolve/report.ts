import { defineTask, type Output } from '@lustrum/engine';
import { lineChart, renderReport, section, table, warningSection } from '@lustrum/report';
import { type Estimate, ESTIMATE_COLUMNS, estimateRow } from '../analysis/estimates';

interface Shown {
  column: string;
  records: number;
  /** The first estimates are these. */
  quantiles: number[];
  confidence: number;
  estimates: Estimate[];
  warnings: string[];
}

export const reportTask = defineTask(
  'infer.deconvolve-report',
  async (shown: Shown, context): Promise<Output> => {
    const { column, records, quantiles, confidence, estimates, warnings } = shown;
    const line = (
      name: string,
      pick: (one: Estimate) => number,
    ): { name: string; data: [number, number][] } => ({
      name,
      data: quantiles
        .map((share, q): [number, number] => [share, pick(estimates[q])])
        .sort(([a], [b]) => a - b),
    });
    const series = [
      line('Corrected', ({ estimate }) => estimate),
      line('Lower end', ({ lower }) => lower),
      line('Upper end', ({ upper }) => upper),
      line('Noisy file', ({ naive }) => naive.estimate),
    ];
    const page = renderReport({
      title: `The distribution of ${column}`,
      lead: `Estimated from ${records} noisy values. It describes the population, and gives back no record's own value.`,
      audience: 'confidential',
      sections: [
        warningSection(warnings),
        section(
          'With and without the noise',
          `Noise widens a distribution. The intervals are at ${Number((100 * confidence).toPrecision(6))}%, and the naive figures take the noisy file as real.`,
          table(
            ESTIMATE_COLUMNS.map((name) => name.replace('_', ' ')),
            estimates.map(estimateRow),
          ),
          quantiles.length > 1
            ? await lineChart({ title: 'Quantiles', xLabel: 'share', yLabel: column, series })
            : undefined,
        ),
      ],
    });
    return {
      name: 'report.html',
      audience: 'confidential',
      ref: await context.write('report', page),
    };
  },
);
