import { cellError, type Part, type PartInput, readPart } from '@lustrum/dataset';
import { defineTask, type TaskContext, writeTable } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { TableFormat } from '@lustrum/formats';
import { range, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type Dimension,
  fieldsOf,
  labelColumns,
  marginFlags,
  type Measure,
  readCube,
  tallyPart,
} from '../cube';
import { tidy } from '../places';
import { type Changes, changesOf } from '../report/changes';
import type { Figure } from '../report/page';
import { CONTRIBUTION_MEASURES, dealRows, readContributions } from './contributors';
import { associationOf, distanceOf, expectedOf } from './distance';
import { risksOf } from './findings';
import { faultOf, type Problem } from './problem';
import type { Effort } from './program';
import { roundTotals } from './rounding';
import { percentLevel, problemOf, type Rules, type Tally } from './sensitivity';
import { Adjuster, type Objective } from './solve';

const BILLION = 1e9;
/** The value's whole units and billionths, the protection asked for, the direction, and the rows as contributors. */
const MEASURES: Measure[] = ['sum', 'sum', 'sum', 'sum', ...CONTRIBUTION_MEASURES];

/** Without the error of multiplying in binary, by which 1.15 × 100 is not whole. */
function inUnits(value: number, scale: number): number {
  const units = value * scale;
  return Math.abs(units - Math.round(units)) <= 4e-16 * Math.abs(units) ? Math.round(units) : units;
}

export interface Tabulation {
  dimensions: Dimension[];
  /** Units to one. */
  scale: number;
  value?: string;
  protection?: string;
  direction?: string;
  contributor?: { column: string; buckets: number };
}

function refuseCell(part: Part, row: number, column: string, problem: string): never {
  throw cellError(part, row, column, problem, 'Correct the cell.');
}

export const tallyTask = defineTask(
  'table.adjust-tally',
  async (input: PartInput & Tabulation, context) => {
    const part = await readPart(context, input);
    const { dimensions, scale, value, protection, direction, contributor } = input;
    const zeros = new Float64Array(part.rows);
    const values = value
      ? part
          .numbers(value)
          .map((v, row) =>
            Number.isFinite(v)
              ? inUnits(v, scale)
              : refuseCell(part, row, value, 'the value is missing'),
          )
      : zeros.map(() => 1);
    const levels = protection
      ? part
          .numbers(protection)
          .map((v, row) =>
            v < 0
              ? refuseCell(part, row, protection, 'a protection level is negative')
              : inUnits(v || 0, scale),
          )
      : zeros;
    const signs: Partial<Record<string, number>> = { up: 1, down: -1, '': 0 };
    const directions = direction
      ? Float64Array.from(part.text(direction), (text, row) => {
          const sign = signs[text?.toLowerCase() ?? ''];
          return typeof sign === 'number'
            ? sign
            : refuseCell(part, row, direction, 'a direction must be up, down or empty');
        })
      : zeros;
    const tally = tallyPart(part, dimensions, MEASURES, [
      values.map(Math.trunc),
      values.map((units) => Math.round((units % 1) * BILLION)),
      levels,
      directions,
      values.map((units) => Number(units !== 0)),
      zeros,
      values.map(Math.abs),
    ]);
    const dealt = contributor ? dealRows(part, { dimensions, ...contributor }, values) : [];
    return {
      tally: await context.write('tally', tally),
      rows: await Promise.all(dealt.map((bytes, b) => context.write(`rows-${b}`, bytes))),
    };
  },
);

interface SolveInput extends Tabulation {
  tallies: ObjectRef[];
  /** Where rows are not contributors. */
  contributions?: ObjectRef[];
  rules: Rules;
  extraProtection: number;
  objective: Objective;
  effort: Effort;
  format: TableFormat;
}

async function readTally(input: SolveInput, context: TaskContext): Promise<Tally> {
  const { dimensions, scale, contributions } = input;
  const [wholes, billionths, levels, directions, ...ofRows] = await readCube(
    context,
    input.tallies,
    dimensions,
    MEASURES,
  );
  if (!wholes.every(Number.isSafeInteger)) {
    throw new InputError({
      column: input.value,
      problem: 'the totals are too large to add up exactly',
      remedy: 'Lower "decimals", or use larger units.',
    });
  }
  const truths = wholes.map((whole, cell) => whole + billionths[cell] / BILLION);
  const values = await roundTotals(truths, dimensions, input.effort);
  const [contributors, second, largest] = contributions
    ? await readContributions(context, contributions, dimensions)
    : ofRows;
  return { dimensions, scale, truths, values, contributors, second, largest, levels, directions };
}

/**
 * The nearest table moves a cell by just its level, and a lone value would come back by dividing by 1 ± p.
 * So levels are stretched in secret: alike in every run, and for cells of the same contributions.
 */
async function adjusted(
  tally: Tally,
  input: SolveInput,
  context: TaskContext,
): Promise<{ problem: Problem; changes: Float64Array; wasCutShort: boolean; isBare: boolean }> {
  const { rules, objective, extraProtection, scale } = input;
  const { truths, values, largest } = tally;
  const hasPercents = truths.some((_, cell) => percentLevel(tally, rules, cell) > 0);
  const extras = hasPercents && extraProtection > 0 ? [extraProtection, extraProtection / 4] : [];
  const key = extras.length > 0 ? await context.lastingKey() : undefined;
  const shareOf = (cell: number): number => {
    const amounts = [truths[cell], largest[cell]].map((units) => (units / scale).toPrecision(12));
    return (key?.below(BILLION, 'adjustment', ...amounts) ?? 0) / BILLION;
  };
  const expected = objective.startsWith('chi') ? expectedOf(values, tally.dimensions) : undefined;
  for (let attempt = 0; ; attempt++) {
    const extra = extras.at(attempt) ?? 0;
    const problem = problemOf(tally, rules, (cell) => 1 + extra * shareOf(cell));
    const adjuster = new Adjuster(problem, input.effort);
    try {
      const { changes } = await adjuster.adjust(objective, expected);
      return { problem, changes, wasCutShort: adjuster.wasCutShort, isBare: attempt > 0 };
    } catch (error) {
      if (extra === 0 || !adjuster.isInfeasible) throw error;
    }
  }
}

export const solveTask = defineTask('table.adjust-solve', async (input: SolveInput, context) => {
  const { dimensions, scale, format } = input;
  const tally = await readTally(input, context);
  const { problem, changes, wasCutShort, isBare } = await adjusted(tally, input, context);
  const [{ truths, values }, { sensitive }] = [tally, problem];
  const fault = faultOf(problem, changes);
  if (fault !== undefined) {
    throw new InputError({
      problem: `the solver's table failed its check: ${fault}`,
      remedy: 'Raise "maxIterations", or lower "decimals".',
    });
  }
  const plain = (units: Float64Array): Float64Array =>
    units.map((value) => (Number.isInteger(value) ? value / scale : tidy(value / scale)) + 0);
  const shown = values.map((value, cell) => value + changes[cell]);
  const published = plain(shown);
  const [up, down, isSensitive] = range(3).map(() => new Float64Array(values.length));
  for (const one of sensitive) {
    const off = truths[one.cell] - values[one.cell];
    [up[one.cell], down[one.cell], isSensitive[one.cell]] = [one.up - off, one.down + off, 1];
  }
  const [labels, isMargin] = [labelColumns(dimensions), marginFlags(dimensions)];
  const record = Object.entries({
    cell_true: plain(truths),
    cell_published: published,
    cell_safe_up: plain(up),
    cell_safe_down: plain(down),
  });
  const association = associationOf(truths, expectedOf(truths, dimensions), true);
  const chiSquare = (table: Float64Array): number =>
    distanceOf(
      association,
      table.map((value, cell) => value - truths[cell]),
    ) / scale;
  const movedWhere = (flag: number): Changes =>
    changesOf(
      plain(truths),
      published.map((value, cell) => (isSensitive[cell] === flag ? value : NaN)),
    );
  const figures: Figure[] = [
    ['sensitive cells', sensitive.length],
    ['cells changed', changes.filter((change) => change !== 0).length],
    ['total change', sum(changes.map(Math.abs)) / scale],
    ['chi-square, true', chiSquare(truths)],
    ['chi-square, published', chiSquare(shown)],
  ];
  return {
    outputs: [
      await writeTable(
        context,
        'table',
        format,
        [...labels, [input.value ?? 'count', published]],
        'public',
        fieldsOf(dimensions),
      ),
      await writeTable(context, 'adjustments', format, [...labels, ...record]),
    ],
    wasCutShort,
    isBare,
    isUnchanged: sensitive.length === 0,
    hasSharedCells: tally.contributors.some((count, cell) => count > 1 && !isMargin[cell]),
    figures,
    risks: risksOf(tally, input.rules, problem, shown),
    moved: { sensitive: movedWhere(1), other: movedWhere(0) },
  };
});
