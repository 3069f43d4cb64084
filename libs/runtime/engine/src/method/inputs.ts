import { InputError, suggest } from '@lustrum/errors';
import type { Dictionary, ReadOptions, SourcePart } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import type { ForecastFile } from '../forecast/forecast';

/** A parameter that points at files: a path, or the outputs of an earlier step. */
export class InputRef {
  constructor(readonly target: { path: string } | { from: string; file?: string }) {}

  /** The step that makes these files, if one does. */
  get step(): string | undefined {
    return 'from' in this.target ? this.target.from : undefined;
  }

  get label(): string {
    return 'from' in this.target ? this.target.from : this.target.path;
  }
}

export interface InputFile {
  /** The path within its folder, or the base name of a file given alone. */
  name: string;
  /** How messages refer to the file. */
  label: string;
  ref: ObjectRef;
  /** What came with a table: from the step that wrote it, or from a data package. */
  dictionary?: Dictionary;
  /** Set on the outputs of a step of this run. */
  isFromStep?: boolean;
  dialect?: ReadOptions;
  /** What a data package of ours says of the file, beyond its columns. */
  facts?: ResourceFacts;
  /** For a table in several files. Only `TaskContext.source` reads it: `ref` just sums the parts up. */
  parts?: InputPart[];
  /** What was passed over in its folder. */
  notes?: string[];
  /** Set on a stand-in for a file that an earlier step has yet to write. Its `ref` is unknown. */
  forecast?: ForecastFile;
}

export type InputPart = InputFile & Pick<SourcePart, 'partition'>;

/** What a resource of a data package says under `lustrum`. */
export interface ResourceFacts {
  step?: string;
  method?: string;
  /** The position of its history in the package's list. */
  history?: number;
}

export interface FoundFile extends InputFile {
  /**
   * Set on the files of a data package that lies above the input: the input's path from there, with a
   * closing slash for a folder. It is empty where that is not known.
   */
  describes?: string;
}

/** Finds the files behind a path in a release file, and makes them available in the store. */
export type InputLoader = (path: string) => Promise<FoundFile[]>;

const pathSchema = z.string().min(1);

/** A file or folder that exists before the run. */
export function pathParameter(): z.ZodType<InputRef, string> {
  return pathSchema.transform((path) => new InputRef({ path }));
}

/** A file, a folder, or `{ from: step }` with an optional `file`. */
export function inputParameter(): z.ZodType<InputRef> {
  return z
    .union([pathSchema, z.strictObject({ from: z.string(), file: z.string().optional() })])
    .transform((target) => new InputRef(typeof target === 'string' ? { path: target } : target));
}

export function findInputRefs(value: unknown): InputRef[] {
  if (value instanceof InputRef) return [value];
  return typeof value === 'object' && value !== null
    ? Object.values(value).flatMap(findInputRefs)
    : [];
}

/** The file named `stem` with any extension, such as `units.csv.gz` for `units`. */
export function findFile(files: readonly InputFile[], stem: string): InputFile | undefined {
  const matches = files.filter(({ name }) => `${name.toLowerCase()}.`.startsWith(`${stem}.`));
  if (matches.length <= 1) return matches[0];
  throw new InputError({
    problem: `both ${matches[0].label} and ${matches[1].label} could be the ${stem} file`,
    remedy: 'Keep one of them in the folder.',
  });
}

/** For what is not a table, and so cannot be in parts. */
export function wholeFile(file: InputFile): InputFile {
  const { label, parts = [file] } = file;
  if (parts.length === 1) return parts[0];
  throw new InputError({
    file: label,
    problem: `it holds ${parts.length} files where one is needed`,
    remedy: 'Give the path of the file itself.',
  });
}

/** The real records that a synthesiser kept out of its fit. They lie beside its copies. */
export const HOLDOUT_FILE = 'holdout.csv';

export function holdoutAmong(files: readonly InputFile[]): InputFile | undefined {
  const hasCopies = files.some(({ name }) => name.startsWith('copy-1.'));
  return hasCopies ? files.find(({ name }) => name === HOLDOUT_FILE) : undefined;
}

/** Narrows a step's outputs to the `file` that a reference names. A holdout is given only by name. */
export function selectOutputs(ref: InputRef, files: InputFile[], verb = 'wrote'): InputFile[] {
  const wanted = 'from' in ref.target ? ref.target.file : undefined;
  const holdout = holdoutAmong(files);
  if (wanted === undefined) return files.filter((file) => file !== holdout);
  const names = files.map(({ name }) => name);
  const found = files.find(
    ({ name, parts }) => name === wanted || (parts && name.startsWith(`${wanted}.`)),
  );
  if (found) return [found];
  throw new InputError({
    problem: `step "${ref.label}" ${verb} no file "${wanted}"`,
    remedy: suggest(wanted, names),
  });
}
