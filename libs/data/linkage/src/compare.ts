// How far two records agree, field by field.

/** A pair's agreement on a field. */
export const UNKNOWN = 0;
const DIFFERENT = 1;
export const [SIMILAR, CLOSE, EQUAL] = [2, 3, 4];
export const AGREEMENTS = 5;
export const AGREEMENT_NAMES = ['unknown', 'different', 'similar', 'close', 'equal'];

export interface Field {
  /** Names are compared by Jaro-Winkler similarity, and numbers by their distance. */
  compare: 'exact' | 'name' | 'number';
  /** A distance that is still close, and one that is as a share of the larger value. */
  within: number;
  share: number;
}

/** A field of both files, the attacker's records first, as positions among its values; -1 is missing. */
export interface CodedField extends Field {
  codes: Int32Array;
  values: string[];
}

const LONGEST_NAME = 64;
const isMatched = new Uint8Array(LONGEST_NAME);
const matchedCodes = new Uint16Array(LONGEST_NAME);

/** Of the first 64 characters. It runs millions of times, so it allocates nothing. */
export function jaroWinkler(a: string, b: string): number {
  const [lengthA, lengthB] = [Math.min(a.length, LONGEST_NAME), Math.min(b.length, LONGEST_NAME)];
  const reach = Math.max(0, (Math.max(lengthA, lengthB) >> 1) - 1);
  for (let j = 0; j < lengthB; j++) isMatched[j] = 0;
  let matches = 0;
  for (let i = 0; i < lengthA; i++) {
    const code = a.charCodeAt(i);
    for (let j = Math.max(0, i - reach); j < lengthB && j <= i + reach; j++) {
      if (isMatched[j] || b.charCodeAt(j) !== code) continue;
      isMatched[j] = 1;
      matchedCodes[matches++] = code;
      break;
    }
  }
  if (matches === 0) return 0;
  let [misplaced, prefix] = [0, 0];
  for (let j = 0, m = 0; j < lengthB; j++)
    if (isMatched[j] && b.charCodeAt(j) !== matchedCodes[m++]) misplaced++;
  while (prefix < 4 && prefix < lengthA && a[prefix] === b[prefix]) prefix++;
  const jaro = (matches / lengthA + matches / lengthB + (matches - (misplaced >> 1)) / matches) / 3;
  return jaro + 0.1 * prefix * (1 - jaro);
}

function agreementOf({
  compare,
  within,
  share,
  values,
}: CodedField): (a: number, b: number) => number {
  if (compare === 'exact') return () => DIFFERENT;
  if (compare === 'name') {
    return (a, b) => {
      const similarity = jaroWinkler(values[a], values[b]);
      return similarity >= 0.94 ? CLOSE : similarity >= 0.84 ? SIMILAR : DIFFERENT;
    };
  }
  const numbers = Float64Array.from(values, Number);
  return (a, b) => {
    const gap = Math.abs(numbers[a] - numbers[b]);
    const allowed = Math.max(within, share * Math.max(Math.abs(numbers[a]), Math.abs(numbers[b])));
    return gap <= allowed ? CLOSE : gap <= 2 * allowed ? SIMILAR : DIFFERENT;
  };
}

/** A function that gives the pattern of two records: their agreements as the digits of a number. */
export function patternMaker(
  fields: readonly CodedField[],
): (first: number, second: number) => number {
  const unequal = fields.map(agreementOf);
  return (first, second) => {
    let pattern = 0;
    for (let f = fields.length - 1; f >= 0; f--) {
      const [a, b] = [fields[f].codes[first], fields[f].codes[second]];
      pattern =
        pattern * AGREEMENTS + (a < 0 || b < 0 ? UNKNOWN : a === b ? EQUAL : unequal[f](a, b));
    }
    return pattern;
  };
}

export function agreementsIn(pattern: number, fields: number): number[] {
  return Array.from(
    { length: fields },
    (_, f) => Math.floor(pattern / AGREEMENTS ** f) % AGREEMENTS,
  );
}
