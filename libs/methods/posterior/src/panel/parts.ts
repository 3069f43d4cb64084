// Which responses are parts of others, as production workers are of all employees.
import { cellError, type Dataset, findName, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { numbersOf } from '@lustrum/fitting';
import { range } from '@lustrum/numerics';

/** For each response, the one that it is a part of, or -1. */
export type Totals = number[];

/** A response is taken for a part once it has stayed within another in this many rows. */
const FEWEST_ROWS = 30;

/** The totals above a response, nearest first. It stops if they run in a circle. */
export function totalsAbove(totals: Totals, q: number): number[] {
  const above: number[] = [];
  for (let at = totals[q]; at >= 0 && !above.includes(at); at = totals[at]) above.push(at);
  return above;
}

export function declaredTotals(responses: string[], partOf: Record<string, string>): Totals {
  const totals = responses.map(() => -1);
  for (const pair of Object.entries(partOf)) {
    const [part, total] = pair.map((name) => {
      if (findName(responses, name) >= 0) return findName(responses, name);
      const problem = '"partOf" names a column that is not among the responses';
      throw new InputError({ column: name, problem, remedy: 'Add it to "responses".' });
    });
    totals[part] = total;
  }
  const circular = responses.find((_, q) => totalsAbove(totals, q).includes(q));
  if (circular === undefined) return totals;
  const problem = '"partOf" makes a response a part of itself';
  throw new InputError({ column: circular, problem, remedy: 'Write it as { part: total }.' });
}

interface PartsInput {
  dataset: Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>;
  responses: string[];
  declared?: Totals;
}

/** Checks the declared totals against the rows. With none declared, it finds those that no row breaks. */
export const panelPartsTask = defineTask(
  'posterior.panel.parts',
  async ({ dataset, responses, declared }: PartsInput, context): Promise<Totals> => {
    const pairs = responses.map(() => responses.map(() => ({ rows: 0, over: 0, slack: 0 })));
    for (const ref of dataset.parts) {
      const part = await readPart(context, { schema: dataset, part: ref });
      const counts = responses.map((name) => numbersOf(part, name));
      pairs.forEach((ofPart, q) =>
        ofPart.forEach((pair, r) => {
          const isDeclared = declared !== undefined && totalsAbove(declared, q).includes(r);
          for (let row = 0; row < part.rows; row++) {
            const slack = counts[r][row] - counts[q][row];
            if (Number.isNaN(slack)) continue;
            if (slack < 0 && isDeclared) {
              const problem = `the part is larger than its total, ${responses[r]}`;
              const remedy = 'Correct it, or take the column out of "partOf".';
              throw cellError(part, row, responses[q], problem, remedy, counts[q][row]);
            }
            pair.rows++;
            pair.over += Number(slack < 0);
            pair.slack += slack;
          }
        }),
      );
    }
    if (declared) return declared;
    const totals = responses.map(() => -1);
    pairs.forEach((ofPart, q) => {
      const nearest = range(responses.length)
        .filter((r) => r !== q && ofPart[r].rows >= FEWEST_ROWS && ofPart[r].over === 0)
        .filter((r) => !totalsAbove(totals, r).includes(q))
        .sort((a, b) => ofPart[a].slack / ofPart[a].rows - ofPart[b].slack / ofPart[b].rows);
      totals[q] = nearest[0] ?? -1;
    });
    return totals;
  },
);
