// Multivariate top-coding (Oganian, Iacob and Lesaja, 2020), with an exact scan for the intervals.
import { encodeCounts, readCells } from '@lustrum/cells';
import {
  type ColumnInfo,
  type Dataset,
  type PartInput,
  partItems,
  readPart,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { parseExpression } from '@lustrum/formula';
import { collapse } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { findCaps } from './groups';
import { FEWEST_AT_CAP, type Tail } from './percentiles';
import {
  associationTask,
  axisOf,
  choosePredictors,
  conditionText,
  type Predictor,
  predictorCodes,
} from './predictors';
import { type Axis, subsetsUpTo, widestRules } from './rule-search';

const MOST_RULES = 300;

export interface Mining {
  columns: ColumnInfo[];
  minGap: number;
  minSupport: number;
  minCorrelation: number;
  maxConditions: number;
}

/** A cap, times the tail's sign, for the records that meet a condition. */
export interface Rule {
  where: string;
  cap: number;
  records: number;
}

/** The part's cells, with a last key that is 1 below the threshold, 0 above it and -1 if missing. */
const binTask = defineTask(
  'mask.topcode-bin',
  async (
    input: PartInput & { tail: Tail; threshold: number; predictors: Predictor[] },
    context,
  ) => {
    const part = await readPart(context, input);
    const { column, sign } = input.tail;
    const isBelow = Int32Array.from(part.numbers(column), (value) =>
      Number.isNaN(value) ? -1 : Number(sign * value < input.threshold),
    );
    const codes = input.predictors.map((predictor) => predictorCodes(part, predictor));
    return context.write('cells', encodeCounts(collapse([...codes, isBelow], part.rows)));
  },
);

interface Template {
  tables: ObjectRef[];
  /** Positions among the predictors, and their axes. */
  members: number[];
  axes: Axis[];
  fewestRecords: number;
  confidence: number;
}

const templateTask = defineTask('mask.topcode-template', async (input: Template, context) => {
  const { tables, members, axes, fewestRecords, confidence } = input;
  const size = axes.reduce((cells, axis) => cells * axis.size, 1);
  const tally = { records: new Float64Array(size), below: new Float64Array(size) };
  for (const table of tables) {
    const { codes, counts } = await readCells(context, [table]);
    const isBelow = codes[codes.length - 1];
    for (let i = 0; i < counts.length; i++) {
      let cell = isBelow[i] < 0 ? NaN : 0;
      for (let a = 0; a < axes.length; a++) {
        const code = codes[members[a]][i];
        cell = code < 0 ? NaN : cell * axes[a].size + code;
      }
      if (Number.isNaN(cell)) continue;
      tally.records[cell] += counts[i];
      tally.below[cell] += counts[i] * isBelow[i];
    }
  }
  return widestRules(axes, tally, fewestRecords, confidence);
});

export const MINING_TASKS = [associationTask, binTask, templateTask];

/** Subgroups whose own percentile is more than `minGap` inside `cap`, the overall one. */
export async function mineRules(
  context: StepContext,
  stage: string,
  dataset: Dataset,
  tail: Tail & { cap: number },
  { columns, minGap, minSupport, minCorrelation, maxConditions }: Mining,
): Promise<Rule[]> {
  const fewestRecords = Math.max(minSupport * dataset.rows, FEWEST_AT_CAP);
  const choice = { columns, least: minCorrelation, fewestRecords };
  const predictors = await choosePredictors(context, `${stage}-screen`, dataset, tail, choice);
  if (predictors.length === 0) return [];
  const binning = { tail, predictors, threshold: tail.cap - minGap };
  const tables = await context.stage(`${stage}-bin`, binTask, partItems(dataset, binning));
  const templates = subsetsUpTo(predictors.length, maxConditions);
  const items = templates.map((members, t) => {
    const axes = members.map((p) => axisOf(predictors[p]));
    const input = { tables, members, axes, fewestRecords, confidence: tail.share };
    return { partition: `template ${t + 1}`, input };
  });
  const found = (await context.stage(`${stage}-search`, templateTask, items)).flatMap((rules, t) =>
    rules.map((codes) => new Map(codes.map((code, a) => [predictors[templates[t][a]], code]))),
  );
  if (found.length > MOST_RULES) {
    throw new InputError({
      column: tail.column,
      problem: `over ${MOST_RULES} subgroups qualify for a cap of their own`,
      remedy: 'Raise "minGap", "minSupport" or "minCorrelation", or lower "maxConditions".',
    });
  }
  const texts = found.map((rule) => [...rule].map((entry) => conditionText(...entry)).join(' & '));
  const tails = texts.map((text) => ({ ...tail, where: parseExpression(text) }));
  const caps = await findCaps(context, `${stage}-caps`, dataset, tails);
  const holds = (wide: Map<Predictor, number>, narrow: Map<Predictor, number>): boolean =>
    [...wide].every(([predictor, code]) =>
      'levels' in predictor
        ? narrow.get(predictor) === code
        : (narrow.get(predictor) ?? Infinity) <= code,
    );
  // Rules come shortest first. One within an earlier rule must be a whole gap lower to be worth keeping.
  const kept: number[] = [];
  found.forEach((rule, r) => {
    // Enough records may still be too few groups to take a percentile of.
    if (Number.isNaN(caps[r].cap)) return;
    if (!kept.some((k) => holds(found[k], rule) && caps[k].cap - caps[r].cap <= minGap))
      kept.push(r);
  });
  return kept.map((r) => ({ where: texts[r], ...caps[r] }));
}
