// What the keys of the two files show before any attack: the most that one could find, and what it would miss.
import { columnInfo, type Dataset, type ObjectReader } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { type Column, decodeArrays, encodeArrays } from '@lustrum/formats';
import { codeColumn, type KeyedFiles } from '@lustrum/linkage';
import { groupRows, range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { equalPairs, type KeyColumn, type Pairs } from './distances';
import { type Pairing, truthOf, undeclaredShare } from './truth';

export interface KeySurvey {
  column: string;
  isNumber: boolean;
  /** The share of the protected file's filled cells whose value the external file has too. */
  shared: number;
  /** The share of true pairs that agree exactly. */
  equal: number;
}

export interface Survey {
  keys: KeySurvey[];
  /** How many different combinations of the keys each file has. */
  combinations: number[];
  truePairs: number;
  /** How many more there could be, among records that have no identifier. */
  hiddenPairs: number;
  undeclared: number;
  /** For `readSurveyed`. */
  stored: ObjectRef;
}

const bySide = (codes: Int32Array, known: number): Int32Array[] => [
  codes.subarray(0, known),
  codes.subarray(known),
];

function shareOfFilled(codes: Int32Array, holds: (code: number) => boolean): number {
  const filled = codes.filter((code) => code >= 0);
  return filled.filter(holds).length / filled.length;
}

/** A column with a few words among its numbers, such as a top code, is still measured by distance. */
async function readKey(
  context: ObjectReader,
  datasets: Dataset[],
  { column, compare }: KeyedFiles['fields'][number],
): Promise<KeyColumn> {
  const { codes, values } = await codeColumn(context, datasets, column, compare === 'name');
  if (datasets.every((dataset) => columnInfo(dataset, column).type === 'text')) return { codes };
  const byCode = Float64Array.from(values, (text) => (Number.isFinite(+text) ? +text : NaN));
  const areNumbers = bySide(codes, datasets[0].rows).every(
    (own) => shareOfFilled(own, (code) => !Number.isNaN(byCode[code])) > 0.5,
  );
  if (!areNumbers) return { codes };
  return { codes, numbers: Float64Array.from(codes, (code) => (code < 0 ? NaN : byCode[code])) };
}

export const surveyTask = defineTask(
  'risk.linkage-survey',
  async (input: KeyedFiles & { pairing?: Pairing; most: number }, context): Promise<Survey> => {
    const { datasets, fields, pairing } = input;
    const [known, released] = datasets.map(({ rows }) => rows);
    const keys: KeyColumn[] = [];
    for (const field of fields) keys.push(await readKey(context, datasets, field));
    const { partners, nameless } = pairing
      ? await truthOf(context, datasets, pairing)
      : { partners: new Int32Array(released).fill(-1), nameless: 0 };
    const random = (await context.randomKey()).stream('survey');
    const paired = random.shuffle(
      Int32Array.from(range(released).filter((row) => partners[row] >= 0)),
    );
    const tried = paired.subarray(0, input.most);
    const pairs = {
      external: tried.map((row) => partners[row]),
      released: tried.map((row) => known + row),
    };
    const arrays = keys.flatMap(({ codes, numbers }, k): [string, Column][] => [
      [`codes${k}`, codes],
      [`numbers${k}`, numbers ?? new Float64Array(0)],
    ]);
    return {
      keys: keys.map((key, k) => {
        const [external, own] = bySide(key.codes, known);
        const [values, { equal, count }] = [new Set(external), equalPairs(key, pairs)];
        const shared = shareOfFilled(own, (code) => values.has(code));
        return {
          column: fields[k].column,
          isNumber: key.numbers !== undefined,
          shared,
          equal: equal / count,
        };
      }),
      combinations: [known, released].map(
        (rows, side) =>
          groupRows(
            keys.map(({ codes }) => bySide(codes, known)[side]),
            rows,
          ).firstRows.length,
      ),
      truePairs: paired.length,
      hiddenPairs: Math.min(nameless, Math.min(known, released) - paired.length),
      undeclared: paired.length > 0 ? undeclaredShare(keys, known, partners, random) : 0,
      stored: await context.write(
        'keys',
        encodeArrays({ ...pairs, partners, ...Object.fromEntries(arrays) }),
      ),
    };
  },
);

/** The keys, each protected record's true partner or -1, and the true pairs that are tried, in a random order. */
export async function readSurveyed(
  context: ObjectReader,
  { stored, keys }: Survey,
): Promise<{ keys: KeyColumn[]; partners: Int32Array; pairs: Pairs }> {
  const arrays = decodeArrays(await context.read(stored));
  const whole = (name: string): Int32Array => arrays[name] as Int32Array;
  return {
    keys: keys.map(({ isNumber }, k) => ({
      codes: whole(`codes${k}`),
      numbers: isNumber ? (arrays[`numbers${k}`] as Float64Array) : undefined,
    })),
    partners: whole('partners'),
    pairs: { external: whole('external'), released: whole('released') },
  };
}
