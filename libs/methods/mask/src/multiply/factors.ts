import { columnInfo, type PartInput, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { spellOver } from '@lustrum/masking';
import { take } from '@lustrum/numerics';
import { drawMultiplier, type Multiplier } from '@lustrum/privacy';
import { groupIdsOf } from '../common/groups';
import { defineMask } from '../common/publish';
import { spellOnStep, stepOf } from './digits';

export const stepsTask = defineTask(
  'mask.multiply-steps',
  async (input: PartInput & { columns: string[] }, context) => {
    const part = await readPart(context, input);
    return input.columns.map((column) => stepOf(part.numbers(column)));
  },
);

interface MultiplyInput {
  /** The columns of each set share a factor. */
  sets: { column: string; step: number }[][];
  noise: Multiplier;
  group?: string;
}

export const multiplyTask = defineMask<MultiplyInput>(
  'mask.multiply',
  async (part, { sets, noise, group, part: { start } }, context) => {
    const key = await context.randomKey();
    const groups = group === undefined ? undefined : groupIdsOf(part, start, group);
    const ofGroups = sets.map(() => new Float64Array(groups?.ids.length ?? 0));
    groups?.ids.forEach((id, g) => {
      const draw = drawMultiplier(noise, key.stream('group', id));
      for (const factors of ofGroups) factors[g] = draw();
    });
    const cells = sets.flatMap((set, s) => {
      const factors = groups
        ? take(ofGroups[s], groups.codes)
        : new Float64Array(part.rows).map(drawMultiplier(noise, key.stream(set[0].column, start)));
      return set.map(({ column, step }) => {
        const masked = part.numbers(column).map((value, row) => value * factors[row]);
        const { missingCodes, field } = columnInfo(part.schema, column);
        const codes = [...missingCodes, ...(field?.missingCodes ?? [])];
        const missing = new Set(codes.filter((code) => /\d/.test(code)).map(Number));
        const write = (value: number): string => spellOnStep(value, step, missing);
        return [column, spellOver(part, column, masked, write)] as const;
      });
    });
    return { cells: new Map(cells) };
  },
);
