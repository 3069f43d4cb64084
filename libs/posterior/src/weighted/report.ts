import { defineTask, type StepOutcome, type Summary } from '@lustrum/engine';
import { mean, sortedQuantile } from '@lustrum/numerics';
import {
  barChart,
  type Content,
  figures,
  type Html,
  lineChart,
  renderReport,
  section,
  table,
} from '@lustrum/report';
import type { ObjectRef } from '@lustrum/storage';
import type { Tuning } from '../core/exponents';
import { warningSection } from '../steps/posterior-report';
import { readArrays } from '../steps/rows';
import { confidential, writeFacts, writeTable } from '../steps/summary';
import {
  type Assessment,
  distributionOf,
  readTruth,
  type RecordResults,
  UTILITY_PERCENTS,
} from './assess';
import type { WeightedParameters } from './parameters';
import type { WeightedProfile } from './profile';

export interface ReportInput {
  target: string;
  parts: ObjectRef[];
  profile: Omit<WeightedProfile, 'parts'>;
  settings: Pick<WeightedParameters, 'risk' | 'radius' | 'copies' | 'format'> & { draws: number };
  before: Assessment;
  /** The first is the one that is published. */
  tuned: (Assessment & Tuning)[];
  warnings: string[];
}

const SMALL_PATTERN = 5;
const RISKIEST = 10;

export const weightedReportTask = defineTask(
  'posterior.weighted.report',
  async (input: ReportInput, context): Promise<StepOutcome> => {
    const { settings, profile, tuned } = input;
    const { y, record, patterns } = await readTruth(context, input.parts);
    const rounds = [input.before, tuned[0]];
    const results = await Promise.all(
      [input.before, ...tuned].map(({ records }) => readArrays<RecordResults>(context, records)),
    );
    const [before, after] = results;
    const patternSize = new Float64Array(y.length);
    for (const rows of patterns) for (const row of rows) patternSize[row] = rows.length;
    const riskiest = [...y.keys()]
      .sort((a, b) => before.risks[b] - before.risks[a])
      .slice(0, RISKIEST);
    const measures = [input.before, ...tuned].map(
      (
        { meanRisk, largestRisk, lipschitz, meanExponent, distance, mean: average, quantiles },
        r,
      ) => ({
        meanRisk,
        largestRisk,
        riskiestTen: mean(riskiest.map((row) => results[r].risks[row])),
        lipschitz,
        localEpsilon: 2 * lipschitz * settings.copies,
        meanExponent,
        distance,
        mean: average,
        quantiles,
      }),
    );
    const both = (
      label: string,
      of: Exclude<keyof (typeof measures)[0], 'quantiles'>,
    ): (string | number)[] => [label, ...measures.slice(0, 2).map((m) => m[of])];
    const risk: Summary = {
      title: 'Risk before and after weighting',
      columns: ['Measure', 'Before', 'After'],
      rows: [
        both('Mean match risk', 'meanRisk'),
        both('Largest match risk', 'largestRisk'),
        both('Mean risk of the ten riskiest before', 'riskiestTen'),
        both('Mean weight', 'meanExponent'),
        both('Largest weighted log-likelihood', 'lipschitz'),
        ...(settings.risk === 'likelihood'
          ? [both('Local epsilon of all copies', 'localEpsilon')]
          : []),
      ],
    };
    const sorted = y.toSorted();
    const real = distributionOf(sorted);
    const utility: Summary = {
      title: `Utility for ${input.target}`,
      columns: ['Measure', 'Real', 'Before', 'After'],
      rows: [
        ['Mean', ...[real, ...rounds].map((d) => d.mean)],
        ...UTILITY_PERCENTS.map((p, i) => [
          `${p}th percentile`,
          ...[real, ...rounds].map((d) => d.quantiles[i]),
        ]),
        [
          'Largest gap between distribution functions',
          0,
          ...rounds.map(({ distance }) => distance),
        ],
      ],
    };
    const counts = {
      synthesised: y.length,
      lackingPredictors: profile.lackingPredictors,
      aloneInPattern: patternSize.filter((size) => size === 1).length,
      inSmallPatterns: patternSize.filter((size) => size < SMALL_PATTERN).length,
      riskRose: after.risks.filter((value, row) => value > before.risks[row] + 0.1).length,
    };
    const warnings = [...input.warnings, ...(counts.inSmallPatterns > 0 ? [SMALL_PATTERNS] : [])];

    const sections = [
      warningSection(warnings),
      section(
        risk.title,
        riskNote(input),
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
            ['With a missing predictor, taken at its mean', counts.lackingPredictors],
            ['Alone in their pattern', counts.aloneInPattern],
            [`In patterns of fewer than ${SMALL_PATTERN}`, counts.inSmallPatterns],
            ['Whose risk rose by more than 0.1', counts.riskRose],
          ],
        ),
      ),
      section(
        utility.title,
        'Figures are averaged over the copies; the chart shows the first. Downweighting thins the tails, where risky records lie.',
        table(utility.columns, utility.rows),
        figures([
          await quantileChart(input.target, {
            Real: sorted,
            Before: before.firstCopy.toSorted(),
            After: after.firstCopy.toSorted(),
          }),
        ]),
      ),
      await tradeOff(input),
    ];
    const lead = `The column ${input.target} is redrawn in ${settings.copies} copies. All other columns are published as they are.`;
    const page = renderReport({
      title: 'Risk-weighted synthesis',
      lead,
      audience: 'confidential',
      sections,
    });
    const alternatives = tuned
      .slice(1)
      .map(({ weightScale, weightShift }, i) => ({ weightScale, weightShift, ...measures[i + 2] }));
    const facts = {
      counts,
      keys: profile.keys,
      transform: profile.transform,
      draws: settings.draws,
      percents: UTILITY_PERCENTS,
      real,
      before: measures[0],
      after: measures[1],
      alternatives,
    };
    return {
      warnings,
      summaries: [risk, utility],
      outputs: [
        confidential('report.html', await context.write('report', page)),
        await writeFacts(context, 'risk', facts),
        await writeTable(context, 'records', settings.format, [
          ['record', record.map((position) => position + 1)],
          ['pattern_size', patternSize],
          ['risk_before', before.risks],
          ['risk_after', after.risks],
          ['weight', after.exponents],
        ]),
      ],
    };
  },
);

const SMALL_PATTERNS = `The keys alone narrow some records down to fewer than ${SMALL_PATTERN}. Synthesis does not hide those: coarsen the columns.`;

function riskNote({ profile, settings }: ReportInput): string {
  const knows = profile.keys.length > 0 ? `${profile.keys.join(', ')} and ` : '';
  const match =
    `The intruder knows ${knows}the real value, and looks within ${Number((100 * settings.radius).toPrecision(6))}% of it. ` +
    'The ten riskiest were picked on the first round, so part of their fall is chance.';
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
    { name: 'Before', data: shares(before.risks) },
    { name: 'After', data: shares(after.risks) },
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
