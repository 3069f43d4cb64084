import type { TableColumn } from '@lustrum/dataset';
import { countBelow } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import type { Constraints } from './constraints';
import { DonorPool } from './donors';
import type { Draft } from './draft';
import type { Model } from './model';
import { hasSpan, isRepeatable, spanOf, valueAt } from './spans';
import type { Span, Step } from './step';
import { route, type TreeNode } from './tree';

const TRIALS = 48;
const TRIALS_A_NODE = 8;
const REPEATS = 1;

/** Draws one column of one copy as spans from another. */
export class SpanDrawer {
  readonly #pool: DonorPool;
  readonly #target: TableColumn;
  readonly #spans: TableColumn;
  /** By record: where it ended in the tree, and its first donor, or -1 once that is used. */
  readonly #nodes: TreeNode[] = [];
  readonly #donors: Int32Array;

  constructor(
    private readonly model: Model,
    private readonly step: Step,
    private readonly span: Span,
    private readonly draft: Draft,
    private readonly constraints: Constraints,
    private readonly random: RandomStream,
  ) {
    const weights = step.isShared ? model.groups?.weights : model.weights;
    this.#pool = new DonorPool(span.tree, model.recipe.donors, random, weights);
    [this.#target, this.#spans] = [model.columns[step.column], model.columns[span.column]];
    this.#donors = new Int32Array(draft.rows);
    this.#nodes.length = draft.rows;
  }

  /** Whether a record whose donor has this level takes a span. Missing values and zeros come from the donor. */
  applies(row: number, code: number): boolean {
    const { span, draft } = this;
    if (draft.isLastResort) return false;
    if (span.kind === 'repeat')
      return isRepeatable(this.model.columns[span.base], draft.codes[span.base][row]);
    return hasSpan(span, this.#target.values[code]) && hasSpan(span, draft.value(span.base, row));
  }

  prepare(records: Int32Array): void {
    const rows = records.slice();
    for (const { node, from, to } of route(this.span.tree, this.draft.codes, rows)) {
      this.#pool.drawFor(node, rows, from, to, this.#donors);
      for (let i = from; i < to; i++) this.#nodes[rows[i]] = node;
    }
  }

  /** Sets the record's cell, unless no span fits it or it is not to repeat. `code` is its donor's level. */
  place(row: number, code: number): boolean {
    const { span, draft, step, constraints } = this;
    let node = this.#nodes[row];
    if (span.kind === 'repeat') return this.#nextLevel(row, node) === REPEATS && this.#repeat(row);
    const base = draft.value(span.base, row);
    for (let trial = 0; trial < TRIALS; trial++) {
      if (trial % TRIALS_A_NODE === TRIALS_A_NODE - 1) node = node.parent ?? node;
      const level = this.#nextLevel(row, node);
      const length = span.guard?.isRare[level]
        ? (span.guard.numbers?.move(level, this.random) as number)
        : this.#spans.values[level];
      const value = this.#spelled(valueAt(span, length, base), length, this.#target.values[code]);
      if (!span.isFixed && !(hasSpan(span, value) && constraints.allowValue(row, value))) continue;
      // A base at its own extreme may leave no other choice.
      if (!span.isFixed && trial < TRIALS / 2 && !this.#isUsual(value)) continue;
      const nearest = constraints.nearestLevel(value);
      draft.setValue(step.column, row, nearest, this.#isLevel(value, nearest) ? NaN : value);
      return true;
    }
    return false;
  }

  /** Gives later trees the spans that `rows` came to have. */
  note(rows: Int32Array): void {
    const { span, draft, step } = this;
    const filled = this.#spans.values.subarray(1);
    for (const row of rows) {
      if (span.kind === 'repeat') {
        const previous = draft.codes[span.base][row];
        const isOpen = isRepeatable(this.model.columns[span.base], previous);
        const differs = previous !== draft.codes[step.column][row] + 1;
        draft.codes[span.column][row] = isOpen ? REPEATS + Number(differs) : 0;
        continue;
      }
      const length = spanOf(span, draft.value(step.column, row), draft.value(span.base, row));
      const level = 1 + Math.min(countBelow(filled, length), filled.length - 1);
      draft.codes[span.column][row] = Number.isNaN(length) ? 0 : level;
    }
  }

  /** Spans count whole seconds, and a common time keeps its fraction of one. */
  #isLevel(value: number, level: number): boolean {
    const gap = Math.abs(value - this.#target.values[level]) * this.span.scale;
    return this.span.scale > 1 && gap < 1 && !this.step.guard?.isRare[level];
  }

  #nextLevel(row: number, node: TreeNode): number {
    const donor = this.#donors[row] < 0 ? this.#pool.draw(node) : this.#donors[row];
    this.#donors[row] = -1;
    return this.#spans.codes[donor];
  }

  #repeat(row: number): boolean {
    const { draft, span, step, constraints } = this;
    const [code, value] = [draft.codes[span.base][row] - 1, draft.value(span.base, row)];
    if (!constraints.allowState(row, code) || !constraints.allowOrder(row, value)) return false;
    draft.setValue(step.column, row, code, value);
    return true;
  }

  #spelled(value: number, length: number, like: number): number {
    const { lattice, kind } = this.span;
    if (length === 0 && kind === 'difference' && this.span.isFixed) return value;
    if (kind === 'ratio') return lattice.round(value, like);
    const isDate = this.#target.info.type === 'date';
    return lattice.round(
      isDate && Math.abs(length) >= 28 * this.span.scale ? lattice.onDayOf(value, like) : value,
    );
  }

  #isUsual(value: number): boolean {
    const { values, firstFilled } = this.#target;
    const numbers = this.step.guard?.numbers;
    const [low, high] = numbers?.bounds ?? [values[firstFilled], values[values.length - 1]];
    if (value < low || value > high || !this.span.lattice.hasWeekday(value)) return false;
    const nearest = this.constraints.nearestLevel(value);
    return (
      !numbers?.isCode(nearest) || (values[nearest] === value && !this.step.guard?.isRare[nearest])
    );
  }
}
