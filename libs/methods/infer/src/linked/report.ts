import { reportTask } from '@lustrum/audit';
import type { ResultTable } from '@lustrum/engine';
import {
  figures,
  intervalChart,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import { type Estimate, ESTIMATE_COLUMNS, estimateRow } from '../analysis/estimates';
import type { LinkQuality } from './chains';

const MOST_CHARTS = 12;

interface Findings {
  formula: string;
  records: number[];
  estimates: Estimate[];
  quality: Record<'joint' | 'twoStep', LinkQuality>;
  agreements: ResultTable;
  warnings: string[];
}

export const linkedReportTask = reportTask('infer.linked-report', async (findings: Findings) => {
  const { formula, records, estimates, quality, agreements, warnings } = findings;
  const charts = await Promise.all(
    estimates.slice(0, MOST_CHARTS).map(({ term, lower, upper, naive }) =>
      intervalChart({
        title: term,
        categories: ['joint', 'two steps'],
        series: [
          {
            name: term,
            data: [
              [lower, upper],
              [naive.lower, naive.upper],
            ],
          },
        ],
      }),
    ),
  );
  const linksOf = (name: string, { overlap, certainty }: LinkQuality): (string | number)[] => [
    name,
    ...overlap,
    certainty,
  ];
  return renderReport({
    title: 'Regression across linked files',
    lead: `${formula}, from files of ${records.join(' and ')} records that share no identifier.`,
    audience: 'confidential',
    sections: [
      warningSection(warnings),
      section(
        'Estimates',
        'The joint fit lets the regression help to choose the links. The naive one takes two steps, and links by the keys alone, so its wrong links pull the slopes towards zero.',
        table(ESTIMATE_COLUMNS, estimates.map(estimateRow)),
        figures(charts),
      ),
      section(
        'The links',
        'The number of people in both files, with its 95% interval. Certainty is the mean probability of a link.',
        table(
          ['Links by', 'Median', 'Lower', 'Upper', 'Certainty'],
          [linksOf('keys and regression', quality.joint), linksOf('keys alone', quality.twoStep)],
        ),
        table(agreements.columns, agreements.rows),
      ),
      section(
        'What risk is left',
        'The fit assumes normal errors, at most one record a person in each file, and that linked people are like the rest. Links that were chosen with this model favour it, so do not reuse them for another. They also join two confidential records: nothing here is protected for publication.',
      ),
    ],
  });
});
