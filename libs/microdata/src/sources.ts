// Finding the records, and the record of their masking, among a step's input files.
import { type Dataset, loadDataset, readParameter, type ScanOptions } from '@lustrum/dataset';
import {
  findFile,
  formatParameter,
  type InputFile,
  inputParameter,
  type InputRef,
  type StepContext,
} from '@lustrum/engine';
import type { z } from 'zod';
import {
  type Mechanism,
  MECHANISM_FILE,
  MECHANISM_FORMAT_VERSION,
  type MechanismRecord,
  parseMechanismRecord,
} from './mechanism';

export const MASKED_STEM = 'masked';

/** The parameters of every method that reads one table and writes tables. */
export const tableFields = {
  data: inputParameter().describe('The table: a file, or an earlier step.'),
  read: readParameter(),
  format: formatParameter(),
};
export type TableParameters = z.infer<z.ZodObject<typeof tableFields>>;

/** The only table of an input: a file itself, a masked file, or a lone synthetic copy. */
export function recordsFile(context: StepContext, ref: InputRef): InputFile {
  const files = context.files(ref).filter(({ name }) => name !== MECHANISM_FILE);
  if (files.length === 1) return files[0];
  const copies = copiesAmong(files);
  if (copies.length === 1) return copies[0];
  return findFile(files, MASKED_STEM) ?? context.file(ref);
}

/** The files named copy-1, copy-2 and so on, in that order. */
export function copiesAmong<File extends { name: string }>(files: readonly File[]): File[] {
  const number = ({ name }: File): number => Number(/^copy-(\d+)\./.exec(name)?.[1]);
  return files.filter((file) => number(file) >= 0).sort((a, b) => number(a) - number(b));
}

export function loadRecords(
  context: StepContext,
  { data, read }: Pick<TableParameters, 'data' | 'read'>,
  options: ScanOptions = {},
  stage = 'read',
): Promise<Dataset> {
  return loadDataset(context, recordsFile(context, data), { ...read, ...options }, stage);
}

export async function readMechanismRecord(
  context: StepContext,
  ref: InputRef,
): Promise<MechanismRecord | undefined> {
  const file = context.files(ref).find(({ name }) => name === MECHANISM_FILE);
  if (file === undefined) return undefined;
  return parseMechanismRecord(file.label, new TextDecoder().decode(await context.read(file.ref)));
}

export function mechanismText(mechanisms: Mechanism[], published: boolean): string {
  const record: MechanismRecord = {
    formatVersion: MECHANISM_FORMAT_VERSION,
    published,
    mechanisms,
  };
  return `${JSON.stringify(record, null, 2)}\n`;
}

/** A `prepare` that runs a method's checks as soon as its table exists. */
export function checking<Parameters extends { data: InputRef }>(
  check: (parameters: Parameters, context: StepContext) => Promise<{ dataset: Dataset }>,
): (parameters: Parameters, context: StepContext) => Promise<{ records: number } | undefined> {
  return async (parameters, context) =>
    context.isReady(parameters.data)
      ? { records: (await check(parameters, context)).dataset.rows }
      : undefined;
}
