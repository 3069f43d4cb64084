// What each stage tells the other holder, in words and in a report.
import { defineTask, type Output, type ResultTable } from '@lustrum/engine';
import { html, renderReport, section, table, warningSection } from '@lustrum/report';

export const NOT_CRYPTOGRAPHIC =
  'This exchange is not cryptographic, and gives no formal guarantee. It relies on each holder to follow it, and not to try to recover records.';

export const LEARNT = {
  offer: [
    'The other holder learns the number of records, whether it has just the same ids, and a space in which these columns lie. It does not learn their names.',
    'It can test a guess at a whole column. A search of that space can find a column of few values, above all a rare category.',
  ],
  reply: [
    "The first holder learns these columns' names, categories, means and covariances, and their covariances with its own. So it learns their mean in each of its groups.",
    "It also gets a blurred copy of each record's values. Answer one offer only: two replies together can give the columns back whole.",
  ],
  fit: [
    'This side now holds the means and covariances of all the columns, and a blurred copy of the other side’s. Delete the reply once the fits are done.',
    'The estimates are exact, and have had no disclosure control.',
  ],
};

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
