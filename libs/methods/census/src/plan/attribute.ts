import type { PlanComplaint, PlanFile } from './plan-file';

const MOST_VALUES = 200_000;

/** One characteristic of a record, with its public list of codes. */
export class Attribute {
  readonly name: string;
  readonly codes: string[];
  /** True if every code is an integer as plainly written. */
  readonly numeric: boolean;
  readonly #indices: Map<string, number>;

  constructor(
    { name, values }: PlanFile['attributes'][number],
    at: PropertyKey[],
    complain: PlanComplaint,
  ) {
    const size = Array.isArray(values) ? values.length : values.to - values.from + 1;
    if (size < 1 || size > MOST_VALUES) {
      throw complain(at, `${name} has ${size} values`, `Give 1 to ${MOST_VALUES}.`);
    }
    this.name = name;
    this.codes = Array.isArray(values)
      ? values.map(String)
      : Array.from({ length: size }, (_, i) => String(values.from + i));
    this.numeric = this.codes.every((code) => /^(0|-?[1-9]\d{0,8})$/.test(code));
    this.#indices = new Map(this.codes.map((code, i) => [code, i]));
    if (this.#indices.size < size) {
      throw complain(at, `${name} lists a value twice`, 'List each value once.');
    }
  }

  get size(): number {
    return this.codes.length;
  }

  /** The position of a code. Integer codes may be padded, as in `01`, or end in `.0`. */
  indexOf(code: string): number | undefined {
    const index = this.#indices.get(code);
    if (index !== undefined || !this.numeric || !/^\d+([.,]0*)?$/.test(code)) return index;
    return this.#indices.get(String(parseInt(code)));
  }

  describeCodes(): string {
    return this.size > 10
      ? `${this.codes[0]} to ${this.codes[this.size - 1]}`
      : this.codes.join(', ');
  }
}
