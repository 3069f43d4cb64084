import { InputError, suggest } from '@lustrum/errors';
import { range } from '@lustrum/numerics';
import type { PlanComplaint, PlanFile } from './plan-file';
import type { Term } from './query-terms';
import { MOST_CELLS, Schema } from './schema';

export interface Level {
  name: string;
  /** The length of its geocodes. */
  width: number;
  /** Whether its places' totals are settled before their cells. */
  totalsFirst: boolean;
}

const complainWithoutLine: PlanComplaint = (_path, problem, remedy) =>
  new InputError({ file: 'the plan', problem, remedy });

/** A plan file, checked and turned into the tables that the mathematics needs. */
export class Plan {
  readonly schema: Schema;
  readonly levels: Level[];
  /** The fewest and the most records in one unit of each type. */
  readonly leastPerUnit: number[];
  readonly mostPerUnit: number[];
  /** The level whose totals are published exactly. `skip` leading characters do not name the place. */
  readonly exactTotals?: { level: number; skip: number };
  /** The two-valued attribute whose mix within a group the informed estimator learns, or -1. */
  readonly ageAttribute: number;
  readonly dissimilarities: { name: string; groups: ((cell: number) => boolean)[] }[];
  /** The cells of the table that it extends, if it does. */
  readonly earlierCells?: number;
  readonly #nesting: Term[];
  #roundingGroups?: Int32Array[];
  #outputRank?: Int32Array;

  constructor(
    readonly file: PlanFile,
    complain = complainWithoutLine,
  ) {
    const schema = (this.schema = new Schema(file, complain));
    this.levels = readLevels(file, complain);
    this.leastPerUnit = perType(file, 'min', schema, complain);
    this.mostPerUnit = perType(file, 'max', schema, complain);
    this.leastPerUnit.forEach((least, type) => {
      const hasRoom = schema.rowType.some((of, row) => of === type && schema.rowAllowed[row]);
      if (!hasRoom) this.mostPerUnit[type] = 0;
      if (least <= this.mostPerUnit[type]) return;
      throw complain(
        ['units'],
        'a unit must hold more records than it can',
        'Check min, max and the structural zeros.',
      );
    });
    this.exactTotals = readExactTotals(file, complain);
    for (const name of file.rounding) schema.position(name, ['rounding']);
    this.#nesting = file.rounding.map((name) => schema.term(name, ['rounding']));
    this.earlierCells = file.extends?.reduce(
      (cells, name) => cells * schema.term(name, ['extends']).size,
      1,
    );
    if (
      file.extends &&
      (new Set(file.extends).size < file.extends.length || Number(this.earlierCells) > MOST_CELLS)
    )
      throw complain(
        ['extends'],
        'these are not the attributes of a table',
        'Leave it to census.measure.',
      );
    this.ageAttribute = file.ageMix ? schema.position(file.ageMix.attribute, ['ageMix']) : -1;
    if (file.ageMix && schema.attributes[this.ageAttribute].size !== 2) {
      throw complain(
        ['ageMix'],
        `${file.ageMix.attribute} does not have two values`,
        'Name one that has, or leave ageMix out.',
      );
    }
    this.dissimilarities = Object.entries(file.dissimilarity).map(([name, sets]) => ({
      name,
      groups: sets.map((set) => schema.test(set, ['dissimilarity', name])),
    }));
  }

  /** Nested groups of cells whose sums the rounder keeps close, coarsest first: each cell's group. */
  get roundingGroups(): Int32Array[] {
    if (this.#roundingGroups) return this.#roundingGroups;
    const { schema } = this;
    const types = schema.unitType ? [schema.unitType] : [];
    const order = [...new Set([...types, ...this.#nesting])];
    return (this.#roundingGroups = range(order.length + 1)
      .slice(types.length)
      .map((depth) => schema.ranksBy(order.slice(0, depth))));
  }

  /** Each cell's place in output files, where the last attribute runs fastest. */
  get outputRank(): Int32Array {
    const { schema } = this;
    return (this.#outputRank ??= schema.ranksBy(
      schema.attributes.map(({ name }) => schema.term(name, [])),
    ));
  }

  /** The level of a geocode, or -1 if its length is that of none. */
  levelOf(geocode: string): number {
    return this.levels.findIndex(({ width }) => width === geocode.length);
  }

  /** What some leaves add to each exact total. */
  sharesOfTotals(
    leaves: readonly string[],
    totalOf: (leaf: number) => number,
  ): [geocode: string, total: number][] {
    if (this.exactTotals === undefined) return [];
    const { level, skip } = this.exactTotals;
    const totals = new Map<string, number>();
    leaves.forEach((geocode, leaf) => {
      const key = geocode.slice(skip, this.levels[level].width);
      totals.set(key, (totals.get(key) ?? 0) + totalOf(leaf));
    });
    return [...totals];
  }

  /** A place as messages name it, such as `county 17031`. */
  describe(geocode: string): string {
    return `${this.levels[this.levelOf(geocode)]?.name ?? 'place'} ${geocode}`.trim();
  }
}

let latest: { json: string; plan: Plan } | undefined;

/** Compiles a plan once for all the tasks that a thread runs with it. */
export function compilePlan(file: PlanFile): Plan {
  const json = JSON.stringify(file);
  if (latest?.json !== json) latest = { json, plan: new Plan(file) };
  return latest.plan;
}

function readLevels({ levels }: PlanFile, complain: PlanComplaint): Level[] {
  if (levels.every(({ share }) => share === undefined)) {
    throw complain(['levels'], 'no level is measured', 'Give a level a share and queries.');
  }
  return levels.map(({ name, width, share, queries, totalsFirst }, depth) => {
    const at = ['levels', depth];
    if (depth === 0 ? width !== 0 : width <= levels[depth - 1].width) {
      throw complain(
        at,
        `the width of level "${name}" is out of order`,
        'Start at 0, and make each level wider than the last.',
      );
    }
    if (levels.findIndex((level) => level.name === name) < depth) {
      throw complain(at, `two levels are named "${name}"`, 'Rename one.');
    }
    if ((share === undefined) !== (Object.keys(queries).length === 0)) {
      throw complain(
        at,
        `level "${name}" has only one of share and queries`,
        'Give both, or neither.',
      );
    }
    return { name, width, totalsFirst: totalsFirst ?? (depth > 0 && depth < levels.length - 1) };
  });
}

function perType(
  { units }: PlanFile,
  field: 'min' | 'max',
  { types }: Schema,
  complain: PlanComplaint,
): number[] {
  const given = units?.[field] ?? (field === 'min' ? 0 : Infinity);
  if (!Array.isArray(given)) return Array.from({ length: types }, () => given);
  if (given.length === types) return [...given];
  throw complain(
    ['units', field],
    `${field} has ${given.length} entries`,
    `Give one number, or ${types}.`,
  );
}

function readExactTotals(
  { exactTotals, levels }: PlanFile,
  complain: PlanComplaint,
): Plan['exactTotals'] {
  if (exactTotals === undefined) return undefined;
  const names = levels.map(({ name }) => name);
  const [level, skip] = [names.indexOf(exactTotals.level), exactTotals.skip];
  if (level < 0) {
    throw complain(
      ['exactTotals'],
      `there is no level "${exactTotals.level}"`,
      suggest(exactTotals.level, names),
    );
  }
  if (skip > 0 && (level !== 1 || skip >= levels[1].width)) {
    const remedy = 'Use it only for the level below the root, and leave at least one character.';
    throw complain(['exactTotals', 'skip'], 'skip cannot be used here', remedy);
  }
  return { level, skip };
}
