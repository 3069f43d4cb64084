import { rowsOf } from '@lustrum/bayes';
import {
  columnIndex,
  type Dataset,
  type PartInput,
  readPart,
  type RecordsPlan,
} from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { categoriesOf, surveyWeights } from '@lustrum/fitting';
import { recode } from '@lustrum/formula';
import { writeCopies } from '@lustrum/masking';
import { concatenate, maxOf, Numbering, range, rowsByGroup, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { joinRows, readArrays, readDraws, writeArrays } from '@lustrum/subsets';
import { casesOf } from './cases';
import { fillCounts } from './fill-counts';
import type { Shape } from './likelihood';
import type { PanelSpec } from './parameters';
import type { Totals } from './parts';

interface FillInput {
  dataset: Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>;
  spec: PanelSpec;
  shape: Shape;
  periods: string[];
  industries: string[];
  totals: Totals;
  /** One joint draw of the barycenter for each imputation. */
  draws: ObjectRef;
  imputations: number;
  imputation: number;
}

/** Means beyond exp(36) are not counts that a double holds exactly. */
const LARGEST_LOG_MEAN = 36;

/**
 * Draws one imputation. An establishment's rows can lie anywhere, so it reads the model's columns of the
 * whole table. For each part it gives the new counts, response after response, and NaN where there is none.
 */
export const panelFillTask = defineTask(
  'posterior.panel.fill',
  async (input: FillInput, context): Promise<ObjectRef[]> => {
    const { dataset, spec, shape, imputation } = input;
    const units = new Numbering<string | number>();
    const pieces = [];
    for (const ref of dataset.parts) {
      const part = await readPart(context, { schema: dataset, part: ref });
      const { time, industry, z, counts, isPlaced } = casesOf(part, spec);
      const [period, sector] = [recode(time, input.periods), recode(industry, input.industries)];
      const ids = categoriesOf(part, spec.unit);
      const rows = Int32Array.from(range(part.rows)).filter(
        (row) => isPlaced(row) && period[row] >= 0 && sector[row] >= 0,
      );
      pieces.push({
        record: rows.map((row) => ref.start + row),
        // Only a row of weight 0 can lack its establishment.
        unit: rows.map((row) => units.of(ids.levels[ids.codes[row]] ?? ref.start + row)),
        period: take(period, rows),
        industry: take(sector, rows),
        z: take(z, rows),
        // The missing counts are the sample's own, so its residuals are not weighted to the population.
        weights: take(surveyWeights(part, spec.weights), rows).map(Math.sign),
        y: new Float64Array(rows.length * shape.responses).map(
          (_, at) => counts[at % shape.responses][rows[Math.floor(at / shape.responses)]],
        ),
      });
    }
    const { record, unit, period, industry, z, weights, y } = joinRows(pieces);
    const all = await readDraws(context, [input.draws]);
    const draw = rowsOf(all, all.length / input.imputations)[imputation];
    const [responses, slots] = [range(shape.responses), shape.responses * shape.periods];
    const counts = responses.map((q) => z.map((_, row) => y[row * shape.responses + q]));
    const means = responses.map((q) =>
      z.map((size, row) => {
        const slot = period[row] * shape.responses + q;
        const ofIndustry =
          shape.industries > 0 ? draw[(industry[row] + 1) * slots + slot] * size : 0;
        return Math.exp(Math.min(draw[slot] + ofIndustry, LARGEST_LOG_MEAN));
      }),
    );
    const sizes = responses.map((q) => Math.exp(draw[slots * (shape.industries + 1) + q]));
    const filled = fillCounts(
      { period, industry, counts, means, sizes, weights },
      rowsByGroup(unit, maxOf(unit) + 1),
      input.totals,
      (await context.randomKey()).stream('impute', imputation),
    );
    const columns = responses.map((q) => {
      const values = new Float64Array(dataset.rows).fill(NaN);
      record.forEach((at, row) => {
        if (Number.isNaN(counts[q][row])) values[at] = filled[q][row];
      });
      return values;
    });
    const refs = [];
    for (const { start, rows } of dataset.parts) {
      const values = concatenate(columns.map((own) => own.subarray(start, start + rows)));
      refs.push(await writeArrays(context, `counts-${refs.length}`, { values }));
    }
    return refs;
  },
);

interface ImputeInput extends PartInput {
  responses: string[];
  /** This part's new counts, for each imputation. */
  filled: ObjectRef[];
  plan: RecordsPlan;
}

export const panelImputeTask = defineTask(
  'posterior.panel.impute',
  async (input: ImputeInput, context) => {
    const part = await readPart(context, input);
    const filled = await Promise.all(
      input.filled.map((ref) => readArrays<{ values: Float64Array }>(context, ref)),
    );
    return writeCopies(context, part, input.plan, filled.length, (copy) =>
      input.responses.map((name, q) => ({
        column: columnIndex(part.schema, name),
        values: filled[copy].values.subarray(q * part.rows, (q + 1) * part.rows),
      })),
    );
  },
);
