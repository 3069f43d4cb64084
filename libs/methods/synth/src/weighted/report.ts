import {
  confidential,
  defineTask,
  type StepOutcome,
  type Summary,
  writeFacts,
  writeTable,
} from '@lustrum/engine';
import { mean, variance } from '@lustrum/numerics';
import { readArrays } from '@lustrum/subsets';
import { distributionOf, readTruth, type RecordResults, UTILITY_PERCENTS } from './assess';
import { SMALL_PATTERN, weightedPage } from './page';
import type { ReportInput } from './report-input';
import { verdictOn } from './verdict';

const RISKIEST = 10;

export const weightedReportTask = defineTask(
  'posterior.weighted.report',
  async (input: ReportInput, context): Promise<StepOutcome> => {
    const { settings, profile, tuned } = input;
    const { y, record, patterns } = await readTruth(context, input.parts);
    const rounds = [input.control, tuned[0]];
    const results = await Promise.all(
      [input.control, ...tuned].map(({ records }) => readArrays<RecordResults>(context, records)),
    );
    const [before, after] = results;
    const patternSize = new Float64Array(y.length);
    for (const rows of patterns) for (const row of rows) patternSize[row] = rows.length;
    const first = await readArrays<RecordResults>(context, input.first.records);
    const riskiestBy = (risks: Float64Array): number[] =>
      [...y.keys()].sort((a, b) => risks[b] - risks[a]).slice(0, RISKIEST);
    const riskiest = riskiestBy(first.risks);
    // These are picked on both unweighted fits alike, so that the picking favours neither.
    const ofBoth = riskiestBy(first.risks.map((risk, row) => risk + before.risks[row]));
    const gap = Math.abs(mean(ofBoth.map((row) => first.risks[row] - before.risks[row])));
    const measures = [input.control, ...tuned].map((round, r) => ({
      meanRisk: round.meanRisk,
      largestRisk: round.largestRisk,
      heldMeanRisk: round.heldMeanRisk,
      heldLargestRisk: round.heldLargestRisk,
      riskiestTen: mean(riskiest.map((row) => results[r].risks[row])),
      meanChance: round.meanChance,
      riskiestTenByChance: mean(riskiest.map((row) => results[r].chance[row])),
      meanRiskInCopies: round.inCopies.meanRisk,
      largestRiskInCopies: round.inCopies.largestRisk,
      lipschitz: round.lipschitz,
      localEpsilon: 2 * round.lipschitz * settings.copies,
      meanExponent: round.meanExponent,
      distance: round.distance,
      mean: round.mean,
      quantiles: round.quantiles,
    }));
    const verdict = verdictOn(measures[0], measures[1], { realSd: Math.sqrt(variance(y)), gap });
    const both = (
      label: string,
      of: Exclude<keyof (typeof measures)[0], 'quantiles'>,
    ): (string | number)[] => [label, ...measures.slice(0, 2).map((m) => m[of])];
    const risk: Summary = {
      title: 'Risk without and with the weights',
      columns: ['Measure', 'Unweighted', 'Weighted'],
      rows: [
        both('Mean match risk', 'meanRisk'),
        both('Mean match risk by chance alone', 'meanChance'),
        both('Largest match risk', 'largestRisk'),
        both('Mean risk, with lone records and averaged copies', 'heldMeanRisk'),
        both('Largest risk, with lone records', 'heldLargestRisk'),
        both('Mean risk of the ten riskiest', 'riskiestTen'),
        both('Their risk by chance alone', 'riskiestTenByChance'),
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
      columns: ['Measure', 'Real', 'Unweighted', 'Weighted'],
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
    const warnings = [
      ...input.warnings,
      ...(settings.risk === 'match' ? verdict.warnings : []),
      ...(counts.inSmallPatterns > 0 ? [SMALL_PATTERNS] : []),
    ];

    const page = await weightedPage(input, {
      risk,
      utility,
      counts,
      warnings,
      verdict: verdict.statement,
      sorted,
      before,
      after,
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
      protects: verdict.protects,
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
