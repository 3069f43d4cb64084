// What the audits with an HTML report share.
import { defineTask, type Output, type StepOutcome, type Task } from '@lustrum/engine';
import { badge, formatNumber, type Html, section, table } from '@lustrum/report';
import type { Estimate } from './estimates';
import { type Headline, withholding } from './verdict';

const FORMAT_VERSION = 1;

/** With spaces that do not break. */
export function spellInterval({ low, high }: Omit<Estimate, 'value'>): string {
  return Number.isNaN(low + high) ? '' : `${formatNumber(low)}\u00a0to\u00a0${formatNumber(high)}`;
}

const intervalOf = ({ interval: [low, high] = [NaN, NaN] }: Headline): string =>
  spellInterval({ low, high });

function markOf({ passed, isInDoubt, value }: Headline): Html {
  if (passed) return badge('good', 'met');
  return badge('bad', isInDoubt || Number.isNaN(value) ? 'cannot tell' : 'failed');
}

export function headlineSection(headlines: readonly Headline[], copies: number): Html {
  const isGuarded = headlines.some(({ threshold }) => threshold);
  const rows = headlines.map((headline) => [
    headline.label,
    headline.value,
    intervalOf(headline),
    headline.better,
    ...(isGuarded ? [headline.threshold, headline.threshold && markOf(headline)] : []),
  ]);
  const verdict = headlines.some(({ passed }) => passed === false)
    ? 'A threshold has failed, so the release is withheld.'
    : isGuarded
      ? 'Every threshold is met.'
      : 'No thresholds are set, so nothing here can withhold the release.';
  return section(
    'Summary',
    copies > 1 ? `${verdict} Each figure is that of the worst copy.` : verdict,
    table(
      ['Measure', 'Value', '95% interval', 'Better if', ...(isGuarded ? ['Threshold', ''] : [])],
      rows,
    ),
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

export function outcomeOf(
  title: string,
  headlines: readonly Headline[],
  outputs: Output[],
  warnings: string[],
): StepOutcome {
  const rows = headlines.map((headline) => [
    headline.label,
    headline.value,
    intervalOf(headline).replace(/\s/g, ' '),
  ]);
  return {
    outputs,
    warnings,
    summaries: [{ title, columns: ['measure', 'value', '95% interval'], rows }],
    withhold: withholding(headlines, 'report.html'),
  };
}
