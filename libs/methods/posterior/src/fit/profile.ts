import { kishSize, type LevelWeights } from '@lustrum/bayes';
import { type Dataset, readPart } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  type Design,
  levelsIn,
  mergeLevels,
  orderLevels,
  planDesign,
  spell,
  type TextVariable,
} from '@lustrum/formula';
import { joinArrays, maxOf, minOf, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { type Rows, selectRows, writeArrays } from '@lustrum/subsets';
import { type Grouping, groupRows } from './groups';
import { joinCategories } from './join-categories';
import { LevelCounter, type LevelCounts, levelsOf } from './level-counts';
import { ReplicateAudit } from './replicates';
import { ancestorsOf } from './sampling-tree';
import { responseOf, type RowCounts, screen } from './screen';
import type { FitSpec } from './spec';
import {
  type CalibratedRows,
  type DrawnRows,
  drawnRowsOf,
  positiveIn,
  someOf,
  weigh,
} from './weighing';

/** What can be known of a used row only after seeing the whole table. */
export interface StructureRows extends Rows, Partial<LevelWeights>, Partial<CalibratedRows> {
  /** Its own, or with random intercepts its unit's. */
  weight: Float64Array;
  /** Its lowest node in the sampling tree. */
  cell: Int32Array;
  unit: Int32Array;
  groups?: Int32Array;
}

export interface Profile {
  counts: RowCounts;
  design: Design;
  levelCounts: LevelCounts;
  outcomes: string[];
  /** The response has a dispersion: by the family's name, or because it is not whole. */
  isQuasi: boolean;
  totalWeight: number;
  hasNegative: boolean;
  kishSize: number;
  /** The same, but for weights within groups, which the likelihood allows for itself. */
  kishOfUnits: number;
  strata: number;
  clusters: number;
  /** The design's degrees of freedom. */
  df: number;
  hasUnequalChances: boolean;
  tree: ObjectRef;
  /** See `Weighing`. */
  calibration?: { unused?: ObjectRef; inverse: number[]; lambdas?: number[][] };
  /** Independent units: rows, or sets of groups that share rows. */
  units: number;
  /** With random intercepts. `levels` holds each factor's level names. */
  groups?: Grouping & { levels: ObjectRef };
  /** StructureRows, for each part that has a used row. */
  parts: (ObjectRef | null)[];
}

interface ProfileInput {
  dataset: Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>;
  spec: FitSpec;
}

interface UsedRows {
  record: Int32Array;
  groups: TextVariable[];
  groupWeights: (Float64Array | undefined)[];
}

/** Of each part, only the few columns that describe the design are kept. */
export const profileTask = defineTask(
  'posterior.fit.profile',
  async (input: ProfileInput, context): Promise<Profile> => {
    const { dataset, spec } = input;
    const outcomes = await outcomesOf(input, context);
    const counter = new LevelCounter();
    const audit = spec.replicates && new ReplicateAudit(spec.replicates);
    const counts = { read: 0, outsideDomain: 0, zeroWeight: 0, incomplete: 0, used: 0 };
    const [drawn, kept]: [DrawnRows[], UsedRows[]] = [[], []];
    let { isQuasi } = spec;
    for (const ref of dataset.parts) {
      const part = await readPart(context, { schema: dataset, part: ref });
      const screened = screen(part, spec);
      const { model, used, weights } = screened;
      const { y, trials } = responseOf(part, spec, screened, outcomes);
      const isDiscrete = spec.family !== 'gaussian';
      isQuasi ||=
        isDiscrete && ![y, trials ?? []].every((values) => values.every(Number.isInteger));
      counter.add(model, used, y, isDiscrete);
      for (const fate of Object.keys(counts) as (keyof RowCounts)[])
        counts[fate] += screened.counts[fate];
      audit?.add(part, weights, used);
      drawn.push(drawnRowsOf(part, spec, screened));
      kept.push({
        record: used.map((row) => ref.start + row),
        groups: model.groups.map((group) => someOf(group, used)),
        groupWeights: spec.groupWeights.map((name) =>
          name === null ? undefined : positiveIn(part, name, used, "a group's weight"),
        ),
      });
    }
    if (counts.used === 0) throw noUsableRow(dataset.file, spec, counts);
    const design = planDesign(spec.formula, mergeLevels(spec.formula, [levelsOf(counter.counts)]));
    const { tree, cell, weight, calibration, ...facts } = weigh(spec, drawn);

    const record = joinArrays(kept.map((part) => part.record));
    const factors = spec.formula.groups.map((_, f) => joinCategories(kept.map((p) => p.groups[f])));
    const groupWeights = spec.groupWeights.map((name, f) =>
      name === null ? undefined : joinArrays(kept.flatMap((part) => part.groupWeights[f] ?? [])),
    );
    const grouped =
      factors.length > 0
        ? groupRows(spec, { factors, weight, groupWeights, ...ancestorsOf(cell, tree) })
        : undefined;
    const rows: StructureRows = {
      ...{ record, weight, cell, unit: record.map((_, i) => i) },
      ...calibration?.used,
      ...grouped?.rows,
    };
    const levels = Buffer.from(JSON.stringify(factors.map((factor) => factor.levels)));
    return {
      ...{ counts, design, outcomes, isQuasi, ...facts },
      units: maxOf(rows.unit) + 1,
      parts: await writeByPart(rows, kept, context),
      levelCounts: counter.counts,
      totalWeight: sum(rows.weight),
      hasNegative: minOf(weight) < 0,
      kishSize: kishSize(weight),
      kishOfUnits: kishSize(rows.weight),
      df: audit?.finish(dataset.file) ?? facts.clusters - facts.strata,
      tree: await writeArrays(context, 'tree', tree),
      calibration: calibration && {
        inverse: calibration.inverse,
        lambdas: calibration.lambdas,
        unused:
          calibration.unused.cell.length > 0
            ? await writeArrays(context, 'unused', calibration.unused)
            : undefined,
      },
      groups: grouped && {
        ...grouped.grouping,
        levels: await context.write('group-levels', levels),
      },
    };
  },
);

async function writeByPart(
  rows: StructureRows,
  kept: readonly UsedRows[],
  context: TaskContext,
): Promise<Profile['parts']> {
  const parts: Profile['parts'] = [];
  let at = 0;
  for (const { record } of kept) {
    const own = selectRows(
      rows,
      record.map(() => at++),
    );
    parts.push(record.length > 0 ? await writeArrays(context, `part-${parts.length}`, own) : null);
  }
  return parts;
}

function noUsableRow(
  file: string,
  { weights }: FitSpec,
  { incomplete, zeroWeight }: RowCounts,
): InputError {
  if (incomplete > 0) {
    const problem = 'every row that could be used lacks a value that the formula needs';
    return new InputError({
      file,
      problem,
      remedy: 'Look for an empty column with "lustrum inspect".',
    });
  }
  if (zeroWeight > 0) {
    const problem = 'every row that could be used has the weight 0';
    return new InputError({ file, column: weights, problem, remedy: 'Check "weights".' });
  }
  const remedy = 'Check "domain", and the spelling and case of any text in it.';
  return new InputError({ file, problem: 'no row is in the domain', remedy });
}

/** The two levels of a binomial response that is text. As in R, the second is the event. */
async function outcomesOf(
  { dataset, spec }: ProfileInput,
  context: TaskContext,
): Promise<string[]> {
  if (spec.family !== 'binomial' || spec.formula.responses.length > 1) return [];
  const seen = new Set<string>();
  for (const part of dataset.parts) {
    const { model, used } = screen(await readPart(context, { schema: dataset, part }), spec);
    const [response] = model.responses;
    if (response.kind !== 'text') return [];
    for (const level of levelsIn(response, used)) seen.add(level);
    if (seen.size > 2) {
      throw new InputError({
        problem: `the binomial response ${spell(spec.formula.responses[0])} has more than two values`,
        remedy: "Say which is the event, as in I(x == 'Yes').",
      });
    }
  }
  return seen.size > 0 ? orderLevels(spec.formula.responses[0], [...seen]) : [''];
}
