// The page that shows a reviewer what a table method changed, and what risk is left.
import { defineTask, type ForecastFile, type Output, willWriteFiles } from '@lustrum/engine';
import { html, renderReport, section, table, warningSection } from '@lustrum/report';
import { type Changes, changesSection } from './changes';

export const REPORT_OUTPUT = {
  name: 'report.html',
  audience: 'confidential',
  description: 'For a reviewer: what changed, and what risk is left.',
} as const;

export const willWriteReport = (): ForecastFile[] =>
  willWriteFiles(REPORT_OUTPUT.audience, REPORT_OUTPUT.name);

export type Figure = [measure: string, value: number | string];

export interface Findings {
  title: string;
  lead: string;
  warnings?: string[];
  /** How the protection was set. */
  settings: Figure[];
  changes: { heading: string; explanation: string; changes: Changes }[];
  risks: { heading: string; explanation: string; figures: Figure[] }[];
  /** What no figure here covers. */
  limits: string[];
}

export const reportTask = defineTask(
  'table.report',
  async (findings: Findings, context): Promise<Output> => {
    const { title, lead, warnings = [], settings, changes, risks, limits } = findings;
    const sections = [
      warningSection(warnings),
      section('What was done', '', table(['Setting', 'Value'], settings)),
      changes.map((one) =>
        changesSection(`What changed: ${one.heading}`, one.explanation, one.changes),
      ),
      risks.map(({ heading, explanation, figures }) =>
        section(`What risk is left: ${heading}`, explanation, table(['Measure', 'Value'], figures)),
      ),
      section(
        'What these figures do not cover',
        '',
        limits.map((limit) => html`<p>${limit}</p>`),
      ),
    ];
    const { name, audience } = REPORT_OUTPUT;
    const page = renderReport({ title, lead, audience, sections });
    return { name, audience, ref: await context.write('report', page) };
  },
);
