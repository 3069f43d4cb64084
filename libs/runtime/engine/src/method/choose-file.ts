import { InputError } from '@lustrum/errors';
import { MECHANISM_NAME } from '../package/names';
import { findFile, type InputFile, type InputRef } from './inputs';
import { folderTable } from './table-folder';

/** The only file of an input; or, among several, the one named `stem`; or else a folder as one table. */
export function chooseFile(ref: InputRef, all: readonly InputFile[], stem?: string): InputFile {
  // A step's report, or that on its reading, is never the table that a later step means.
  const isReport = ({ name }: InputFile): boolean =>
    ref.step !== undefined && ['reading.csv', 'report.html'].includes(name);
  const files = all.length > 1 ? all.filter((file) => !isReport(file)) : all;
  if (files.length === 1 && !files[0].name.includes('/')) return files[0];
  // A mask's table lies beside its mechanism and its reports.
  const wanted = stem ?? (ref.step === undefined ? undefined : 'masked');
  const named = wanted === undefined ? undefined : findFile(files, wanted);
  const ofFolder = (): InputFile | undefined =>
    (files.some(({ name }) => name === MECHANISM_NAME) ? findFile(files, 'masked') : undefined) ??
    folderTable(ref.label, files);
  const file = named ?? (ref.step === undefined ? ofFolder() : undefined);
  if (file ?? files.length === 1) return file ?? files[0];
  const likely = files.find(({ name }) => /^(masked|copy-1)\./.test(name)) ?? files[0];
  throw new InputError({
    file: ref.label,
    problem: `it holds ${files.length} files where one is needed`,
    remedy:
      ref.step === undefined
        ? 'Give the path of the file itself.'
        : `Name it, as in { from: ${ref.step}, file: ${likely?.name} }.`,
  });
}
