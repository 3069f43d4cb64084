// What the formal modes and the diversity mode share: all that follows the reading of the records.
import {
  joinCopies,
  type OutputColumn,
  planRecords,
  positionOfName,
  tableToWrite,
  valueByName,
} from '@lustrum/dataset';
import {
  type ForecastFile,
  type InputFile,
  type Method,
  type Output,
  type StepContext,
  SYNTHESISES,
  willWriteCopies,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { COPY_OUTPUT } from '../copies';
import { type Categories, forecastOf } from '../public-categories';
import { rowsPerBlock } from './guarantee';
import { type GibbsParameters, gibbsParameters } from './parameters';
import type { KeyPlan, Smoothing } from './sampler';
import { mergeTask, rankTask, type SampleInput, sampleTask } from './tasks';

const TASK_CELLS = 1 << 21;
/** Further sweeps cost no privacy in diversity mode, and let the chain forget its seed. */
const DIVERSITY_SWEEPS = 10;

export const ABOUT = {
  name: 'synth.gibbs',
  summary:
    'Synthetic categorical records from the perturbed Gibbs sampler, with differential privacy or l-diversity.',
  parameters: gibbsParameters,
  confidentialParameters: ['read'],
  outputs: [COPY_OUTPUT],
  treatment: ({ publicData }: GibbsParameters) => ({ ...SYNTHESISES, publicInputs: [publicData] }),
  async writes(given: GibbsParameters, context: StepContext): Promise<ForecastFile[]> {
    const { categories } = given;
    const table = await tableToWrite(context, {
      only: { columns: categories && Object.keys(categories), parameter: 'categories' },
      changed: ({ name }) => forecastOf(valueByName(categories ?? {}, name)),
    });
    return willWriteCopies(given, table);
  },
} satisfies Partial<Method<GibbsParameters>>;

export const DRAWING_TASKS = [rankTask, mergeTask, sampleTask];

/** The public table, unless it shares a file with the confidential one. */
export function publicFile(
  { publicData }: GibbsParameters,
  confidential: InputFile,
  context: StepContext,
): InputFile | undefined {
  if (publicData === undefined) return undefined;
  const file = context.file(publicData);
  const digests = (table: InputFile): string[] =>
    (table.parts ?? [table]).map(({ ref }) => ref.sha256);
  const secret = new Set(digests(confidential));
  if (!digests(file).some((digest) => secret.has(digest))) return file;
  throw new InputError({
    file: file.label,
    problem:
      '"publicData" is the confidential table itself, or holds a part of it, which would void the guarantee',
    remedy: 'Give a table that is public, or none.',
  });
}

/** What each column is conditioned on. Without `ranked` records, the columns before it. */
export async function planKeys(
  parameters: GibbsParameters,
  categories: Categories[],
  context: StepContext,
  ranked?: ObjectRef,
): Promise<KeyPlan> {
  const { keySize, hashBit } = parameters;
  const names = categories.map(({ name }) => name);
  const sizes = categories.map(({ labels }) => labels.length);
  const given = ranked
    ? [...(await context.task('rank', rankTask, { records: ranked, sizes, keySize }))]
    : names.map((_, c) => [...names.keys()].slice(Math.max(0, c - keySize), c));
  for (const [name, others] of Object.entries(parameters.given ?? {})) {
    const column = positionOfName('categories', names, name);
    given[column] = [
      ...new Set(others.map((other) => positionOfName('categories', names, other))),
    ].filter((c) => c !== column);
  }
  // Keys must stay within the whole numbers that a double holds.
  const crowded = sizes.findIndex(
    (size, c) => given[c].reduce((cells, other) => cells * sizes[other], 2 * size) > 2 ** 52,
  );
  if (crowded < 0) return { sizes, given, hashBit };
  throw new InputError({
    problem: `column ${names[crowded]} is conditioned on too many combinations`,
    remedy: 'Lower "keySize", or shorten its list under "given".',
  });
}

export interface Counted extends Pick<SampleInput, 'categories' | 'plan' | 'seeds'> {
  smoothing: Smoothing;
  /** Each part's counts. */
  refs: ObjectRef[];
  columns: OutputColumn[];
  rows: number;
}

export async function drawCopies(
  parameters: GibbsParameters,
  { refs, columns, rows, ...model }: Counted,
  context: StepContext,
): Promise<Output[]> {
  const { mode, copies, format } = parameters;
  const counts = await context.task('merge', mergeTask, { refs, plan: model.plan });
  const blockSize = rowsPerBlock(parameters);
  const chain = mode === 'diversity' ? { sweeps: DIVERSITY_SWEEPS } : { blockSize };
  const output = planRecords({ format }, columns);
  const taskRows = Math.ceil(TASK_CELLS / columns.length / blockSize) * blockSize;
  const ranges = Math.ceil(rows / taskRows);
  const items = Array.from({ length: copies * ranges }, (_, i) => {
    const [copy, start] = [Math.floor(i / ranges), (i % ranges) * taskRows];
    const range = { copy, start, rows: Math.min(taskRows, rows - start) };
    const input: SampleInput = { ...model, counts, chain, output, ...range };
    return { partition: `copy ${copy + 1}, from row ${start + 1}`, input };
  });
  const parts = await context.stage('sample', sampleTask, items);
  const byCopy = Array.from({ length: copies }, (_, copy) =>
    parts.slice(copy * ranges, (copy + 1) * ranges),
  );
  return joinCopies(context, output, byCopy);
}
