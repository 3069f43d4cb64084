import { type Headline, headlineSection, reportTask } from '@lustrum/audit';
import type { ResultTable } from '@lustrum/engine';
import {
  figures,
  horizontalBars,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import type { KeySurvey } from './survey';
import type { Verdict } from './verdict';

interface Findings {
  records: { external: number; protected: number };
  headlines: Headline[];
  verdict: Verdict;
  keys: KeySurvey[];
  stages: ResultTable;
  nearest: ResultTable;
  warnings: string[];
}

export const linkageReportTask = reportTask('risk.linkage-report', async (findings: Findings) => {
  const { records, headlines, verdict, keys, stages, nearest, warnings } = findings;
  const bars = Object.entries({
    'Guessing at random': verdict.byChance,
    [nearest.rows.length > 0 ? 'The best attack' : 'Claimed, but not scored']: verdict.found,
    'With no protection': verdict.unprotected,
    'The ceiling': verdict.ceiling,
  }).filter(([, share]) => !Number.isNaN(share));
  const chart = await horizontalBars({
    title: 'Share of the protected records re-identified',
    categories: bars.map(([name]) => name),
    series: [{ name: 'share', data: bars.map(([, share]) => share) }],
  });
  const standing =
    verdict.doubts.length > 0
      ? 'The attack cannot tell how many are at risk (see the warnings), so the interval above runs up to the ceiling.'
      : 'The figure above is that of the best attack.';
  return renderReport({
    title: 'Linkage attack',
    lead: `An attacker who holds ${records.external} records looks for their people among the ${records.protected} protected ones.`,
    audience: 'confidential',
    sections: [
      headlineSection(headlines, 1),
      warningSection(warnings),
      section(
        'The risk beside its controls',
        `${standing} The ceiling is the most that any attack on these keys can expect, since it cannot tell apart records that have the same keys.`,
        figures([chart]),
        table(['Attack', 'Share re-identified'], bars),
      ),
      section(
        'Each stage',
        'Precision is the share of the links that are right, and recall the share of the true pairs that were found. The candidates are a shortlist, and no claim.',
        table(stages.columns, stages.rows),
      ),
      nearest.rows.length === 0
        ? undefined
        : section(
            'Nearest-record matching',
            'Each record is linked to the nearest in the file that is searched, with ties shared. The tuned distance weighs each key by how much it was changed. The table nearest-links lists the records that the first of these finds.',
            table(nearest.columns, nearest.rows),
          ),
      section(
        'The keys',
        'A key that true pairs mostly agree on was left nearly as it was.',
        table(
          [
            'Key',
            'Nearness by',
            'True pairs that agree',
            'Protected values found in the external file',
          ],
          keys.map((key) => [
            key.column,
            key.isNumber ? 'distance' : 'equality',
            key.equal,
            key.shared,
          ]),
        ),
      ),
      section(
        'What risk is left',
        'An attacker who knows more columns, or who assigns all the records at once, may find more than these attacks did. A person who is not re-identified can still be given away by a value that all similar records share: risk.match measures that.',
      ),
    ],
  });
});
