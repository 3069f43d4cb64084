// The measurements file of a flat measurement folder: geocode, query, variance, values.
import { defineTask, type InputFile } from '@lustrum/engine';
import { suggest } from '@lustrum/errors';
import { encodePart, type Source, type TableFormat } from '@lustrum/formats';
import { CensusTable } from '../files/census-table';
import { Scatter } from '../files/scatter';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { canonicalQueryName } from '../plan/query-terms';
import type { Schema } from '../plan/schema';
import type { Cut } from '../tree/cut';
import { MeasurementRows, pieceFinder } from './measurement-rows';
import { LARGEST_ANSWER, VARIANCE_RANGE } from './measurement-set';
import type { Piece } from './piece';

export const FLAT_COLUMNS = ['geocode', 'query', 'variance', 'values'];

const [SPACE, MINUS, ZERO, NINE] = [' ', '-', '0', '9'].map((character) => character.charCodeAt(0));

export const scatterFlatTask = defineTask(
  'census.scatter-measurements',
  async (input: { plan: PlanFile; cut: Cut; file: InputFile }, context) => {
    const { cut, file } = input;
    const source = context.source(file);
    const scatter = new Scatter(
      context,
      cut.parts.length + cut.top.length,
      () => new MeasurementRows(source.name),
    );
    const pieceOf = pieceFinder(cut);
    await readFlatRows(
      source,
      compilePlan(input.plan),
      (geocode, ...rest) => scatter.bucket(pieceOf(geocode)).add(geocode, ...rest),
      scatter.writeIfFull,
    );
    return scatter.finish();
  },
);

/** Visits each row. Its answers are valid until the next, and a second product's may be fewer than its query has. */
export async function readFlatRows(
  source: Source,
  plan: Plan,
  visit: (
    geocode: string,
    query: number,
    variance: number,
    answers: Float64Array,
    row: number,
  ) => void,
  betweenBatches: () => Promise<void>,
): Promise<void> {
  const table = await CensusTable.open(source, plan);
  const [geocodeColumn, queryColumn, varianceColumn, valuesColumn] = table.require(...FLAT_COLUMNS);
  const names = plan.schema.queries.map(({ name }) => name);
  const answers = plan.schema.queries.map(({ size }) => new Float64Array(size));
  await table.forEachRow(() => {
    const geocode = table.geocode(geocodeColumn, { mayBeRoot: true });
    const written = table.cells[queryColumn];
    const query = names.indexOf(names.includes(written) ? written : canonicalQueryName(written));
    if (query < 0)
      throw table.error(queryColumn, 'the plan has no such query', suggest(written, names));
    const variance = table.number(varianceColumn);
    if (variance < VARIANCE_RANGE.least || variance > VARIANCE_RANGE.most) {
      const problem =
        variance > 0
          ? 'a variance must lie between 1e-9 and 1e15'
          : 'a variance must be above zero';
      throw table.error(
        varianceColumn,
        problem,
        'Correct it. An exact total belongs in the totals file.',
      );
    }
    const own = answers[query];
    const found = readAnswers(table, valuesColumn, own);
    if (found > own.length || (found < own.length && !plan.file.extends)) {
      throw table.error(
        valuesColumn,
        `"${names[query]}" has ${own.length} answers, but the row holds ${found}`,
        'The row may be truncated: export it again, with the answers separated by spaces.',
      );
    }
    visit(geocode, query, variance, own.subarray(0, found), table.row);
  }, betweenBatches);
  if (table.row === 0) throw table.error(valuesColumn, 'the file has no rows', 'Export it again.');
}

// Integers are read digit by digit: a county has hundreds of millions of them.
function readAnswers(table: CensusTable, column: number, answers: Float64Array): number {
  const text = table.cells[column];
  let found = 0;
  for (let at = 0; at < text.length; at++) {
    if (text.charCodeAt(at) <= SPACE) continue;
    const start = at;
    const negative = text.charCodeAt(at) === MINUS;
    let value = 0;
    if (negative) at++;
    for (let code; at < text.length && (code = text.charCodeAt(at)) >= ZERO && code <= NINE; at++) {
      value = 10 * value + code - ZERO;
    }
    if (negative) value = at === start + 1 ? NaN : 0 - value;
    if (at < text.length && text.charCodeAt(at) > SPACE) {
      while (at < text.length && text.charCodeAt(at) > SPACE) at++;
      value = table.number(column, text.slice(start, at));
    }
    if (!(Math.abs(value) <= LARGEST_ANSWER)) {
      throw table.error(
        column,
        `answer ${found + 1} is not a number within ±1e12`,
        'Correct it.',
        text.slice(start, at),
      );
    }
    answers[found++] = value;
  }
  return found;
}

/** Rows on their way to a part of a flat measurements file. */
export class FlatRows {
  readonly #columns = { geocode: [] as string[], query: [] as string[], values: [] as string[] };
  readonly #variances: number[] = [];

  constructor(
    private readonly schema: Schema,
    private readonly format: TableFormat,
  ) {}

  add(geocode: string, query: number, variance: number, answers: Float64Array): void {
    this.#columns.geocode.push(geocode);
    this.#columns.query.push(this.schema.queries[query].name);
    this.#variances.push(variance);
    this.#columns.values.push(answers.join(' '));
  }

  addPiece(piece: Piece): this {
    piece.geocodes.forEach((place, index) => {
      const { variances, answers } = piece.measurement(index);
      this.schema.queries.forEach(({ offset, size }, q) => {
        if (variances[q] > 0)
          this.add(place, q, variances[q], answers.subarray(offset, offset + size));
      });
    });
    return this;
  }

  encode(): Uint8Array {
    const { geocode, query, values } = this.#columns;
    return encodePart(this.format, {
      geocode,
      query,
      variance: new Float64Array(this.#variances),
      values,
    });
  }
}
