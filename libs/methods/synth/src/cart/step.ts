import { allRows, sortRows } from '@lustrum/dataset';
import type { Random } from '@lustrum/numerics';
import { poolExtremes } from '../protection/extremes';
import { Lattice } from '../protection/lattice';
import { personCounts } from '../protection/persons';
import { Batteries, type Score, SCORE_BINS, scoreRows } from './batteries';
import type { Predictor } from './bins';
import { type Columns, featureOf, wholeNumbers } from './columns';
import type { Groups } from './groups/groups';
import { groupOfRows, headsOf } from './groups/layout';
import { featuresOf, pastOf } from './groups/memory';
import { type Counting, type Guard, guardOf } from './guard';
import { findOrdering, type Ordering } from './orderings';
import type { Recipe, Target } from './recipe';
import { screenPredictors } from './screening';
import type { Shape } from './shape';
import { Smoother } from './smoothing';
import { findPairing, findRepeats, type Pairing, spanColumn } from './spans';
import { findLink, type Link } from './structure';
import { growTree, type Tree, type TreeOptions } from './tree';

/** A column's value as another's and a span, which has a tree of its own. */
export interface Span extends Pairing {
  /** The feature that holds it. */
  column: number;
  tree: Tree;
  guard?: Guard;
  /** The target's. */
  lattice: Lattice;
}

/** How one column is drawn. */
export interface Step {
  column: number;
  /** 1 in the records whose cell is replaced. Undefined where all are. */
  flags?: Uint8Array;
  /** Whether it is drawn once for a group. */
  isShared: boolean;
  tree: Tree;
  links: Link[];
  orderings: Ordering[];
  span?: Span;
  score?: { column: number; terms: Score };
  smoother?: Smoother;
  guard?: Guard;
  /** By level: 1 where a later column changes somewhere between this value and the next. */
  edges?: Uint8Array;
  /** True where too few cells were flagged to be each other's donors, so all records served. */
  borrowsDonors: boolean;
}

export interface Flagged extends Target {
  flags?: Uint8Array;
  /** The records whose cell is replaced. Of a shared column, only the first in each group. */
  rows: Int32Array;
  /** Those that could be. */
  everyRow: Int32Array;
  isShared: boolean;
}

export interface Setting {
  recipe: Recipe;
  columns: Columns;
  groups: Groups | undefined;
  counting: Counting;
  /** For what is drawn once, and holds in all copies. */
  random: Random;
  /** By column: text that enough persons have in more records than these. */
  commonText: ReadonlyMap<number, ReadonlySet<string>>;
}

/** Fits the steps of one model. */
export class StepFitter {
  readonly #batteries: Batteries;
  readonly #shapes: Record<'member' | 'shared', (column: number) => Shape>;
  readonly #hiding: TreeOptions['hiding'];

  constructor(private readonly setting: Setting) {
    const { recipe, columns, groups } = setting;
    const { minPersons } = recipe.protection;
    const { minSize } = recipe.targets[0].leaves;
    const drawn = recipe.targets.map(({ column }) => column);
    this.#batteries = new Batteries(columns.all, [
      ...recipe.kept,
      ...drawn,
      ...(groups?.memories.flatMap(pastOf) ?? []),
    ]);
    const heads = groups && headsOf(groups.starts);
    const rowsEach = heads ? columns.all[0].codes.length / heads.length : 0;
    this.#shapes = {
      member: columns.shapes(Math.max(minSize, Math.ceil(minPersons * rowsEach))),
      shared: columns.shapes(minSize, heads),
    };
    this.#hiding = groups && {
      groupOf: groupOfRows(groups.starts),
      minGroups: Math.min(minPersons, minSize),
    };
  }

  /** Only the tree, on these columns alone. */
  probe(target: Flagged, known: readonly number[]): Tree {
    return this.#grow(target, donorsOf(target), this.#screen(target, known));
  }

  /** `known` are the columns and features that a record has by the time that this one is drawn. */
  fit(target: Flagged, known: readonly number[]): Step {
    const { recipe, columns, groups } = this.setting;
    const { column, flags, isShared } = target;
    const cells = columns.all[column];
    const rows = donorsOf(target);
    const memory = groups?.memories.find((one) => one.column === column);
    const { size, position, remaining } = groups?.places ?? {};
    const places = (isShared ? [size] : [size, position, remaining]).flatMap((one) => one ?? []);
    const others = isShared ? [] : (groups?.memories ?? []).filter((one) => one !== memory);
    const chosen = this.#screen(target, [...known, ...others.map(({ previous }) => previous)]);

    const isPartner = (other: number): boolean =>
      isShared ? groups?.shared.has(other) === true : other < columns.width;
    const partners = [...places, ...chosen.map((p) => p.column).filter(isPartner)];
    if (memory) partners.push(memory.previous);
    const shapeOf = this.#shapes[isShared ? 'shared' : 'member'];
    const tied = recipe.keepStructure ? partners : [];
    const links = tied.flatMap((other) => findLink(shapeOf(column), other, shapeOf(other)) ?? []);
    const orderings = tied.flatMap((c) => findOrdering(shapeOf(column), c, shapeOf(c)) ?? []);

    const score = this.#scoreFor(column, known, memory ? pastOf(memory) : []);
    const features = [...places, ...(memory ? featuresOf(memory) : [])];
    const predictors = [
      ...chosen,
      ...this.#predictors([...features, ...(score ? [score.column] : [])]),
    ];
    const guard = this.#guard(target, rows);
    const inRule = (other: number): boolean =>
      recipe.rules.some((rule) => rule.columns.includes(column) && rule.columns.includes(other));
    const bases = recipe.keepStructure ? partners : partners.filter(inRule);
    const repeats =
      memory && recipe.keepStructure
        ? findRepeats(cells, rows, memory.previous, columns.all[memory.previous])
        : undefined;
    const pairing =
      (guard?.numbers?.areCodes ? repeats : undefined) ??
      findPairing(columns.all, column, rows, bases, orderings) ??
      repeats;
    const span = pairing && this.#fitSpan(target, rows, pairing, predictors, guard);

    // A member that repeats the one before needs no donor, and is none for the others.
    const own = span?.kind === 'repeat' ? columns.all[span.column].codes : undefined;
    const tree = this.#grow(
      target,
      own ? rows.filter((row) => own[row] !== 1) : rows,
      predictors,
      score && this.#batteries.inOrder(column),
    );
    const smoother = this.#smoother(target, tree);
    const borrowsDonors = rows !== target.rows;
    return {
      column,
      flags,
      isShared,
      tree,
      links,
      orderings,
      span,
      score,
      smoother,
      guard,
      borrowsDonors,
    };
  }

  #predictors(some: readonly number[]): Predictor[] {
    return some
      .map((c) => this.setting.columns.predictor(c))
      .filter((p) => p.binOfLevel.length > 1);
  }

  #screen({ column, isShared, everyRow }: Flagged, known: readonly number[]): readonly Predictor[] {
    const cells = this.setting.columns.all[column];
    const sorted = isShared ? sortRows(cells, everyRow) : this.#shapes.member(column).sorted;
    return screenPredictors(column, sorted, this.#predictors(known));
  }

  #grow(
    { column, leaves, isShared }: Flagged,
    rows: Int32Array,
    predictors: readonly Predictor[],
    cells = this.setting.columns.all[column],
  ): Tree {
    const { recipe, columns } = this.setting;
    return growTree(cells, rows, predictors, {
      leaves,
      leastSquares: cells === columns.all[column] && recipe.money.includes(column),
      hiding: isShared ? undefined : this.#hiding,
    });
  }

  #scoreFor(column: number, known: readonly number[], past: number[]): Step['score'] {
    const { columns } = this.setting;
    const terms = this.#batteries.scoreFor(column, new Set([...known, ...past]), past.length > 0);
    if (terms === undefined) return undefined;
    const codes = columns.all.map((cells) => cells.codes);
    const bins = new Int32Array(codes[column].length);
    scoreRows(terms, codes, allRows(bins.length), bins);
    return { column: columns.add(featureOf(bins, wholeNumbers(0, SCORE_BINS))), terms };
  }

  #smoother({ column, smoothing, flags, topCode }: Flagged, tree: Tree): Smoother | undefined {
    if (smoothing === undefined) return undefined;
    const { recipe, columns, counting, random } = this.setting;
    const cells = columns.all[column];
    const staysInRange = flags !== undefined || topCode !== undefined;
    const pools = smoothing === 'tail' && !recipe.protection.except.includes(column);
    const pooling = { ...counting, rows: tree.donors, staysInRange };
    const centres = pools ? poolExtremes(cells, pooling, random) : undefined;
    return new Smoother(cells, tree, smoothing, staysInRange, centres);
  }

  #guard({ column, isProtected, publicValues }: Flagged, rows: Int32Array): Guard | undefined {
    if (!isProtected) return undefined;
    const { columns, counting, commonText } = this.setting;
    const cells = columns.all[column];
    const [common, named] = [commonText.get(column), new Set(publicValues)];
    const isSafe = (level: number): boolean =>
      common?.has(cells.levels[level]) === true ||
      named.has(cells.levels[level]) ||
      named.has(cells.values[level]);
    return guardOf(cells, rows, counting, common || named.size > 0 ? isSafe : undefined);
  }

  #fitSpan(
    target: Flagged,
    donors: Int32Array,
    pairing: Pairing,
    predictors: readonly Predictor[],
    guard: Guard | undefined,
  ): Span | undefined {
    const { columns, counting } = this.setting;
    const { leaves, smoothing, isProtected } = target;
    // A span says where a value lies, so it would undo the noise or the variety that was asked for.
    const hasRules = (leaves.maxShare ?? leaves.minSpread ?? leaves.minDistinct) !== undefined;
    if (hasRules || smoothing === 'tail' || (guard && !guard.numbers && pairing.kind !== 'repeat'))
      return undefined;
    const own = columns.all[target.column];
    const cells = spanColumn(pairing, own, columns.all[pairing.base]);
    const rows = donors.filter((row) => cells.codes[row] > 0);
    if (rows.length < leaves.minSize) return undefined;
    const isGuarded = (isProtected || smoothing !== undefined) && pairing.kind !== 'repeat';
    const spanGuard = isGuarded ? guardOf(cells, rows, counting) : undefined;
    if (spanGuard && !spanGuard.numbers) return undefined;
    return {
      ...pairing,
      column: columns.add(cells),
      tree: this.#grow(target, rows, predictors, cells),
      guard: spanGuard,
      lattice: guard?.numbers?.lattice ?? new Lattice(own, personCounts(own, donors, undefined)),
    };
  }
}

function donorsOf({ flags, rows, everyRow, leaves }: Flagged): Int32Array {
  return flags !== undefined && rows.length < leaves.minSize ? everyRow : rows;
}
