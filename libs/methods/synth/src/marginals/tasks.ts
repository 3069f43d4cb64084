import { encodeRecords, type RecordsPlan } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { defineRecordsTask } from '@lustrum/formal';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { addScaled, concatenate, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { codesOf, keptOnly, numbersOf } from '../public-categories';
import { type Design, lengthOfCounts, problemOf, sizesOf } from './design';
import { drawRecords } from './records';
import { type Measurement, runRounds, UNITS } from './rounds';
import { type Budget, Spender } from './spender';
import {
  cellsOfRecords,
  countTables,
  marginOf,
  type Scope,
  splitTables,
  type Table,
} from './tables';
import { countPieces, drawNumbers, spreadOf } from './within-bands';

/** Each column is kept in balance with this many of those drawn before it. */
const BALANCED_COLUMNS = 24;

/** One part's counts: every candidate table, and then the pieces of each column of numbers. */
export const countTask = defineRecordsTask(
  'synth.marginals-count',
  async (records, design: Design, context) => {
    const { sizes, candidates, allowed } = problemOf(design);
    const { codes, isKept } = codesOf(records, design.columns);
    const breaking = allowed.map(({ scope, cells }) => {
      const own = cellsOfRecords(codes, scope, sizes);
      let count = 0;
      for (let row = 0; row < own.length; row++) {
        if (isKept[row] === 0 || cells[own[row]] === 1) continue;
        isKept[row] = 0;
        count++;
      }
      return count;
    });
    const scopes = candidates.map(({ scope }) => scope);
    const pieces = design.columns.flatMap(({ name, pieces: own }, c) =>
      own ? [countPieces(own, numbersOf(records, name), codes[c], isKept)] : [],
    );
    const counts = concatenate([countTables(keptOnly(codes, isKept), scopes, sizes), ...pieces]);
    return { ref: await context.write('counts', encodeArrays({ counts })), breaking };
  },
);

async function addCounts(
  context: TaskContext,
  refs: readonly ObjectRef[],
  length: number,
): Promise<Float64Array> {
  const total = new Float64Array(length);
  for (const ref of refs)
    addScaled(total, decodeArrays<{ counts: Float64Array }>(await context.read(ref)).counts);
  return total;
}

export const mergeTask = defineTask(
  'synth.marginals-merge',
  async ({ refs, length }: { refs: ObjectRef[]; length: number }, context) => {
    if (refs.length < 2) return refs;
    const counts = await addCounts(context, refs, length);
    return [await context.write('counts', encodeArrays({ counts }))];
  },
);

/** All of it is protected. */
export interface Fitted {
  scopes: Scope[];
  shares: ObjectRef;
  total: number;
  measurements: Measurement[];
  /** By column: how its numbers lie within its bands, and the noise on that. */
  spreads: ({ running: number[]; deviation: number } | null)[];
}

export const fitTask = defineTask(
  'synth.marginals-fit',
  async (
    input: { design: Design; budget: Budget; refs: ObjectRef[] },
    context,
  ): Promise<Fitted> => {
    const { design, budget, refs } = input;
    const problem = problemOf(design);
    const { sizes, candidates } = problem;
    const counts = await addCounts(context, refs, lengthOfCounts(design));
    const scopes = candidates.map(({ scope }) => scope);
    const truth = splitTables(counts, scopes, sizes);
    const key = await context.randomKey();
    const spender = new Spender(budget, key.derive('noise'));
    const { estimate, measurements } = runRounds(problem, truth, spender, key.stream('scores'));
    const { cliques, total } = estimate;
    let end = sum(truth.map(({ length }) => length));
    const spreads = design.columns.map(({ pieces }, c) => {
      if (!pieces) return null;
      const own = counts.subarray(end, (end += pieces.edges.length - 1));
      const measured = spender.measure(own, UNITS.withinBands);
      const clique = cliques.find(({ scope }) => scope.includes(c)) as Table;
      const totals = marginOf(clique, [c], sizes).map((share) => share * total);
      return { running: spreadOf(pieces, measured, totals), deviation: measured.deviation };
    });
    const all = concatenate(cliques.map(({ cells }) => cells));
    const shares = await context.write('model', encodeArrays({ shares: all }));
    return { scopes: cliques.map(({ scope }) => scope), shares, total, measurements, spreads };
  },
);

export interface DrawInput extends Pick<Fitted, 'scopes' | 'shares' | 'spreads'> {
  columns: Design['columns'];
  output: RecordsPlan;
  copy: number;
  start: number;
  rows: number;
}

export const drawTask = defineTask('synth.marginals-draw', async (input: DrawInput, context) => {
  const { columns, scopes, spreads, rows } = input;
  const sizes = sizesOf(columns);
  const { shares } = decodeArrays<{ shares: Float64Array }>(await context.read(input.shares));
  const cliques = splitTables(shares, scopes, sizes).map((cells, i) => ({
    scope: scopes[i],
    cells,
  }));
  const random = (await context.randomKey()).stream('records', input.copy, input.start);
  const records = drawRecords(cliques, sizes, { rows, balanced: BALANCED_COLUMNS }, random);
  const cells = columns.map(({ labels, pieces }, c) => {
    const spread = spreads[c];
    return pieces && spread
      ? drawNumbers(pieces, spread.running, records[c], random)
      : { codes: records[c], levels: labels };
  });
  return context.write('part', encodeRecords(input.output, cells));
});
