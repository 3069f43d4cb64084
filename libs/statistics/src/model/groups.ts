// Least squares in random groups of records, for methods that need no bounds.
//
// Each position in the file draws its group independently, so one person's change touches one group
// under either relation. Unbounded values cannot be summed on a grid. Instead a group's records are
// brought together and added in the file's order, so that even its rounding owes nothing to the rest.
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { decodeArrays, encodeArrays } from '@lustrum/tables';
import { drawByPosition, readRecords } from '../input/records';
import { eachOf, eachPart, type PartOfTable, type Table } from '../input/table';
import { refuse } from '../mechanism/cost';
import { readSums, triangleSize, writeSums } from '../mechanism/sums';
import { addToGroups, fitGroup, type GroupFit } from './group-fit';
import { type Model, modelColumns } from './model';

const SHARDS = 8;
const MOST_GROUP_SUMS = 1 << 27;

interface Shard {
  /** Each record's group, counted within the shard. */
  groups: Int32Array;
  /** Each record's predictors and then its outcome. */
  values: Float64Array;
}

export function assertGroupsFit({ design }: Model, groups: number): void {
  if (groups * triangleSize(design.columns.length + 1) <= MOST_GROUP_SUMS) return;
  refuse('the model is too wide for so many groups', 'Use fewer terms or fewer groups.');
}

const scatterTask = defineTask(
  'statistics.scatter-groups',
  async (input: PartOfTable & { model: Model; groups: number }, context): Promise<ObjectRef[]> => {
    const { x, y, used } = modelColumns(input.model, await readRecords(input, context));
    const columns = [...x, ...y];
    for (const column of columns) {
      for (let row = 0; row < used.length; row++) if (!Number.isFinite(column[row])) used[row] = 0;
    }
    const drawn = drawByPosition(
      (await context.randomKey()).derive('groups'),
      input.part[0],
      input.groups,
    );
    const sizes = new Int32Array(SHARDS);
    for (let row = 0; row < used.length; row++) sizes[drawn[row] % SHARDS] += used[row];
    const shards = Array.from(sizes, (size): Shard => ({
      groups: new Int32Array(size),
      values: new Float64Array(size * columns.length),
    }));
    sizes.fill(0);
    for (let row = 0; row < used.length; row++) {
      if (used[row] === 0) continue;
      const { groups, values } = shards[drawn[row] % SHARDS];
      const at = sizes[drawn[row] % SHARDS]++;
      groups[at] = Math.floor(drawn[row] / SHARDS);
      for (let j = 0; j < columns.length; j++) values[at * columns.length + j] = columns[j][row];
    }
    return Promise.all(shards.map((shard, s) => context.write(`shard-${s}`, encodeArrays(shard))));
  },
);

const fitTask = defineTask(
  'statistics.fit-groups',
  async (input: { pieces: ObjectRef[]; groups: number; width: number }, context) => {
    const { pieces, groups, width } = input;
    const size = triangleSize(width + 1);
    const [sums, counts] = [new Float64Array(groups * size), new Float64Array(groups)];
    for (const piece of pieces) {
      const shard = decodeArrays<Shard>(await context.read(piece));
      addToGroups(sums, counts, shard.groups, shard.values, width + 1);
    }
    const fits = new Float64Array(groups * 2 * width);
    counts.forEach((count, g) => {
      const { coefficients, errors } = fitGroup(
        sums.subarray(g * size, (g + 1) * size),
        count,
        width,
      );
      fits.set(coefficients, 2 * g * width);
      fits.set(errors, (2 * g + 1) * width);
    });
    return writeSums(context, fits);
  },
);

export const groupTasks = [scatterTask, fitTask];

/** Fits the model in each of `groups` random groups. The fits are confidential. */
export async function fitInGroups(
  context: StepContext,
  table: Table,
  model: Model,
  groups: number,
): Promise<ObjectRef[]> {
  const scattered = await context.stage('scatter', scatterTask, eachPart(table, { model, groups }));
  const items = eachOf('shard', Math.min(SHARDS, groups), (s) => ({
    pieces: scattered.map((shards) => shards[s]),
    groups: Math.ceil((groups - s) / SHARDS),
    width: model.design.columns.length,
  }));
  return context.stage('fit', fitTask, items);
}

export async function readFits(
  context: TaskContext,
  shards: ObjectRef[],
  width: number,
): Promise<GroupFit[]> {
  const fits: GroupFit[] = [];
  for (const shard of shards) {
    const values = await readSums(context, shard);
    for (let at = 0; at < values.length; at += 2 * width) {
      const [coefficients, errors] = [at, at + width].map((from) =>
        values.subarray(from, from + width),
      );
      fits.push({ coefficients, errors });
    }
  }
  return fits;
}
