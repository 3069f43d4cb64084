import type { TableColumn } from '@lustrum/dataset';
import { countBelow } from '@lustrum/numerics';
import type { Draft } from './draft';
import type { Model } from './model';
import { keepsOrder } from './orderings';
import type { Step } from './step';
import { allows } from './structure';

/** Which values one column may take in a record, by the structure of the real data. */
export class Constraints {
  /** The columns that are drawn later, and in which records. */
  readonly #pending = new Map<number, Uint8Array | undefined>();
  readonly #cells: TableColumn;
  readonly #filled: Float64Array;

  constructor(
    { recipe, steps, columns }: Model,
    private readonly step: Step,
    private readonly draft: Draft,
  ) {
    this.#cells = columns[step.column];
    this.#filled = this.#cells.values.subarray(this.#cells.firstFilled);
    if (recipe.partial || recipe.rules.length > 0) {
      for (const { column, flags } of steps.slice(steps.indexOf(step) + 1))
        this.#pending.set(column, flags);
    }
  }

  isPending(column: number, row: number): boolean {
    return this.#pending.has(column) && this.#pending.get(column)?.[row] !== 0;
  }

  /** Whether the record may have this level as it is. */
  allowLevel(row: number, code: number): boolean {
    return this.allowState(row, code) && this.allowOrder(row, this.#cells.values[code]);
  }

  /** By the skip patterns and nested codes alone. */
  allowState(row: number, code: number): boolean {
    const { links } = this.step;
    for (let i = 0; i < links.length; i++) {
      const { other } = links[i];
      if (!allows(links[i], this.draft.codes[other][row], code) && !this.isPending(other, row))
        return false;
    }
    return true;
  }

  allowOrder(row: number, value: number): boolean {
    const { orderings } = this.step;
    for (let i = 0; i < orderings.length && !this.draft.isLastResort; i++) {
      const { other } = orderings[i];
      if (
        !keepsOrder(orderings[i], value, this.draft.value(other, row)) &&
        !this.isPending(other, row)
      )
        return false;
    }
    return true;
  }

  /** The level whose value is nearest, which stands for a new value in later trees. Only zero stands for zero. */
  nearestLevel(value: number): number {
    const [below, above] = this.#neighbours(value);
    const { values } = this.#cells;
    return value - values[below] <= values[above] - value ? below : above;
  }

  /** Whether the record may have a new value. Between two levels, it must be allowed both. */
  allowValue(row: number, value: number, keepsPatterns = true): boolean {
    const { links, edges } = this.step;
    const isMissing = ({ from = -Infinity, to = Infinity }): boolean =>
      value >= from && value <= to;
    if (this.#cells.info.field?.missingRanges?.some(isMissing)) return false;
    if (!this.allowOrder(row, value)) return false;
    if (!keepsPatterns || (links.length === 0 && edges === undefined)) return true;
    const [below, above] = this.#neighbours(value);
    if (below !== above && (edges?.[below] || !this.allowState(row, above))) return false;
    return this.allowState(row, below);
  }

  #neighbours(value: number): [number, number] {
    const filled = this.#filled;
    const { firstFilled, info } = this.#cells;
    let above = Math.min(countBelow(filled, value), filled.length - 1);
    let below = above > 0 && filled[above] > value ? above - 1 : above;
    if (info.type === 'number' && filled[below] === 0) below = above;
    else if (info.type === 'number' && filled[above] === 0) above = below;
    return [firstFilled + below, firstFilled + above];
  }
}
