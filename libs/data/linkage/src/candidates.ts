// Blocking and the Fellegi-Sunter filter, which leave the pairs that are worth sampling.
import { readDatasetTask } from '@lustrum/dataset';
import type { ResultTable, StepContext } from '@lustrum/engine';
import { range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { AGREEMENT_NAMES } from './compare';
import type { Chances } from './fellegi-sunter';
import type { KeyedFiles } from './files';
import { compareTask, filterTask, fitTask, planTask } from './tasks';

const PAIRS_A_TILE = 1.5e6;

export const CANDIDATE_TASKS = [readDatasetTask, planTask, compareTask, fitTask, filterTask];

export interface Shortlist {
  known: number;
  released: number;
  /** For `readCandidates`. */
  candidates: ObjectRef[];
  m: Chances;
}

export function numbered<Input>(
  name: string,
  inputs: Input[],
): { partition: string; input: Input }[] {
  return inputs.map((input, i) => ({ partition: `${name} ${i + 1}`, input }));
}

export async function findCandidates(
  context: StepContext,
  checked: KeyedFiles,
): Promise<{ shortlist: Shortlist; agreements: ResultTable }> {
  const { datasets, fields } = checked;
  const [known, released] = datasets.map(({ rows }) => rows);
  const { u, passes, pairs, coded } = await context.task('plan', planTask, checked);
  const files = { known, released, fields, coded };
  const tiles = Math.min(known, Math.ceil((pairs + 1) / PAIRS_A_TILE));
  const edge = (tile: number): number => Math.floor((tile * known) / tiles);
  const compared = await context.stage(
    'compare',
    compareTask,
    numbered(
      'tile',
      range(tiles).map((t) => ({ ...files, passes, from: edge(t), to: edge(t + 1) })),
    ),
  );
  const mixture = await context.task('fit', fitTask, {
    ...files,
    u,
    patterns: compared.map(({ patterns }) => patterns),
  });
  const candidates = await context.stage(
    'filter',
    filterTask,
    numbered(
      'tile',
      compared.map((own, tile) => ({ ...files, mixture, tile, pairs: own.pairs })),
    ),
  );
  const agreements = {
    name: 'agreements',
    columns: ['key', 'agreement', 'in_matches', 'in_others', 'blocking_passes'],
    rows: fields.flatMap(({ column }, f) =>
      AGREEMENT_NAMES.map((name, level) => [
        column,
        name,
        mixture.m[f][level],
        u[f][level],
        passes.filter((pass) => pass.includes(f)).length,
      ]).filter((_, level) => u[f][level] > 0),
    ),
  };
  return { shortlist: { known, released, candidates, m: mixture.m }, agreements };
}
