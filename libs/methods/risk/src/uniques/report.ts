import { type Headline, headlineSection, reportTask } from '@lustrum/audit';
import {
  barChart,
  figures,
  intervalChart,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import type { UniquesTables } from './findings';

interface Findings extends UniquesTables {
  records: number;
  population: number;
  keys?: string[];
  headlines: Headline[];
  warnings: string[];
}

export const uniquesReportTask = reportTask('risk.uniques-report', async (findings: Findings) => {
  const { records, population, keys, uniques, cellSizes, interval } = findings;
  const sampleUniques = Number(cellSizes.rows[0][1]);
  const [lower, upper] = interval.rows[0]
    .slice(2, 4)
    .map((risk) => Math.round(Number(risk) * sampleUniques));
  const limits = await intervalChart({
    title: 'The interval of the risk',
    categories: interval.rows.map(([model]) => String(model)),
    series: [{ name: 'risk', data: interval.rows.map((row) => [Number(row[2]), Number(row[3])]) }],
  });
  const fitted = await barChart({
    title: 'Cells by their number of records',
    categories: cellSizes.rows.map(([size]) => String(size)),
    series: cellSizes.columns
      .slice(1)
      .map((name, c) => ({ name, data: cellSizes.rows.map((row) => Number(row[c + 1])) })),
  });
  return renderReport({
    title: 'Population uniques',
    lead: `${sampleUniques} of ${records} records are unique on ${keys?.join(', ') ?? 'the keys'}. The population is ${population}.`,
    audience: 'confidential',
    sections: [
      headlineSection(findings.headlines, 1),
      warningSection(findings.warnings),
      section(
        'The risk',
        records === population
          ? 'The file is the whole population, so each of its uniques is a population unique.'
          : `From ${lower} to ${upper} of the sample uniques are likely to be unique in the population too. One model is fitted to the sizes of the small cells and, where the keys' values are at hand, another to how common each is. The first row combines them.`,
        figures([limits]),
        table(interval.columns, interval.rows),
      ),
      section(
        'The estimators',
        'Each fits the Poisson-inverse Gaussian model in its own way. They can all match the observed cells and still disagree about the population.',
        table(
          uniques.columns.slice(0, 4),
          uniques.rows.map((row) => row.slice(0, 4)),
        ),
        figures([fitted]),
        table(cellSizes.columns, cellSizes.rows),
      ),
      section(
        'What risk is left',
        'An attacker who knows who was sampled identifies every sample unique, and one who knows more keys finds more uniques. The figures assume equal sampling chances and keys without errors. Coarser keys, as from mask.kanonymity, lower the risk.',
      ),
    ],
  });
});
