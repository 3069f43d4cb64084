import { type Part, type PartInput, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { range, writeColumns } from '@lustrum/microdata';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { TableFormat } from '@lustrum/tables';
import {
  type Dimension,
  labelColumns,
  marginFlags,
  type Measure,
  readCube,
  relationsOf,
  stridesOf,
  tallyPart,
} from '../cube';
import { faultOf, type Problem, type Sensitive } from './problem';
import { Adjuster, associationOf, distanceOf, type Objective } from './solve';

/** The value, its two largest contributions, the protection asked for, and the direction. */
const MEASURES: Measure[] = ['sum', 'second', 'largest', 'sum', 'sum'];

export interface Tabulation {
  dimensions: Dimension[];
  /** Units to one. */
  scale: number;
  value?: string;
  protection?: string;
  direction?: string;
}

function refuseCell(part: Part, row: number, column: string, problem: string): never {
  throw new InputError({
    file: part.schema.file,
    row: part.rowNumbers[row],
    column,
    problem,
    remedy: 'Correct the cell.',
  });
}

export const tallyTask = defineTask(
  'table.adjust-tally',
  async (input: PartInput & Tabulation, context) => {
    const part = await readPart(context, input);
    const { dimensions, scale, value, protection, direction } = input;
    const zeros = new Float64Array(part.rows);
    const values = value
      ? part
          .numbers(value)
          .map((v, row) =>
            Number.isFinite(v)
              ? Math.round(v * scale)
              : refuseCell(part, row, value, 'the value is missing'),
          )
      : zeros.map(() => 1);
    const levels = protection
      ? part
          .numbers(protection)
          .map((v, row) =>
            v < 0
              ? refuseCell(part, row, protection, 'a protection level is negative')
              : Math.ceil((v || 0) * scale - 1e-6),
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
    return context.write(
      'tally',
      tallyPart(part, dimensions, MEASURES, [
        values,
        zeros,
        values.map(Math.abs),
        levels,
        directions,
      ]),
    );
  },
);

export interface Rules {
  minCount?: number;
  percent?: number;
  margins: 'adjust' | 'keep';
  cost: 'equal' | 'relative';
  allowNegative: boolean;
}

function problemOf(
  cube: Float64Array[],
  dimensions: Dimension[],
  scale: number,
  rules: Rules,
): Problem {
  const [values, second, largest, levels, directions] = cube;
  const isMargin = marginFlags(dimensions);
  const sensitive = range(values.length).flatMap((cell): Sensitive[] => {
    const value = values[cell];
    const stated = isMargin[cell] ? 0 : levels[cell];
    const remainder = Math.max(0, Math.abs(value) - largest[cell] - second[cell]);
    const level = Math.max(
      stated,
      Math.ceil(((rules.percent ?? 0) * largest[cell]) / 100 - remainder - 1e-9),
    );
    const shortfall = value > 0 ? (rules.minCount ?? 0) * scale - value : 0;
    const [up, down] = [Math.max(level, shortfall), Math.max(level, shortfall > 0 ? value : 0)];
    const direction = (!isMargin[cell] && Math.sign(directions[cell])) || undefined;
    return up > 0 ? [{ cell, up, down, direction }] : [];
  });
  const mustMove = new Set(sensitive.map(({ cell }) => cell));
  const isFixed = (cell: number): boolean =>
    !mustMove.has(cell) && (isMargin[cell] ? rules.margins === 'keep' : largest[cell] === 0);
  const typical = sum(values.map(Math.abs)) / values.length || 1;
  return {
    values,
    sensitive,
    relations: [...relationsOf(dimensions)],
    least: values.map((value, cell) =>
      isFixed(cell) ? 0 : rules.allowNegative ? -Infinity : -value,
    ),
    most: values.map((_, cell) => (isFixed(cell) ? 0 : Infinity)),
    weights: values.map((value) =>
      rules.cost === 'equal' ? 1 : Math.sqrt(typical / Math.max(Math.abs(value), 1)),
    ),
  };
}

/** Each inner cell's value if the dimensions were independent; 0 for margins. */
function expectedOf(values: Float64Array, dimensions: Dimension[]): Float64Array {
  const [strides, isMargin, last] = [
    stridesOf(dimensions),
    marginFlags(dimensions),
    values.length - 1,
  ];
  return values.map((_, cell) =>
    isMargin[cell]
      ? 0
      : dimensions.reduce((expected, { labels: { length } }, d) => {
          const level = Math.floor(cell / strides[d]) % length;
          return (expected * values[last - (length - 1 - level) * strides[d]]) / values[last];
        }, values[last]),
  );
}

interface SolveInput extends Tabulation {
  tallies: ObjectRef[];
  rules: Rules;
  objective: Objective;
  timeLimit: number;
  format: TableFormat;
}

export const solveTask = defineTask('table.adjust-solve', async (input: SolveInput, context) => {
  const { dimensions, scale, objective, format } = input;
  const problem = problemOf(
    await readCube(context, input.tallies, dimensions, MEASURES),
    dimensions,
    scale,
    input.rules,
  );
  const { values, sensitive } = problem;
  if (!values.every(Number.isSafeInteger)) {
    throw new InputError({
      column: input.value,
      problem: 'the totals are too large to add up exactly',
      remedy: 'Lower "decimals", or use larger units.',
    });
  }
  const expected = expectedOf(values, dimensions);
  const adjuster = new Adjuster(problem, input.timeLimit);
  const { changes } = await adjuster.adjust(
    objective,
    objective.startsWith('chi') ? expected : undefined,
  );
  const fault = faultOf(problem, changes);
  if (fault !== undefined) {
    throw new InputError({
      problem: `the solver's table failed its check: ${fault}`,
      remedy: 'Raise "timeLimit", or lower "decimals".',
    });
  }
  const plain = (units: Float64Array): Float64Array => units.map((value) => value / scale + 0);
  const adjusted = plain(values.map((value, cell) => value + changes[cell]));
  const [up, down] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (const cell of sensitive) [up[cell.cell], down[cell.cell]] = [cell.up, cell.down];
  const labels = labelColumns(dimensions);
  const record = Object.entries({
    cell_true: plain(values),
    cell_published: adjusted,
    cell_safe_up: plain(up),
    cell_safe_down: plain(down),
  });
  const chiSquare = (by: Float64Array): number =>
    distanceOf(associationOf(values, expected, true), by) / scale;
  return {
    outputs: [
      await writeColumns(
        context,
        'table',
        [...labels, [input.value ?? 'count', adjusted]],
        format,
        'public',
      ),
      await writeColumns(context, 'adjustments', [...labels, ...record], format),
    ],
    timedOut: adjuster.timedOut,
    isUnchanged: sensitive.length === 0,
    figures: [
      ['sensitive cells', sensitive.length],
      ['cells changed', changes.filter((change) => change !== 0).length],
      ['total change', sum(changes.map(Math.abs)) / scale],
      ['chi-square, true', chiSquare(new Float64Array(values.length))],
      ['chi-square, published', chiSquare(changes)],
    ],
  };
});
