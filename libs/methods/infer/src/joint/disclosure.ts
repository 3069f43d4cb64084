// What each stage tells the other holder, in words and in a report.
import { defineTask, type Output, type ResultTable } from '@lustrum/engine';
import { sum } from '@lustrum/numerics';
import { html, renderReport, section, table, warningSection } from '@lustrum/report';

export const NOT_CRYPTOGRAPHIC =
  'This exchange is not cryptographic, and gives no formal guarantee. It relies on each holder to follow it, and not to try to recover records.';

export const LEARNT = {
  offer: [
    'The other holder learns the number of records, whether it has just the same ids, and a space in which these columns lie. It does not learn their names.',
    'It can test a guess at a whole column. A search of that space can find a column that has few values or is mostly one value, such as a rare category or an amount that is mostly zero.',
    'Send one offer only: two that differ can give back, for every record, the columns that they share.',
  ],
  reply: [
    "The first holder learns these columns' names, categories, means and covariances, and their covariances with its own. So it learns their mean in each of its groups.",
    "It also gets a blurred copy of each record's values. The blur is no noise: a column that has few values or is mostly one value can be solved for exactly.",
    'Answer one offer only: two replies together can give the columns back whole.',
  ],
  fit: [
    'This side now holds the means and covariances of all the columns, and a blurred copy of the other side’s. Delete the reply once the fits are done.',
    'The estimates are exact, and have had no disclosure control.',
  ],
};

/** A column with no more values than this is as easily solved for as one that is mostly zero. */
const FEW_VALUES = 5;

/**
 * Whether exact equations, as many as the share `shown` of the records, can pin a column down. They can
 * where they outnumber the records that lie off its few commonest values (as in compressed sensing).
 */
export function isSolvable(column: Float64Array, shown: number): boolean {
  const counts = new Map<number, number>();
  for (const value of column) counts.set(value, (counts.get(value) ?? 0) + 1);
  const heaped = sum([...counts.values()].sort((a, b) => b - a).slice(0, FEW_VALUES));
  return column.length - heaped < shown * column.length;
}

export function warningsOf(stage: 'offer' | 'reply', solvable: readonly string[]): string[] {
  if (solvable.length === 0) return [];
  return [
    `${solvable.join(', ')}: a column that has few values, or is mostly one value, can often be recovered for every record from the ${stage}. Send it only to a holder who may know them.`,
  ];
}

interface Shown {
  stage: keyof typeof LEARNT;
  records: number;
  figures: Omit<ResultTable, 'name'> & { title: string };
  warnings: string[];
}

export const reportTask = defineTask(
  'infer.joint-report',
  async ({ stage, records, figures, warnings }: Shown, context): Promise<Output> => {
    const page = renderReport({
      title: `Joint regression: the ${stage}`,
      lead: `${records} records. ${NOT_CRYPTOGRAPHIC}`,
      audience: 'confidential',
      sections: [
        warningSection(warnings),
        section(
          'Who learns what',
          '',
          LEARNT[stage].map((text) => html`<p>${text}</p>`),
        ),
        section(figures.title, '', table(figures.columns, figures.rows)),
      ],
    });
    return {
      name: 'report.html',
      audience: 'confidential',
      ref: await context.write('report', page),
    };
  },
);
