// How often the intervals hold the truth: in all, and for each class of places.
import { defineTask, type Output, type Summary, writeTable } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import { PlaceClasses } from '../evaluate/place-classes';
import { addStoredTallies, type Means, meansOf, type Tallies } from '../evaluate/tally';
import { summaryColumns } from '../files/output-tables';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';

/** One part's tallies of one level, by `coverageKey`. */
export interface Coverage {
  level: string;
  tallies: ObjectRef;
}

/** In a class with fewer intervals than this, low coverage may well be chance. */
const FEWEST_TELLING = 30;

/** Without a class, the key is that of all places. */
export const coverageKey = ({ all }: PlaceClasses, query: number, index = all.length): number =>
  query * (all.length + 1) + index;

const FIGURES = ['intervals', 'coverage', 'mean_width', 'mean_error', 'mean_signed_error'];
const figuresOf = ({ counts, coverage, width, error, bias }: Means): number[] => [
  counts,
  coverage,
  width,
  error,
  bias,
];

export const writeCoverageTask = defineTask(
  'census.write-coverage',
  async (
    input: { plan: PlanFile; queries: string[]; parts: Coverage[]; format: TableFormat },
    context,
  ): Promise<{ summary: Summary; outputs: Output[] }> => {
    const classes = new PlaceClasses(compilePlan(input.plan));
    const levels = new Map<string, Tallies>(input.parts.map(({ level }) => [level, {}]));
    for (const { level, tallies } of input.parts)
      await addStoredTallies(context, levels.get(level) as Tallies, tallies);
    const summary: Summary = {
      title: 'Coverage of the truth',
      columns: ['level', 'query', ...FIGURES, 'worst_class', 'worst_coverage'],
      rows: [],
    };
    const byClass: Summary = {
      title: 'coverage-by-class',
      columns: ['level', 'query', 'by', 'class', ...FIGURES],
      rows: [],
    };
    for (const [level, tallies] of levels) {
      input.queries.forEach((query, q) => {
        const overall = meansOf(tallies[coverageKey(classes, q)] ?? [0, 0, 0, 0, 0, 0]);
        let worst = { name: 'all', coverage: overall.coverage };
        classes.all.forEach(({ by, label }, index) => {
          if (!(coverageKey(classes, q, index) in tallies)) return;
          const means = meansOf(tallies[coverageKey(classes, q, index)]);
          byClass.rows.push([level, query, by, label, ...figuresOf(means)]);
          if (means.counts >= FEWEST_TELLING && means.coverage < worst.coverage)
            worst = { name: `${by}: ${label}`, coverage: means.coverage };
        });
        summary.rows.push([level, query, ...figuresOf(overall), worst.name, worst.coverage]);
      });
    }
    const write = (name: string, table: Summary): Promise<Output> =>
      writeTable(context, name, input.format, summaryColumns(table));
    return {
      summary,
      outputs: [await write('coverage', summary), await write(byClass.title, byClass)],
    };
  },
);
