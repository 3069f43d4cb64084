// Drawing copies from a chain of normal regressions.
import { type ColumnInfo, columnInfo, valueWriter } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { frameFor, learnTask, type Model, momentsTask, scanModelTask } from '@lustrum/fitting';
import { designMatrix, modelFrame } from '@lustrum/formula';
import { defineRewrite, spellOver } from '@lustrum/masking';
import { type Moments, range } from '@lustrum/numerics';
import { type Equation, equationFor, type Perturbation } from './equations';
import { gapsTask } from './gaps';

interface Target {
  column: string;
  /** The equation is for the column's logarithm. */
  isLog?: boolean;
  /** New values are written to at least this fineness. Without it they are spelled like the old. */
  step?: number;
}

export interface Drawing {
  model: Model;
  targets: Target[];
  equations: Equation[];
  copy: number;
}

/** Spells values like the column's own, with further decimals if `step` needs them. */
export function writerWithin(info: ColumnInfo, step = Infinity): (value: number) => string {
  const needed = Math.ceil(-Math.log10(step));
  if (info.decimals === undefined || needed <= info.decimals[1]) return valueWriter(info);
  return valueWriter({ ...info, decimals: [info.decimals[0], needed] });
}

/** A record that lacks a predictor gets a missing value: its real one must not pass through. */
export const drawTask = defineRewrite<Drawing>(
  'synth.draw-normal',
  async (part, input, context) => {
    const { model, targets, equations, copy } = input;
    const frame = modelFrame(model.formula, frameFor(model.formula, part));
    const x = designMatrix(model.design, frame, Int32Array.from(range(part.rows)));
    const width = model.design.columns.length;
    const random = (await context.randomKey()).stream('draw', copy, input.part.start);
    const drawn: Float64Array[] = [];
    for (const { coefficients, sd } of equations) {
      const values = new Float64Array(part.rows);
      for (let row = 0; row < values.length; row++) {
        let value = sd * random.normal() + (frame.offset?.[row] ?? 0);
        for (let j = 0; j < width; j++) value += coefficients[j] * x[row * width + j];
        for (let t = 0; t < drawn.length; t++) value += coefficients[width + t] * drawn[t][row];
        values[row] = value;
      }
      drawn.push(values);
    }
    const cells = targets.map(({ column, isLog, step }, t) => {
      const write = writerWithin(columnInfo(part.schema, column), step);
      return [
        column,
        spellOver(part, column, isLog ? drawn[t].map(Math.exp) : drawn[t], write),
      ] as const;
    });
    return { cells: new Map(cells) };
  },
);

export const equationsTask = defineTask(
  'synth.equations',
  async (
    input: {
      moments: Moments;
      targets: number;
      copies: number;
      posterior?: Omit<Perturbation, 'random'>;
    },
    context,
  ) => {
    const { moments, targets, copies, posterior } = input;
    const key = await context.randomKey();
    const first = moments.means.length - targets;
    return range(copies).map((copy) => {
      const perturbation = posterior && { ...posterior, random: key.stream('parameters', copy) };
      return range(targets).map((t) => equationFor(moments, first + t, perturbation));
    });
  },
);

export const CHAIN_TASKS = [
  gapsTask,
  learnTask,
  scanModelTask,
  momentsTask,
  equationsTask,
  drawTask,
];

/** Names the columns that are published as they are, as a user might not expect. */
export function keptWarning(written: readonly string[], targets: readonly string[]): string[] {
  const kept = written.filter((name) => !targets.includes(name));
  return kept.length > 0 ? [`These columns keep their real values: ${kept.join(', ')}.`] : [];
}
