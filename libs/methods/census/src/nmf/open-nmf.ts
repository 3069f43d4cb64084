import { defineTask, type InputFile, type StepContext, type Task } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { loadTotals, readTotalsTask, storeTotals } from '../files/totals-file';
import { checkInvariantsTask } from '../measurements/check-invariants';
import { assemblePieces, requireSpaceForPieces } from '../measurements/measurement-rows';
import type { OpenedMeasurements } from '../measurements/piece-source';
import type { Cut } from '../tree/cut';
import { byGeocode } from '../tree/places';
import {
  geocodeWidthTask,
  nationalTotalTask,
  readConstraintsTask,
  type StateTree,
} from './read-constraints';
import { readQueriesTask } from './read-queries';
import { NMF_LEVELS, spinePlan, STATE_WIDTH } from './spine';

// Spark also leaves _SUCCESS and checksum files, which do not match.
const DATA_FILE = new RegExp(
  `^(.*/)?(${NMF_LEVELS.join('|')})\\.parquet/(DPQuery|Constraint)/(?:State=(\\w+)/)?(?!_)[^/]+(?<!\\.crc)$`,
  'i',
);

export interface NmfFile {
  file: InputFile;
  folder: string;
  level: number;
  isConstraint: boolean;
  /** The partition's name, which is empty at the US level. */
  state: string;
}

export function findNmfFiles(files: readonly InputFile[]): NmfFile[] {
  return files.flatMap((file) => {
    const [, folder = '', name, kind, state = ''] = DATA_FILE.exec(file.name) ?? [];
    if (name === undefined) return [];
    const level = NMF_LEVELS.findIndex((known) => known.toLowerCase() === name.toLowerCase());
    return { file, folder, level, isConstraint: kind.toLowerCase() === 'constraint', state };
  });
}

/** Keeps the totals of the states at hand: the published list has them all. Gives their sum. */
const chooseTotalsTask = defineTask(
  'census.nmf-state-totals',
  async (
    input: { label: string; totals: ObjectRef; states: { code: string; total?: number }[] },
    context,
  ) => {
    const { file, rows } = await loadTotals(context, input.totals);
    const chosen = input.states.map(({ code, total }) => {
      const row = rows.find(({ geocode }) => geocode === code);
      if (row && total !== undefined && row.total !== total) {
        throw new InputError({
          file,
          row: row.row,
          column: 'total',
          problem: `the total of state ${code} is ${row.total}, but the measurement file's own constraints give ${total}`,
          remedy: 'Remove the row.',
        });
      }
      if (row) return row;
      if (total !== undefined) return { geocode: code, total, row: 0 };
      throw new InputError(
        file === ''
          ? {
              file: input.label,
              problem: 'this Noisy Measurement File does not hold the exact state totals',
              remedy: 'Give them as "totals": a table with the columns geocode and total.',
            }
          : {
              file,
              column: 'geocode',
              problem: `there is no total for state ${code}`,
              remedy: 'Add a row with its two-digit code.',
            },
      );
    });
    return {
      totals: await storeTotals(context, { file: file || input.label, rows: chosen }),
      sum: chosen.reduce((sum, { total }) => sum + total, 0),
    };
  },
);

/** A state has a total of its own if each of its partitions has. */
function statesOf(trees: readonly StateTree[]): { code: string; total?: number }[] {
  const codes = [...new Set(trees.map(({ state }) => state.slice(-2)))].sort();
  return codes.map((code) => {
    const own = trees.filter(({ state }) => state.endsWith(code));
    const total = own.reduce((all, tree) => all + (tree.total ?? NaN), 0);
    return { code, total: Number.isInteger(total) ? total : undefined };
  });
}

export const nmfTasks: Task[] = [
  geocodeWidthTask,
  nationalTotalTask,
  readConstraintsTask,
  readQueriesTask,
  chooseTotalsTask,
];

/** Reads the Census Bureau's Noisy Measurement File, or those of its States that are at hand. */
export async function openNmf(
  context: StepContext,
  label: string,
  files: NmfFile[],
  totalsFile: InputFile | undefined,
): Promise<OpenedMeasurements> {
  const states = checkLayout(label, files);
  const constraints = files.filter(({ isConstraint }) => isConstraint);
  const ofLevel = (level: number): InputFile[] =>
    [...constraints, ...files].filter((one) => one.level === level).map(({ file }) => file);
  const found = await context.stage(
    'read-widths',
    geocodeWidthTask,
    NMF_LEVELS.slice(1).map((partition, i) => ({ partition, input: ofLevel(i + 1).slice(0, 100) })),
  );
  const widths = [0, found[0] ?? STATE_WIDTH, ...found.slice(1)];
  const plan = spinePlan(widths, states);
  const sized = ({ file, level }: NmfFile): { file: InputFile; width: number } => ({
    file,
    width: widths[level] ?? -1,
  });

  const trees = await context.stage(
    'read-constraints',
    readConstraintsTask,
    states.map((state) => ({
      partition: state,
      input: { plan, files: constraints.filter((one) => one.state === state).map(sized) },
    })),
  );
  const sorted = [...trees].sort((a, b) => byGeocode(a.state, b.state));
  const cut: Cut = {
    top: ['', ...sorted.flatMap((tree) => tree.cut.top.slice(1))],
    parts: sorted.flatMap((tree) => tree.cut.parts),
  };
  const geography = { cut, units: sorted.flatMap((tree) => tree.units) };

  const listed = await context.task('read-totals', readTotalsTask, { plan, file: totalsFile });
  const { totals, sum } = await context.task('choose-totals', chooseTotalsTask, {
    label,
    totals: listed,
    states: statesOf(sorted),
  });
  const leaves = await context.task('check-invariants', checkInvariantsTask, {
    plan,
    totals,
    ...geography,
  });
  await requireSpaceForPieces(context, plan, leaves);
  const national = await context.task(
    'read-national-total',
    nationalTotalTask,
    constraints.filter(({ level }) => level === 0).map(({ file }) => file),
  );
  const isWhole = (national ?? sum) === sum;

  const queryFiles = files.filter(
    ({ isConstraint, level }) => !isConstraint && (level > 0 || isWhole),
  );
  const cutOf = ({ state }: NmfFile): Cut =>
    trees[states.indexOf(state)]?.cut ?? { top: [''], parts: [] };
  const scattered = await context.stage(
    'read-measurements',
    readQueriesTask,
    queryFiles.map((one) => ({
      partition: `${one.state} ${NMF_LEVELS[one.level]}`.trim(),
      input: { plan, cut: cutOf(one), ...sized(one) },
    })),
  );
  const pieces = await assemblePieces(
    context,
    plan,
    geography,
    mergeBuckets(cut, queryFiles.map(cutOf), scattered),
  );
  return {
    set: { plan, totals, cut, ...pieces },
    sizes: { leaves, parts: cut.parts.length },
    warnings: warningsFor(trees, isWhole),
  };
}

/** Gives the names of the State partitions. */
function checkLayout(label: string, files: NmfFile[]): string[] {
  const refuse = (problem: string, remedy: string): InputError =>
    new InputError({ file: label, problem, remedy });
  const other = files.find(({ folder }) => folder !== files[0].folder);
  if (other)
    throw refuse(
      `it holds both ${files[0].folder} and ${other.folder}`,
      "Give one person file's folder, such as US_Person_PL_PROD.",
    );
  const states = [
    ...new Set(
      files
        .filter(({ isConstraint, level }) => isConstraint && level > 0)
        .map(({ state }) => state),
    ),
  ];
  const stray = files.find(
    ({ level, state }) => level > 0 && (state === '' || !states.includes(state)),
  );
  if (stray === undefined && states.length > 0) return states;
  throw refuse(
    `${stray?.file.name ?? 'it'} has no State= partition of Constraint files to go with it`,
    'The tree is built from those: download them too.',
  );
}

/** From each file's buckets, numbered by its own State's cut, to those of the whole cut. */
function mergeBuckets(whole: Cut, cuts: Cut[], scattered: ObjectRef[][][]): ObjectRef[][] {
  const keysOf = ({ parts, top }: Cut): string[] => [...parts.map(({ first }) => first), ...top];
  const buckets = new Map(keysOf(whole).map((key) => [key, [] as ObjectRef[]]));
  cuts.forEach((cut, file) =>
    keysOf(cut).forEach((key, bucket) => buckets.get(key)?.push(...scattered[file][bucket])),
  );
  return [...buckets.values()];
}

function warningsFor(trees: StateTree[], isWhole: boolean): string[] {
  const unnamed = trees.reduce((sum, tree) => sum + tree.unnamed, 0);
  return [
    ...(isWhole
      ? []
      : [
          "The states at hand do not add up to the file's national total, so the US-level measurements were left out.",
        ]),
    ...(unnamed === 0
      ? []
      : [
          `${unnamed} leaves are above block level. They have no GEOID, and keep the file's own geocodes.`,
        ]),
  ];
}
