// One holder's columns of the model, centred, and in the order of the records' ids.
import { createHash } from 'node:crypto';
import { type Dataset, partItems, readPart } from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type Model, modelRows } from '@lustrum/fitting';
import { mean, range } from '@lustrum/numerics';

export interface Source {
  dataset: Dataset;
  model: Model;
  id: string;
}

export interface Holding {
  columns: { name: string; term: string; mean: number }[];
  centred: Float64Array[];
  ids: string[];
}

export const digestOf = (ids: readonly string[], salt: string): string =>
  createHash('sha256')
    .update(JSON.stringify([salt, ids]))
    .digest('hex');

export async function readHolding(
  context: TaskContext,
  { dataset, model, id }: Source,
): Promise<Holding> {
  const width = model.design.columns.length;
  const records: { id: string; row: number; x: Float64Array }[] = [];
  const refuse = (row: number, problem: string, remedy: string): never => {
    throw new InputError({ file: dataset.file, row, problem, remedy });
  };
  for (const { input } of partItems(dataset, {})) {
    const part = await readPart(context, input);
    const { rows, x } = modelRows(model, part);
    part.text(id).forEach((own, i) => {
      const row = part.rowNumbers[i];
      if (own === null || rows[i] !== i) {
        return refuse(
          row,
          'the record lacks its id, or a value in the model',
          'Fill the gaps, or agree with the other holder on records that are complete on both sides.',
        );
      }
      records.push({ id: own.normalize(), row, x: x.subarray(i * width, (i + 1) * width) });
    });
  }
  records.sort((a, b) => (a.id < b.id ? -1 : Number(a.id > b.id)));
  const twice = records.find((record, i) => record.id === records[i - 1]?.id);
  if (twice) refuse(twice.row, `its ${id} is an earlier record's too`, 'Give one row for each id.');
  // The first column is the intercept.
  const values = range(width - 1).map((c) => Float64Array.from(records, ({ x }) => x[c + 1]));
  const columns = values.map((own, c) => {
    const { name, term } = model.design.columns[c + 1];
    return { name, term, mean: mean(own) };
  });
  const centred = values.map((own, c) => own.map((value) => value - columns[c].mean));
  return { columns, centred, ids: records.map((record) => record.id) };
}
