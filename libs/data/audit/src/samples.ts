// Samples of the compared tables that one task can hold, and whether their rows are paired.
import {
  allRows,
  asPublished,
  encodeChunk,
  findIdentifiersTask,
  type PartRef,
  readDatasetTask,
  readPart,
  readTable,
  type Schema,
  selectRows,
  tableOf,
} from '@lustrum/dataset';
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { IN_REAL_ORDER_TASKS } from '@lustrum/masking';
import { z } from 'zod';
import { bySide, type Comparison } from './comparison';
import {
  levelKeys,
  positionsRead,
  type Records,
  recordsOf,
  type SidePart,
  type View,
} from './records';

const SAMPLE_ROWS = 100_000;
const SAMPLE_CELLS = 4_000_000;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

export const pairedParameter = z
  .boolean()
  .optional()
  .describe(
    'Whether row i of a copy is the protected row i of the real table. By default it is told from the data.',
  );

export interface Sample {
  schema: Schema;
  parts: PartRef[];
  /** That of the table which was sampled. */
  view: View;
}

const sampleTask = defineTask(
  'audit.sample',
  async (input: SidePart & { most: number }, context): Promise<PartRef> => {
    const rate = input.most / input.schema.rows;
    // By place alone, so that files of one length give the same rows.
    const rows = allRows(input.part.rows).filter(
      (row) => ((input.part.start + row) * GOLDEN_RATIO) % 1 < rate,
    );
    const table = tableOf(input.schema, [await readPart(context, input)], positionsRead(input));
    const rowNumbers = Uint32Array.from(rows, (row) => input.part.start + row);
    const ref = await context.write(
      'sample',
      encodeChunk({ ...selectRows(table, rows), rowNumbers }),
    );
    return { ref, rows: rows.length, start: 0 };
  },
);

/** All records of each side or, from a large table, an even sample that one task can hold. */
export async function drawSamples(context: StepContext, comparison: Comparison): Promise<Sample[]> {
  const most = Math.min(SAMPLE_ROWS, Math.floor(SAMPLE_CELLS / comparison.names.length));
  const parts = await bySide(comparison, { most }, (items) =>
    context.stage('sample', sampleTask, items),
  );
  return comparison.sides.map(({ dataset, positions, cuts, weight, group }, side) => {
    const view = { positions, cuts, weight, group };
    const columns = positionsRead(view).map((position, c) => ({
      ...asPublished(dataset.columns[position]),
      name: comparison.names.at(c) ?? '',
    }));
    return {
      schema: { file: dataset.file, rows: dataset.rows, columns },
      parts: parts[side],
      view,
    };
  });
}

export async function readSample(context: TaskContext, sample: Sample): Promise<Records> {
  const table = await readTable(context, sample.schema, sample.parts);
  return recordsOf(table, sample.view, table.rowNumbers);
}

/** Whether some column agrees row by row far more often than chance would have it. */
const pairingTask = defineTask('audit.pairing', async (samples: Sample[], context) => {
  const [real, copy] = await Promise.all(samples.map((sample) => readSample(context, sample)));
  const agreement = (shift: number): number[] =>
    real.columns.map((column, c) => {
      const [own, other] = [levelKeys(column), levelKeys(copy.columns[c])];
      return (
        column.codes.filter(
          (code, row) => own[code] === other[copy.columns[c].codes[(row + shift) % real.rows]],
        ).length / real.rows
      );
    });
  // Neighbouring rows are the yardstick, as a sorted file agrees with a copy made block by block.
  const [inPlace, shifted] = [agreement(0), agreement(1)];
  return inPlace.some(
    (share, c) =>
      (share - shifted[c]) / (1 - shifted[c]) > 0.3 + 3 / Math.sqrt(real.rows * (1 - shifted[c])),
  );
});

export async function isPaired(
  context: StepContext,
  samples: Sample[],
  declared?: boolean,
): Promise<boolean> {
  const [real, ...copies] = samples.map(({ schema }) => schema);
  const odd = copies.find(({ rows }) => rows !== real.rows);
  if (declared && odd) {
    throw new InputError({
      file: odd.file,
      problem: 'it has not as many records as the real table, so cannot be paired with it',
      remedy: 'Remove "paired".',
    });
  }
  if (odd || copies.length === 0) return false;
  return declared ?? context.task('pairing', pairingTask, samples.slice(0, 2));
}

export const comparisonTasks = [
  readDatasetTask,
  findIdentifiersTask,
  sampleTask,
  pairingTask,
  ...IN_REAL_ORDER_TASKS,
];
