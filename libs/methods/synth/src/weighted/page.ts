import type { Summary } from '@lustrum/engine';
import { sortedQuantile } from '@lustrum/numerics';
import {
  barChart,
  type Content,
  figures,
  type Html,
  lineChart,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import type { RecordResults } from './assess';
import { TRIALS } from './fit-tasks';
import type { ReportInput } from './report-input';

export const SMALL_PATTERN = 5;

export interface PageContent {
  risk: Summary;
  utility: Summary;
  counts: Record<
    'synthesised' | 'lackingPredictors' | 'aloneInPattern' | 'inSmallPatterns' | 'riskRose',
    number
  >;
  warnings: string[];
  verdict: string;
  /** The real values. */
  sorted: Float64Array;
  before: RecordResults;
  after: RecordResults;
}

export async function weightedPage(
  input: ReportInput,
  { risk, utility, counts, warnings, verdict, sorted, before, after }: PageContent,
): Promise<Uint8Array> {
  const sections = [
    warningSection(warnings),
    section(
      risk.title,
      `${input.settings.risk === 'match' ? `${verdict} ` : ''}${riskNote(input)}`,
      table(risk.columns, risk.rows),
      figures(await riskCharts(before, after)),
    ),
    section(
      'Records',
      'A record alone in its pattern scores no match risk, although the pattern identifies it.',
      table(
        ['Item', 'Records'],
        [
          ['Synthesised', counts.synthesised],
          ['With a missing predictor, predicted from the others', counts.lackingPredictors],
          ['Alone in their pattern', counts.aloneInPattern],
          [`In patterns of fewer than ${SMALL_PATTERN}`, counts.inSmallPatterns],
          ['Whose risk rose by more than 0.1', counts.riskRose],
        ],
      ),
    ),
    section(
      utility.title,
      'Figures are averaged over the copies; the chart shows the first.',
      table(utility.columns, utility.rows),
      figures([
        await quantileChart(input.target, {
          Real: sorted,
          Unweighted: before.firstCopy.toSorted(),
          Weighted: after.firstCopy.toSorted(),
        }),
      ]),
    ),
    await tradeOff(input),
  ];
  const lead = `The column ${input.target} is redrawn in ${input.settings.copies} copies. All other columns that are not dropped are published as they are.`;
  return renderReport({
    title: 'Risk-weighted synthesis',
    lead,
    audience: 'confidential',
    sections,
  });
}

function riskNote({ profile, settings }: ReportInput): string {
  const knows = profile.keys.length > 0 ? `${profile.keys.join(', ')} and ` : '';
  const match =
    `The intruder knows ${knows}the real value, and looks within ${Number((100 * settings.radius).toPrecision(6))}% of it. ` +
    `Risks are expected values, from ${TRIALS} trials of each record. The ten riskiest were picked on one unweighted fit, and are compared on another. ` +
    'Chance is the risk that a record would have with the value of another in its pattern.';
  if (settings.risk === 'match') return `${match} There is no formal guarantee.`;
  return (
    `${match} The local epsilon is twice the largest weighted log-likelihood, times the copies. It is measured on this data set, ` +
    `over ${settings.draws} draws and on the ${profile.transform.kind === 'none' ? 'original' : profile.transform.kind} scale. It is not differential privacy.`
  );
}

async function riskCharts(before: RecordResults, after: RecordResults): Promise<Html[]> {
  const categories = Array.from({ length: 10 }, (_, bin) =>
    `${bin / 10}–${(bin + 1) / 10}`.replaceAll('0.', '.'),
  );
  const shares = (values: Float64Array): number[] => {
    const bins = categories.map(() => 0);
    for (const value of values) bins[Math.min(Math.floor(value * 10), 9)] += 100 / values.length;
    return bins;
  };
  const yLabel = '% of records';
  const series = [
    { name: 'Unweighted', data: shares(before.risks) },
    { name: 'Weighted', data: shares(after.risks) },
  ];
  return [
    await barChart({ title: 'Match risk', yLabel, categories, series }),
    await barChart({
      title: 'Weights',
      yLabel,
      categories,
      series: [{ name: 'Weight', data: shares(after.exponents) }],
    }),
  ];
}

function quantileChart(target: string, samples: Record<string, Float64Array>): Promise<Html> {
  const series = Object.entries(samples).map(([name, sorted]) => ({
    name,
    data: Array.from({ length: 99 }, (_, i): [number, number] => [
      i + 1,
      sortedQuantile(sorted, (i + 1) / 100),
    ]),
  }));
  return lineChart({ title: `Percentiles of ${target}`, xLabel: 'Percentile', series });
}

async function tradeOff({ tuned, settings }: ReportInput): Promise<Content> {
  if (tuned.length < 2) return undefined;
  const [xLabel, of] =
    settings.risk === 'match'
      ? (['Mean match risk', 'meanRisk'] as const)
      : (['Largest weighted log-likelihood', 'lipschitz'] as const);
  const data = tuned
    .map((round): [number, number] => [round[of], round.distance])
    .sort((a, b) => a[0] - b[0]);
  return section(
    'Other scales and shifts',
    'The first row is the one that was used. Choosing among them by this table makes the choice depend on the data.',
    table(
      [
        'Scale',
        'Shift',
        'Mean weight',
        'Mean match risk',
        'Largest weighted log-likelihood',
        'Distribution gap',
        'Mean',
      ],
      tuned.map((r) => [
        r.weightScale,
        r.weightShift,
        r.meanExponent,
        r.meanRisk,
        r.lipschitz,
        r.distance,
        r.mean,
      ]),
    ),
    figures([
      await lineChart({
        title: 'Risk against distortion',
        xLabel,
        yLabel: 'Distribution gap',
        series: [{ name: 'Settings', data }],
      }),
    ]),
  );
}
