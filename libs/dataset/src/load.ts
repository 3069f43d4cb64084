import { defineTask, type InputFile, type StepContext } from '@lustrum/engine';
import { encodeChunk } from './chunk';
import type { Dataset, PartRef } from './dataset';
import { type ScanOptions, scanTable } from './scan';

/** Every method that calls `loadDataset` lists this among its tasks. */
export const readDatasetTask = defineTask(
  'dataset.read',
  async (input: { file: InputFile; options: ScanOptions }, context): Promise<Dataset> => {
    const parts: PartRef[] = [];
    let start = 0;
    const scan = await scanTable(context.source(input.file), input.options, async (chunk) => {
      const rows = chunk.rowNumbers.length;
      parts.push({
        ref: await context.write(`part-${parts.length}`, encodeChunk(chunk)),
        rows,
        start,
      });
      start += rows;
    });
    const levels = await context.write('levels', Buffer.from(JSON.stringify(scan.levels)));
    return { ...scan, parts, levels };
  },
);

/**
 * Reads, checks and stores a user's table. Call it in `prepare` if the file is ready, so that bad
 * input stops the run early, and again in `run`, where it then costs nothing. A step that reads
 * several tables gives each a stage name of its own.
 */
export function loadDataset(
  context: StepContext,
  file: InputFile,
  options: ScanOptions = {},
  stage = 'read',
): Promise<Dataset> {
  return context.task(stage, readDatasetTask, { file, options });
}
