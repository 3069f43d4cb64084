import { encodeCounts, readCells } from '@lustrum/cells';
import type { Dataset, ObjectReader } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeColumns, encodeColumns } from '@lustrum/formats';
import {
  collapse,
  joinArrays,
  maxOf,
  membersOf,
  range,
  sortedQuantile,
  sum,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { blocksOf, choosePasses, countPairs } from './blocking';
import { agreementsIn, type CodedField, EQUAL, type Field, patternMaker, UNKNOWN } from './compare';
import { codeColumn, encodeFields, readFields, strangerChances, valueShares } from './encode';
import { type Chances, fitMixture, matchChance, type Mixture } from './fellegi-sunter';
import type { Candidates } from './resolve';

const PAIRS_A_RECORD = 12;
const LEAST_BUDGET = 1e6;
const MOST_PAIRS = 4e8;
/** The filter is loose, since the second stage cannot bring back a pair that it drops. */
const LEAST_CHANCE = 1e-3;
const MOST_CANDIDATES = 12;

interface Files {
  known: number;
  released: number;
  fields: Field[];
  coded: ObjectRef;
}

export const planTask = defineTask(
  'linkage.plan',
  async (
    input: { datasets: Dataset[]; fields: (Field & { column: string })[]; passes?: number[][] },
    context,
  ) => {
    const [known, released] = input.datasets.map(({ rows }) => rows);
    const records = known + released;
    const fields: CodedField[] = [];
    for (const field of input.fields) {
      fields.push({
        ...field,
        ...(await codeColumn(context, input.datasets, field.column, field.compare === 'name')),
      });
    }
    const key = await context.randomKey();
    const u = strangerChances(fields, known, key.stream('strangers'));
    // A field whose values are seldom kept as they were would lose the true pairs of any pass it is in.
    const blockable = new Map(
      fields.flatMap(({ codes, share }, f) =>
        share === 0 && u[f][EQUAL] > 0 ? [[f, codes] as const] : [],
      ),
    );
    const budget = Math.max(LEAST_BUDGET, PAIRS_A_RECORD * Math.max(known, released));
    const passes =
      input.passes ??
      choosePasses(blockable, { known, records, budget, random: key.stream('passes') });
    const pairs = sum(
      passes.map((pass) =>
        countPairs(
          pass.map((f) => fields[f].codes),
          known,
          records,
        ),
      ),
    );
    if (pairs > MOST_PAIRS) {
      throw new InputError({
        problem: `blocking leaves over ${MOST_PAIRS} pairs to compare`,
        remedy: 'Add keys that tell records apart, or link a sample.',
      });
    }
    return { u, passes, pairs, coded: await context.write('fields', encodeFields(fields)) };
  },
);

type Pairs = Pick<Candidates, 'first' | 'second' | 'patterns'>;

/** Compares some of the attacker's records with each released one that shares a block, once. */
export const compareTask = defineTask(
  'linkage.compare',
  async (input: Files & { passes: number[][]; from: number; to: number }, context) => {
    const { known, released, from, to } = input;
    const fields = await readFields(context, input.coded, input.fields);
    const patternOf = patternMaker(fields);
    const indexes = input.passes.map((pass) => {
      const keys = pass.map((f) =>
        joinArrays([fields[f].codes.subarray(known), fields[f].codes.subarray(from, to)]),
      );
      const { blockOf, blocks } = blocksOf(keys, released + to - from);
      return {
        blockOf: blockOf.subarray(released),
        ...membersOf(blockOf.subarray(0, released), blocks),
      };
    });
    const most = sum(
      indexes.map(({ blockOf, starts }) =>
        blockOf.reduce((n, b) => n + (b < 0 ? 0 : starts[b + 1] - starts[b]), 0),
      ),
    );
    const [first, second, patterns] = range(3).map(() => new Int32Array(most));
    const lastMet = new Int32Array(released).fill(-1);
    let count = 0;
    for (let row = from; row < to; row++) {
      for (const { blockOf, starts, rows } of indexes) {
        const block = blockOf[row - from];
        for (let at = starts[block]; block >= 0 && at < starts[block + 1]; at++) {
          if (lastMet[rows[at]] === row) continue;
          lastMet[rows[at]] = first[count] = row;
          second[count] = rows[at];
          patterns[count++] = patternOf(row, known + rows[at]);
        }
      }
    }
    const pairs: Pairs = {
      first: first.subarray(0, count),
      second: second.subarray(0, count),
      patterns: patterns.subarray(0, count),
    };
    return {
      count,
      pairs: await context.write('pairs', encodeColumns(pairs)),
      patterns: await context.write('patterns', encodeCounts(collapse([pairs.patterns], count))),
    };
  },
);

export const fitTask = defineTask(
  'linkage.fit',
  async (input: Files & { patterns: ObjectRef[]; u: Chances }, context) => {
    const { codes, counts } = await readCells(context, input.patterns);
    const mixture = fitMixture(
      new Map(Array.from(counts, (pairs, i) => [codes[0][i], pairs])),
      input.u,
      input.known,
      input.released,
    );
    if (mixture) return mixture;
    throw new InputError({
      problem:
        'the Fellegi-Sunter fit did not converge: the keys do not tell matches from other pairs',
      remedy: 'Add keys.',
    });
  },
);

/** Keeps each of the attacker's records' likeliest pairs, with ties broken at random. */
export const filterTask = defineTask(
  'linkage.filter',
  async (input: Files & { pairs: ObjectRef; mixture: Mixture; tile: number }, context) => {
    const { mixture } = input;
    const { first, second, patterns } = decodeColumns<Pairs>(await context.read(input.pairs));
    const fields = await readFields(context, input.coded, input.fields);
    const shares = fields.map(({ codes }) => valueShares(codes, maxOf(codes) + 1));
    const byPattern = new Map<number, { agreements: number[]; chance: number }>();
    const judge = (pair: number): { agreements: number[]; chance: number } => {
      let judged = byPattern.get(patterns[pair]);
      if (judged === undefined) {
        const agreements = agreementsIn(patterns[pair], fields.length);
        byPattern.set(
          patterns[pair],
          (judged = { agreements, chance: matchChance(mixture, agreements) }),
        );
      }
      return judged;
    };
    const random = (await context.randomKey()).stream('ties', input.tile);
    const kept: number[] = [];
    for (let pair = 0; pair < first.length;) {
      const [row, likely] = [first[pair], [] as number[]];
      for (; first[pair] === row; pair++) if (judge(pair).chance >= LEAST_CHANCE) likely.push(pair);
      kept.push(
        ...random
          .shuffle(likely)
          .sort((a, b) => judge(b).chance - judge(a).chance)
          .slice(0, MOST_CANDIDATES),
      );
    }
    const surpriseOf = (pair: number): number =>
      -sum(
        judge(pair).agreements.map((level, f) =>
          level === UNKNOWN
            ? 0
            : Math.log(
                level === EQUAL ? shares[f][fields[f].codes[first[pair]]] : mixture.u[f][level],
              ),
        ),
      );
    const candidates = {
      first: Int32Array.from(kept, (pair) => first[pair]),
      second: Int32Array.from(kept, (pair) => second[pair]),
      patterns: Int32Array.from(kept, (pair) => patterns[pair]),
      surprises: Float64Array.from(kept, surpriseOf),
      chances: Float64Array.from(kept, (pair) => judge(pair).chance),
    } satisfies Candidates;
    return context.write('candidates', encodeColumns(candidates));
  },
);

export async function readCandidates(
  context: ObjectReader,
  refs: readonly ObjectRef[],
): Promise<Candidates> {
  const tiles = await Promise.all(
    refs.map(async (ref) => decodeColumns<Candidates>(await context.read(ref))),
  );
  const join = <Name extends keyof Candidates>(name: Name): Candidates[Name] =>
    joinArrays(tiles.map((tile) => tile[name]));
  return {
    first: join('first'),
    second: join('second'),
    patterns: join('patterns'),
    surprises: join('surprises'),
    chances: join('chances'),
  };
}

/** What a chain leaves: how often each pair was linked, and the number of links in each sweep. */
export interface Tallied {
  tallies: ObjectRef;
  sizes: number[];
}

export async function writeTallies(
  context: TaskContext,
  { tallies, sizes }: { tallies: Int32Array; sizes: number[] },
): Promise<Tallied> {
  return { sizes, tallies: await context.write('tallies', encodeColumns({ tallies })) };
}

/** Each pair's posterior probability over all the chains, and the median and 95% interval of the number of links. */
export async function linkChances(
  context: ObjectReader,
  chains: readonly Tallied[],
): Promise<{ posteriors: Float64Array; overlap: number[] }> {
  const sizes = Float64Array.from(chains.flatMap((chain) => chain.sizes)).sort();
  const tallies = await Promise.all(
    chains.map(
      async (chain) =>
        decodeColumns<{ tallies: Int32Array }>(await context.read(chain.tallies)).tallies,
    ),
  );
  return {
    posteriors: Float64Array.from(
      tallies[0],
      (_, pair) => tallies.reduce((total, own) => total + own[pair], 0) / sizes.length,
    ),
    overlap: [0.5, 0.025, 0.975].map((p) => sortedQuantile(sizes, p)),
  };
}
