import { type Key, keysOf } from '@lustrum/cells';
import { columnInfo, type Dataset, type ObjectReader } from '@lustrum/dataset';

/** Keys for cells that are to be copied from record to record: each missing code is a level too. */
export async function keysWithMissing(
  context: ObjectReader,
  dataset: Dataset,
  names: readonly string[],
): Promise<Key[]> {
  return (await keysOf(context, dataset, names)).map(({ column, levels }) => ({
    column,
    levels: [...levels, ...columnInfo(dataset, column).missingCodes],
  }));
}
