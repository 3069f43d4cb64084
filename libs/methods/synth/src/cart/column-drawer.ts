import { frameOfTable } from '@lustrum/dataset';
import { rowsWhere } from '@lustrum/formula';
import type { RandomStream } from '@lustrum/privacy';
import { breaches } from '../rule';
import { scoreRows } from './batteries';
import { Constraints } from './constraints';
import { DonorFinder } from './donor-finder';
import { DonorPool } from './donors';
import type { Draft } from './draft';
import type { Guard } from './guard';
import type { Model } from './model';
import type { Rule } from './recipe';
import { withDerived } from './rules';
import { SpanDrawer } from './span-drawer';
import type { Step } from './step';
import { allows, type Link } from './structure';
import { type Arrival, route, type TreeNode } from './tree';

const TRIALS = 48;
const RULE_ROUNDS = 30;
const ROUNDS_A_NODE = 3;

/** What a record could not be made to keep: the real data's structure, or the rule with this index. */
export const [SOUND, BREAKS_STRUCTURE] = [-1, -2];

/** Draws one column of one copy. */
export class ColumnDrawer {
  readonly #pool: DonorPool;
  readonly #real: Int32Array;
  readonly #isRare: Uint8Array;
  readonly #rules: Rule[];
  readonly #constraints: Constraints;
  readonly #finder: DonorFinder;
  readonly #spans?: SpanDrawer;
  readonly #ruleDonors = new Map<Rule, Int32Array>();

  constructor(
    private readonly model: Model,
    private readonly step: Step,
    private readonly draft: Draft,
    private readonly random: RandomStream,
  ) {
    const { recipe, table } = model;
    const weights = step.isShared ? model.groups?.weights : model.weights;
    this.#pool = new DonorPool(step.tree, recipe.donors, random, weights);
    this.#real = table.columns[step.column].codes;
    this.#isRare = step.guard?.isRare ?? new Uint8Array(table.columns[step.column].levels.length);
    this.#rules = recipe.rules.filter(({ columns }) => columns.includes(step.column));
    this.#constraints = new Constraints(model, step, draft);
    this.#finder = new DonorFinder(model, step, draft, this.#pool, this.#constraints, random);
    this.#spans =
      step.span && new SpanDrawer(model, step, step.span, draft, this.#constraints, random);
  }

  /** Draws the cells of `records`, and notes in `faults` those that no donor fits. */
  draw(records: Int32Array, faults: Int32Array): void {
    const { column, flags, tree, links, orderings, score, smoother, guard } = this.step;
    const { donors, doubtful } = this.draft;
    const rows = flags ? records.filter((row) => flags[row]) : records.slice();
    if (score) scoreRows(score.terms, this.draft.codes, rows, this.draft.codes[score.column]);
    const arrivals = route(tree, this.draft.codes, rows);
    for (const { node, from, to } of arrivals) this.#pool.drawFor(node, rows, from, to, donors);
    this.#spans?.prepare(rows);
    const codes = this.draft.codes[column];
    copyValues(rows, donors, this.#real, codes);
    const settlesAll = (smoother ?? this.#spans) !== undefined || orderings.length > 0;
    const smoothed = this.draft.smoothed[column];
    if (smoothed) fillRows(rows, NaN, smoothed);
    markRows(rows, codes, settlesAll ? undefined : this.#isRare, doubtful);
    for (const link of settlesAll ? [] : links)
      markMisfits(link, rows, this.draft.codes[link.other], codes, doubtful);
    if (settlesAll || guard || links.length > 0)
      for (const arrival of arrivals) this.#settleAll(rows, arrival, faults);
    if (this.#rules.length > 0) this.#enforceRules(rows, arrivals, faults);
    this.#spans?.note(records);
  }

  #settleAll(rows: Int32Array, { node, from, to }: Arrival, faults: Int32Array): void {
    const { donors, doubtful } = this.draft;
    for (let i = from; i < to; i++)
      if (doubtful[rows[i]]) this.#settle(rows[i], donors[rows[i]], node, faults);
  }

  #settle(row: number, donor: number, node: TreeNode, faults: Int32Array): void {
    if (!this.#place(row, this.#real[donor], node) && faults[row] === SOUND)
      faults[row] = BREAKS_STRUCTURE;
  }

  /** Gives the record the offered value or the nearest that keeps the structure. False if none does. */
  #place(row: number, offered: number, node: TreeNode): boolean {
    const { column, span } = this.step;
    const guard = this.draft.isLastResort ? undefined : this.step.guard;
    const constraints = this.#constraints;
    const spans = this.#spans;
    if (spans?.applies(row, offered) && spans.place(row, offered)) return true;
    const isSpanned = (code: number): boolean =>
      span?.kind !== 'repeat' && spans?.applies(row, code) === true;
    const fits = (code: number): boolean =>
      isSpanned(code) ? constraints.allowState(row, code) : constraints.allowLevel(row, code);
    const isCommon = (code: number): boolean => !guard?.isRare[code] && fits(code);
    const find = (accepts: (code: number) => boolean): number =>
      accepts(offered) ? offered : this.#finder.find(row, node, accepts);
    // Where only rare text fits, the record takes a stand-in. To begin it again would lose its kind.
    let fitting = guard?.avoids ? find(isCommon) : -1;
    if (fitting < 0) fitting = find(fits);
    if (fitting >= 0 && fitting !== offered && isSpanned(fitting) && spans?.place(row, fitting))
      return true;

    const code = fitting < 0 ? offered : fitting;
    const isSound = fitting >= 0 && !isSpanned(code);
    if (this.#vary(row, code, node, guard)) return isSound;
    if (!guard?.numbers?.isCode(code)) return isSound && this.#movePinned(row, code, guard);
    const common = this.#finder.find(row, node, isCommon);
    if (common >= 0) this.draft.setValue(column, row, common, NaN);
    const isPlaced = common >= 0 || this.#vary(row, code, node, guard, true);
    return isSound && (isPlaced || this.#movePinned(row, code, guard));
  }

  /**
   * A rare amount that other columns fix, such as the weight of a large household, has no neighbour that
   * fits them. It moves all the same, and its own level still stands for it in later columns.
   */
  #movePinned(row: number, code: number, guard: Guard | undefined): boolean {
    const { column, links, isShared } = this.step;
    const numbers = guard?.isRare[code] ? guard.numbers : undefined;
    // A record that stands alone is begun again instead, but a group cannot change its size.
    const isPinned = isShared && links.some(({ pairs, isBanded }) => pairs && !isBanded);
    if (!numbers || !isPinned || numbers.isCode(code, true)) return false;
    for (let trial = 0; trial < TRIALS; trial++) {
      const value = numbers.move(code, this.random, true);
      if (!this.#constraints.allowValue(row, value, false)) continue;
      this.draft.setValue(column, row, code, value);
      return true;
    }
    return false;
  }

  /** Sets the level or, where that is smoothed or rare, a value near it. False if that breaks the structure. */
  #vary(
    row: number,
    code: number,
    node: TreeNode,
    guard: Guard | undefined,
    asAmount = false,
  ): boolean {
    const { column, smoother, links } = this.step;
    const own = this.model.table.columns[column].values[code];
    const numbers = guard?.isRare[code] ? guard.numbers : undefined;
    if (Number.isNaN(own) || (!smoother && !numbers)) {
      this.draft.setValue(column, row, code, NaN);
      return true;
    }
    const isMoved = numbers && (!smoother || numbers.isExtreme(own));
    const [low, high] = guard?.numbers?.bounds ?? [-Infinity, Infinity];
    // The levels beside a pooled extreme are other people's, so only bands say where it may lie.
    const keepsPatterns = !smoother?.isPooled(code) || links.some(({ isBanded }) => isBanded);
    let [value, isAllowed] = [own, false];
    for (let trial = 0; trial < TRIALS && !isAllowed; trial++) {
      value = isMoved
        ? numbers.move(code, this.random, asAmount)
        : (smoother?.smooth(code, node, this.random) ?? own);
      const isWithin = isMoved || value === own || (value >= low && value <= high);
      isAllowed = isWithin && this.#constraints.allowValue(row, value, keepsPatterns);
    }
    const level = keepsPatterns ? this.#constraints.nearestLevel(value) : code;
    this.draft.setValue(column, row, level, value);
    return isAllowed;
  }

  /** Redraws cells that break a rule: from their leaf at first, and then from ever higher nodes. */
  #enforceRules(drawn: Int32Array, arrivals: Arrival[], faults: Int32Array): void {
    const nodes = new Map<number, TreeNode>();
    for (const { node, from, to } of arrivals)
      for (const row of drawn.subarray(from, to)) nodes.set(row, node);
    let rows = drawn;
    for (let round = 0; rows.length > 0; round++) {
      const broken = this.#brokenRules(rows);
      rows = Int32Array.from(broken.keys());
      for (const [row, rule] of broken) {
        if (round === RULE_ROUNDS) {
          faults[row] = this.model.recipe.rules.indexOf(rule);
          continue;
        }
        let node = nodes.get(row) as TreeNode;
        if (round % ROUNDS_A_NODE === ROUNDS_A_NODE - 1)
          nodes.set(row, (node = node.parent ?? node));
        const peers = round >= RULE_ROUNDS / 2 && round % 2 === 1 ? this.#donorsUnder(rule) : [];
        const donor =
          peers.length > 0 ? peers[this.random.below(peers.length)] : this.#pool.draw(node);
        this.#settle(row, donor, node, faults);
      }
      if (round === RULE_ROUNDS) return;
    }
  }

  #brokenRules(rows: Int32Array): Map<number, Rule> {
    const broken = new Map<number, Rule>();
    for (const rule of this.#rules) {
      const ready = rows.filter(
        (row) => !rule.columns.some((column) => this.#constraints.isPending(column, row)),
      );
      breaches(rule, this.draft.frame(ready)).forEach((breaks, i) => {
        if (breaks) broken.set(ready[i], rule);
      });
    }
    return broken;
  }

  /** The donors to whom the rule applies. All of them keep it, however rare their values are. */
  #donorsUnder(rule: Rule): Int32Array {
    let donors = this.#ruleDonors.get(rule);
    if (donors === undefined) {
      const { table, recipe } = this.model;
      const applies =
        rule.if && rowsWhere(rule.if, withDerived(frameOfTable(table), recipe.derived));
      donors = this.step.tree.donors.filter((donor) => applies?.[donor] !== 0);
      this.#ruleDonors.set(rule, donors);
    }
    return donors;
  }
}

// These loops are functions of their own, so that V8 compiles each once, and not `draw` for every column.
function fillRows(rows: Int32Array, value: number, cells: Float64Array): void {
  for (let i = 0; i < rows.length; i++) cells[rows[i]] = value;
}

/** Without `byLevel`, all are marked. */
function markRows(
  rows: Int32Array,
  codes: Int32Array,
  byLevel: Uint8Array | undefined,
  marks: Uint8Array,
): void {
  for (let i = 0; i < rows.length; i++) marks[rows[i]] = byLevel ? byLevel[codes[rows[i]]] : 1;
}

function copyValues(
  rows: Int32Array,
  donors: Int32Array,
  real: Int32Array,
  codes: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) codes[rows[i]] = real[donors[rows[i]]];
}

function markMisfits(
  link: Link,
  rows: Int32Array,
  others: Int32Array,
  codes: Int32Array,
  marks: Uint8Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    if (!allows(link, others[rows[i]], codes[rows[i]])) marks[rows[i]] = 1;
  }
}
