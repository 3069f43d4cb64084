import { type Key, keyCodes, readCells } from '@lustrum/cells';
import { type PartInput, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { type Column, decodeColumns, encodeColumns } from '@lustrum/formats';
import { cellsOf } from '@lustrum/masking';
import { groupRows, joinArrays, membersOf, range, sum, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { defineMask } from '../common/publish';
import { damageOf, drawPartners, orderingsOf } from './pairing';
import { placeStrata } from './strata';

const BLOCK_ROWS = 1 << 17;
/** Numbers are compared between candidates in this many classes of equal width. */
const CLASSES = 20;
/** A move of under this share of the value hides next to nothing. */
const SLIGHT = 0.01;

interface Variable {
  column: string;
  /** For text. */
  levels?: string[];
  /** The columns that move when it changes, itself among them. */
  moves: string[];
  min: number;
  max: number;
  /** Absent for categories, which have no order. */
  reach?: number;
}

export interface Design {
  variables: Variable[];
  strata: Key[];
  compared: Key[];
}

export const placeTask = defineTask(
  'mask.swap-place',
  async ({ tables, minStratum }: { tables: ObjectRef[]; minStratum: number }, context) => {
    const cells = await readCells(context, tables);
    const placings = placeStrata(cells, minStratum, BLOCK_ROWS);
    const fields = (['stratum', 'block', 'blocks'] as const).map(
      (name) => [name, Int32Array.from(placings, (placing) => placing[name])] as const,
    );
    const keys = cells.codes.map((key, k) => [`key${k}`, key] as const);
    return {
      ref: await context.write('placings', encodeColumns([...fields, ...keys])),
      blocks: placings.reduce((most, { block, blocks }) => Math.max(most, block + blocks), 0),
    };
  },
);

/** Sends what pairing needs of each record to its block. A block with none of them gets null. */
export const dealTask = defineTask(
  'mask.swap-deal',
  async (input: PartInput & Design & { placings: ObjectRef; blocks: number }, context) => {
    const part = await readPart(context, input);
    const plan = decodeColumns<Record<string, Int32Array>>(await context.read(input.placings));
    const known = plan.stratum.length;
    const keys = input.strata.map((key, k) => joinArrays([plan[`key${k}`], keyCodes(part, key)]));
    const cellOf = groupRows(keys, known + part.rows).groupOf.subarray(known);
    const random = (await context.randomKey()).stream('deal', input.part.start);
    const blockOf = cellOf.map((cell) => plan.block[cell] + random.below(plan.blocks[cell]));
    const numbers: [string, Int32Array | Float64Array][] = [
      ['row', Float64Array.from(cellOf, (_, row) => input.part.start + row)],
      ['stratum', take(plan.stratum, cellOf)],
    ];
    input.compared.forEach((key, k) => numbers.push([`compared${k}`, keyCodes(part, key)]));
    input.variables.forEach(({ column, levels }, v) => {
      const values = levels
        ? Float64Array.from(part.codes(column, levels), (code) => (code < 0 ? NaN : code))
        : part.numbers(column);
      numbers.push([`value${v}`, values]);
    });
    const texts = input.variables
      .flatMap(({ moves }) => moves)
      .map((column) => cellsOf(part, column));
    const { starts, rows } = membersOf(blockOf, input.blocks);
    const pieces: (ObjectRef | null)[] = [];
    for (const block of range(input.blocks)) {
      const own = rows.subarray(starts[block], starts[block + 1]);
      const columns: [string, Column][] = [
        ...numbers.map(([name, values]): [string, Column] => [name, take(values, own)]),
        ...texts.map((cells, m): [string, Column] => [
          `text${m}`,
          Array.from(own, (row) => cells[row]),
        ]),
      ];
      pieces.push(
        own.length > 0 ? await context.write(`block-${block}`, encodeColumns(columns)) : null,
      );
    }
    return pieces;
  },
);

type Edits = { row: Float64Array; moved: Int32Array; text: string[] };

interface PairInput extends Design {
  block: number;
  pieces: ObjectRef[];
  share: number;
  candidates: number;
}

/** Draws several pairings of a block, and keeps the edits of the one that harms its tables least. */
export const pairTask = defineTask('mask.swap-pair', async (input: PairInput, context) => {
  const { variables } = input;
  const pieces = await Promise.all(
    input.pieces.map(async (ref) => decodeColumns(await context.read(ref))),
  );
  const joined = <T extends Int32Array | Float64Array>(name: string): T =>
    joinArrays(pieces.map((piece) => piece[name] as T));
  const values = variables.map((_, v) => joined<Float64Array>(`value${v}`));
  const scales = variables.map(({ min, max }) => max - min);
  const block = {
    strata: joined<Int32Array>('stratum'),
    values,
    scales: scales.map((scale, v) => (variables[v].reach === undefined ? 0 : scale)),
    reaches: variables.map(({ reach = 1 }) => reach),
  };
  const orderings = orderingsOf(block);
  const classes = variables.map(({ levels, min }, v) =>
    Int32Array.from(values[v], (x) =>
      Number.isNaN(x) ? -1 : levels ? x : ((x - min) / scales[v]) * CLASSES,
    ),
  );
  const compared = input.compared.map((_, k) => joined<Int32Array>(`compared${k}`));
  const key = await context.randomKey();
  const [{ partners, unmatched, damage }] = range(input.candidates)
    .map((candidate) =>
      drawPartners(block, orderings, input.share, key.stream('pair', input.block, candidate)),
    )
    .map((drawn) => ({ ...drawn, damage: damageOf(classes, compared, drawn.partners) }))
    .sort((a, b) => a.damage - b.damage);

  const rows = joined<Float64Array>('row');
  const edits = { row: [] as number[], moved: [] as number[], text: [] as string[] };
  let moved = 0;
  const changed = variables.map(({ moves }, v) => {
    const differing = range(rows.length).filter(
      (i) => !Object.is(values[v][i], values[v][partners[i]]),
    );
    for (const end = moved + moves.length; moved < end; moved++) {
      const texts = pieces.flatMap((piece) => piece[`text${moved}`] as string[]);
      for (const i of differing) {
        edits.row.push(rows[i]);
        edits.moved.push(moved);
        edits.text.push(texts[partners[i]]);
      }
    }
    const gaps = differing.map((i) => [
      Math.abs(values[v][i] - values[v][partners[i]]),
      values[v][i],
    ]);
    const known = gaps.filter(([gap]) => !Number.isNaN(gap));
    return {
      values: differing.length,
      measured: known.length,
      distance: sum(known.map(([gap]) => gap)),
      slight: known.filter(([gap, value]) => gap < SLIGHT * Math.abs(value)).length,
    };
  });
  const stored: Edits = {
    ...edits,
    row: Float64Array.from(edits.row),
    moved: Int32Array.from(edits.moved),
  };
  const swapped = sum(partners.map((partner, i) => Number(partner !== i)));
  return {
    edits: await context.write('edits', encodeColumns(stored)),
    changed,
    swapped,
    unmatched,
    damage,
  };
});

export const applyTask = defineMask<{ columns: string[]; edits: ObjectRef[] }>(
  'mask.swap',
  async (part, input, context) => {
    const cells = input.columns.map((column) => cellsOf(part, column));
    for (const ref of input.edits) {
      const { row, moved, text } = decodeColumns<Edits>(await context.read(ref));
      row.forEach((at, e) => {
        const own = at - input.part.start;
        if (own >= 0 && own < part.rows) cells[moved[e]][own] = text[e];
      });
    }
    return { cells: new Map(input.columns.map((column, m) => [column, cells[m]])) };
  },
);
