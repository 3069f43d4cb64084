import { columnInfo, type Part, type PartInput, readPart, valueWriter } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import type { Expression } from '@lustrum/formula';
import { cellsOf } from '@lustrum/masking';
import type { ObjectRef } from '@lustrum/storage';
import { type GroupIds, groupIdsOf } from '../common/groups';
import { defineMask } from '../common/publish';
import { rowsMeeting } from './percentiles';

interface Capping {
  column: string;
  sign: number;
  linked: string[];
  /** Times the sign. The overall cap is first. */
  caps: { cap: number; where?: Expression }[];
}

/** For each row, which cap it is at, or -1. Conditions see the real values, and the tightest cap wins. */
function capsReached(part: Part, { column, sign, caps }: Capping): Int32Array {
  const flags = rowsMeeting(
    part,
    caps.map(({ where }) => where),
  );
  const [values, reached] = [part.numbers(column), new Int32Array(part.rows).fill(-1)];
  for (let row = 0; row < values.length; row++) {
    let limit = sign * values[row];
    for (let c = 0; c < caps.length; c++) {
      if (!(caps[c].cap <= limit) || flags[c]?.[row] === 0) continue;
      limit = caps[c].cap;
      reached[row] = c;
    }
  }
  return reached;
}

/** For each column: a value in a group, and the subgroup's cap that one of its rows is at. */
type Reached = [groupValue: string, cap: number][][];

const valueInGroup = ({ codes, ids }: GroupIds, values: Float64Array, row: number): string =>
  `${values[row]} ${ids[codes[row]]}`;

/** A value that a subgroup's cap hides in one row must not show in the group's other rows. */
export const tightestTask = defineTask(
  'mask.topcode-tightest',
  async (input: PartInput & { cappings: Capping[]; group: string }, context) => {
    const part = await readPart(context, input);
    const groups = groupIdsOf(part, input.part.start, input.group);
    const found: Reached = input.cappings.map((capping) => {
      const values = part.numbers(capping.column);
      return [...capsReached(part, capping)].flatMap((cap, row): Reached[number] =>
        cap > 0 ? [[valueInGroup(groups, values, row), cap]] : [],
      );
    });
    return context.write('reached', Buffer.from(JSON.stringify(found)));
  },
);

async function readTightest(
  context: TaskContext,
  refs: readonly ObjectRef[],
  cappings: readonly Capping[],
): Promise<Map<string, number>[]> {
  const tightest = cappings.map(() => new Map<string, number>());
  for (const ref of refs) {
    const found = JSON.parse(new TextDecoder().decode(await context.read(ref))) as Reached;
    cappings.forEach(({ caps }, c) => {
      for (const [value, cap] of found[c]) {
        if (caps[cap].cap <= caps[tightest[c].get(value) ?? cap].cap) tightest[c].set(value, cap);
      }
    });
  }
  return tightest;
}

export const capTask = defineMask<{ cappings: Capping[]; group?: string; tightest?: ObjectRef[] }>(
  'mask.topcode',
  async (part, { cappings, group, tightest, part: { start } }, context) => {
    const groups = tightest && groupIdsOf(part, start, group);
    const shared = await readTightest(context, tightest ?? [], cappings);
    const cells = new Map<string, string[]>();
    cappings.forEach((capping, c) => {
      const { column, sign, caps, linked } = capping;
      const info = columnInfo(part.schema, column);
      const write = valueWriter(info);
      const texts = caps.map(({ cap }) =>
        info.type === 'date' || Number(write(sign * cap)) === sign * cap
          ? write(sign * cap)
          : String(sign * cap),
      );
      const values = part.numbers(column);
      const [own, ...others] = [column, ...linked].map((name) => {
        if (!cells.has(name)) cells.set(name, cellsOf(part, name));
        return cells.get(name) as string[];
      });
      capsReached(part, capping).forEach((reached, row) => {
        const cap = (groups && shared[c].get(valueInGroup(groups, values, row))) ?? reached;
        if (cap < 0) return;
        own[row] = texts[cap];
        for (const other of others) other[row] = '';
      });
    });
    return { cells };
  },
);
