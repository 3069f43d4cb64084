import { Numbering } from '@lustrum/numerics';
import { asShown, type NumericVariable, type TextVariable, type Variable } from './frame';
import { type Expression, faultIn, numberIn, spell, spellNumber, ungroup } from './syntax';

export const DAY_MS = 86_400_000;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const ISO_DATE = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?$/;
let collator: Intl.Collator | undefined;

/** The order of text in R under an English locale, with no two different texts equal. */
export function compareText(a: string, b: string): number {
  collator ??= new Intl.Collator('en');
  return collator.compare(a, b) || Number(a > b) - Number(a < b);
}

/** The value that text spells, or NaN. */
export function readAs(kind: NumericVariable['kind'], text: string): number {
  if (kind === 'date') {
    if (!ISO_DATE.test(text)) return NaN;
    return Date.parse(text.length > 10 ? `${text.replace(' ', 'T')}Z` : text) / DAY_MS;
  }
  if (/^(true|false)$/i.test(text)) return Number(text.length === 4);
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** Looks each row's level up in `table`. */
export function byLevel({ codes }: TextVariable, table: readonly number[]): Float64Array {
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = codes[i] < 0 ? NaN : table[codes[i]];
  return values;
}

export function convert(given: Variable, kind: NumericVariable['kind']): NumericVariable {
  const variable = kind === 'date' ? asShown(given) : given;
  if (variable.kind !== 'text') return { kind, values: variable.values };
  const table = variable.levels.map((level) => readAs(kind, level));
  return { kind, values: byLevel(variable, table) };
}

/** Any variable as categories, with numbers spelled as R's `factor` spells them. */
export function asText(given: Variable): TextVariable {
  const variable = asShown(given);
  if (variable.kind === 'text') return variable;
  const { kind, values } = variable;
  const codeOfValue = new Map<number, number>([[NaN, -1]]);
  const levels = new Numbering<string>();
  const codes = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    let code = codeOfValue.get(values[i]);
    if (code === undefined) {
      code = levels.of(spellValue(kind, values[i]));
      codeOfValue.set(values[i], code);
    }
    codes[i] = code;
  }
  return { kind: 'text', codes, levels: levels.keys };
}

function spellValue(kind: NumericVariable['kind'], value: number): string {
  if (kind === 'logical') return value ? 'TRUE' : 'FALSE';
  // Whole numbers are codes, which R reads as integers and never prints as 1e+05.
  if (kind === 'number') return Number.isSafeInteger(value) ? String(value) : spellNumber(value);
  const iso = new Date(Math.round(value * DAY_MS)).toJSON() ?? String(value);
  return Number.isInteger(value) ? iso.slice(0, 10) : iso.slice(0, 19).replace('T', ' ');
}

/** The codes of `variable` among `levels`: -1 where it is missing or is not among them. */
export function recode(variable: TextVariable, levels: readonly string[]): Int32Array {
  const index = new Map(levels.map((level, i) => [level, i]));
  const table = variable.levels.map((level) => index.get(level) ?? -1);
  return variable.codes.map((code) => (code < 0 ? -1 : table[code]));
}

export function numbersOf(variable: Variable, node: Expression): Float64Array {
  if (variable.kind !== 'text') return variable.values;
  throw faultIn(
    node,
    'text is used where a number is needed',
    "Compare it, as in x == 'Yes', or convert codes with as.numeric(x).",
  );
}

/** The members of a constant, a list `c(...)` or a range `1:5`. A missing value is null. */
export function constantsOf(wrapped: Expression): (number | string | null)[] {
  const node = ungroup(wrapped);
  if (node.type === 'number' || node.type === 'text') return [node.value];
  if (node.type === 'logical') return [spell(node)];
  if (node.type === 'missing') return [null];
  if (node.type === 'call' && node.name === 'c')
    return node.args.flatMap(({ value }) => constantsOf(value));
  if (node.type === 'unary') return [constantNumber(node)];
  if (node.type === 'binary' && node.operator === ':') {
    const [from, to] = [constantNumber(node.left), constantNumber(node.right)];
    const length = Math.floor(Math.abs(to - from)) + 1;
    return Array.from({ length }, (_, i) => from + i * Math.sign(to - from));
  }
  throw faultIn(node, 'constants are expected', "Write them as c(1, 2), c('a', 'b') or 1:5.");
}

export function constantNumber(node: Expression): number {
  const value = numberIn(node);
  if (value !== undefined) return value;
  throw faultIn(node, 'one number is expected', 'Write a number there.');
}

/** Constants as the names of levels. */
export function constantLevels(node: Expression): string[] {
  return constantsOf(node).flatMap((value) =>
    value === null ? [] : typeof value === 'number' ? spellValue('number', value) : value,
  );
}
