import { defineTask, type Output, writeTable } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import { badge, barChart, figures, type Html, renderReport, section, table } from '@lustrum/report';
import { summaryColumns } from '../files/output-tables';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { ClassScore } from './class-scores';
import { Findings, type NamedEvaluation } from './findings';
import { SIZE_LABELS } from './place-classes';

export const writeReportTask = defineTask(
  'census.write-report',
  async (
    input: { plan: PlanFile; estimates: NamedEvaluation[]; format: TableFormat },
    context,
  ): Promise<Output[]> => {
    const findings = new Findings(compilePlan(input.plan), input.estimates);
    const outputs: Output[] = [
      {
        name: 'report.html',
        audience: 'confidential',
        ref: await context.write('report', await render(findings)),
      },
    ];
    for (const found of [
      findings.errors(),
      findings.biases(),
      findings.byClass(),
      findings.constraints(),
      findings.dissimilarity(),
    ]) {
      if (found.rows.length === 0) continue;
      outputs.push(await writeTable(context, found.title, input.format, summaryColumns(found)));
    }
    return outputs;
  },
);

/** The lowest level's classes, with the estimates side by side. A share's class shows its own group. */
function whoPays(findings: Findings): ReturnType<typeof section> {
  const { estimates, levels } = findings;
  const { name: levelName, level } = levels[levels.length - 1];
  const keyOf = ({ by, label }: ClassScore): string => `${by} ${label}`;
  const scores = estimates.map((estimate) => {
    const telling = findings
      .classScores(estimate, level)
      .filter(({ group, count }) => count === (group?.name ?? 'total'));
    return new Map(telling.map((one) => [keyOf(one), one]));
  });
  const isCovered = scores.some((own) => [...own.values()].some(({ coverage }) => coverage >= 0));
  const shown = ['error', 'bias', ...(isCovered ? ['coverage' as const] : [])] as const;
  const rows = [...scores[0]].map(([key, { by, label, counts }]) => [
    by,
    label,
    counts,
    ...scores.flatMap((own) => shown.map((figure) => own.get(key)?.[figure] ?? NaN)),
  ]);
  return section(
    'Who bears the error',
    `Places of the level "${levelName}", by what is true of them. The figures are for their totals or, in the classes of a group's share, for that group's count. Small classes are mostly chance.`,
    table(
      [
        'by',
        'class',
        'places',
        ...estimates.flatMap(({ name }) => shown.map((figure) => `${name}: ${figure}`)),
      ],
      rows,
    ),
  );
}

async function render(findings: Findings): Promise<Uint8Array> {
  const { estimates, levels, mainQueries, plan } = findings;
  // One place's error is mostly chance, so levels with a single place get no chart.
  const charted = levels.filter(({ level }) => findings.places(estimates[0], level) > 1);
  const [errorCharts, biasCharts]: Html[][] = [[], []];
  for (const { name, level } of charted) {
    const title = `${name[0].toUpperCase()}${name.slice(1)}, ${findings.places(estimates[0], level).toLocaleString('en-US')} places`;
    const bins = [...SIZE_LABELS.keys()].filter(
      (bin) => !Number.isNaN(findings.bias(estimates[0], level, bin)),
    );
    errorCharts.push(
      await barChart({
        title,
        yLabel: 'Mean absolute error',
        categories: mainQueries.map((query) => query.name),
        series: estimates.map((one) => ({
          name: one.name,
          data: mainQueries.map(({ query }) => findings.meanError(one, level, query)),
        })),
      }),
    );
    // Exact totals have no bias to show.
    if (level <= (plan.exactTotals?.level ?? -1) && !plan.exactTotals?.skip) continue;
    biasCharts.push(
      await barChart({
        title,
        xLabel: 'True population',
        yLabel: 'Mean signed error of the total',
        categories: bins.map((bin) => SIZE_LABELS[bin]),
        series: estimates.map((one) => ({
          name: one.name,
          data: bins.map((bin) => findings.bias(one, level, bin)),
        })),
      }),
    );
  }
  const [errors, constraints, dissimilarity] = [
    findings.errorSummary(),
    findings.constraintSummary(),
    findings.dissimilarity(),
  ];
  const tone = (verdict: string): 'good' | 'warn' | 'bad' =>
    verdict === 'holds' ? 'good' : verdict.startsWith('broken') ? 'bad' : 'warn';
  const verdicts = constraints.rows.map(([name, ...rest]) => [
    name,
    ...rest.map(String).map((verdict) => badge(tone(verdict), verdict)),
  ]);
  return renderReport({
    title: 'Census accuracy',
    lead: `This compares ${estimates.map(({ name }) => `"${name}"`).join(', ')} with the true counts, under the plan ${plan.file.name}. These figures come from the confidential data and have no privacy protection.`,
    audience: 'confidential',
    sections: [
      section(
        'Constraints',
        'Each is checked on every leaf. A parent is the sum of its leaves, so the levels agree by construction.',
        table(constraints.columns, verdicts),
      ),
      section(
        'Error by level and query',
        "The absolute errors of a query's answers are summed within each place, then averaged over the places of a level. Lower is better.",
        figures(errorCharts),
        table(errors.columns, errors.rows),
      ),
      section(
        'Bias by population size',
        'Counts cannot be negative, which tends to lift small places and take from large ones. Nearer to zero is better.',
        figures(biasCharts),
      ),
      whoPays(findings),
      dissimilarity.rows.length > 0
        ? section(
            'Segregation',
            'The dissimilarity index over the leaves runs from 0, where two groups live alike, to 1, where they live apart. An estimate should keep it.',
            table(['groups', 'estimate', 'true index', 'estimated index'], dissimilarity.rows),
          )
        : undefined,
    ],
  });
}
