// Both files' fields as codes into shared lists of values, and what can be learnt without any pair.
import { columnInfo, type Dataset, type ObjectReader, readPart, schemaOf } from '@lustrum/dataset';
import { type Column, decodeArrays, encodeArrays } from '@lustrum/formats';
import { Numbering, range } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import {
  AGREEMENTS,
  agreementsIn,
  CLOSE,
  type CodedField,
  EQUAL,
  type Field,
  patternMaker,
  SIMILAR,
} from './compare';
import { type Chances, sharesOf } from './fellegi-sunter';

const RANDOM_PAIRS = 500_000;

const plainName = (name: string): string =>
  name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replace(/\s+/g, ' ');

/** Numbers and dates go by value where both files have them as such, and anything else as it is spelled. */
export async function codeColumn(
  context: ObjectReader,
  files: readonly Dataset[],
  column: string,
  isName = false,
): Promise<Pick<CodedField, 'codes' | 'values'>> {
  const [type, otherType] = files.map((file) => columnInfo(file, column).type);
  const values = new Numbering<string>();
  const codes = new Int32Array(files[0].rows + files[1].rows);
  let row = 0;
  for (const file of files) {
    for (const ref of file.parts) {
      const part = await readPart(context, { schema: schemaOf(file), part: ref });
      const cells =
        type === otherType && type !== 'text' && !isName
          ? Array.from(part.numbers(column), (value) =>
              Number.isNaN(value) ? null : String(value),
            )
          : part.text(column).map((cell) => (isName && cell !== null ? plainName(cell) : cell));
      for (const cell of cells) codes[row++] = cell === null ? -1 : values.of(cell);
    }
  }
  return { codes, values: values.keys };
}

export function encodeFields(fields: readonly CodedField[]): Uint8Array {
  const arrays = fields.flatMap(({ codes, values, compare }, f): [string, Column][] => [
    [`codes${f}`, codes],
    [`values${f}`, compare === 'exact' ? [] : values],
  ]);
  return encodeArrays(Object.fromEntries(arrays));
}

export async function readFields(
  context: ObjectReader,
  ref: ObjectRef,
  fields: readonly Field[],
): Promise<CodedField[]> {
  const arrays = decodeArrays(await context.read(ref));
  return fields.map((field, f) => ({
    ...field,
    codes: arrays[`codes${f}`] as Int32Array,
    values: arrays[`values${f}`] as string[],
  }));
}

/** The share of the filled cells that each value has, among the given records. */
export function valueShares(codes: Int32Array, values: number): Float64Array {
  const counts = new Float64Array(values);
  let filled = 0;
  for (const code of codes) if (code >= 0) [counts[code], filled] = [counts[code] + 1, filled + 1];
  return counts.map((count) => count / (filled || 1));
}

/** The chances of each agreement between strangers: exact for equality, and from random pairs for the rest. */
export function strangerChances(
  fields: readonly CodedField[],
  known: number,
  random: RandomStream,
): Chances {
  const released = fields[0].codes.length - known;
  const patternOf = patternMaker(fields);
  const patterns = new Map<number, number>();
  for (let draw = 0; draw < Math.min(RANDOM_PAIRS, 4 * known * released); draw++) {
    const pattern = patternOf(random.below(known), known + random.below(released));
    patterns.set(pattern, (patterns.get(pattern) ?? 0) + 1);
  }
  const counts = fields.map(() => range(AGREEMENTS).map(() => 0));
  for (const [pattern, pairs] of patterns)
    agreementsIn(pattern, fields.length).forEach((level, f) => (counts[f][level] += pairs));
  return fields.map(({ codes, values, compare }, f) => {
    const [ours, theirs] = [codes.subarray(0, known), codes.subarray(known)].map((own) =>
      valueShares(own, values.length),
    );
    const equal = ours.reduce((chance, share, v) => chance + share * theirs[v], 0);
    const possible = counts[f].map((_, level) =>
      Number(level !== EQUAL && (compare !== 'exact' || ![SIMILAR, CLOSE].includes(level))),
    );
    return sharesOf(counts[f], possible).map((share, level) =>
      level === EQUAL ? equal : share * Math.max(1 - equal, 1e-9),
    );
  });
}
