import { reportTask } from '@lustrum/audit';
import type { ResultTable } from '@lustrum/engine';
import {
  figures,
  horizontalBars,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import type { Settings } from './detectors';

interface Findings {
  records: number;
  flagged: number;
  detectors: ResultTable;
  /** Each column, and the flagged records in which it is the oddest. */
  columns: [string, number][];
  settings: Required<Settings>;
  warnings: string[];
}

export const outliersReportTask = reportTask('risk.outliers-report', async (findings: Findings) => {
  const { records, flagged, detectors, columns, settings, warnings } = findings;
  const shares = await horizontalBars({
    title: 'Share flagged',
    categories: detectors.rows.map(([name]) => String(name)),
    series: ['of the file', 'of random records', 'of partly random records'].map((name, s) => ({
      name,
      data: detectors.rows.map((row) => Number(row[2 + s])),
    })),
  });
  return renderReport({
    title: 'Odd records',
    lead: `${flagged} of ${records} records are flagged for review, and listed in the table flagged. No record was changed or removed.`,
    audience: 'confidential',
    sections: [
      warningSection(warnings),
      section(
        'The detectors',
        'Density flags a record far from every crowd, isolation one that a few random cuts set apart, and components one with extreme answers or answers that do not go together. As a control, each was also given made-up records of random answers, and records of the file with two answers in five made random.',
        figures([shares]),
        table(detectors.columns, detectors.rows),
        table(['Setting', 'Value'], Object.entries(settings)),
      ),
      section(
        'Where to look',
        "A record's oddest column is the one that its other answers predict worst. Start with the records that all three detectors flag.",
        table(['Column', 'Flagged records in which it is the oddest'], columns),
      ),
      section(
        'What risk is left',
        'A flag is no proof of a bad answer: rare real people look the same, and they are also the easiest to identify, so check how the release protects them. Invented answers that are plausible, or copied from another record, are not flagged.',
      ),
    ],
  });
});
