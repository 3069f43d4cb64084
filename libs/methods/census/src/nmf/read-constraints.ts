import { defineTask, type InputFile } from '@lustrum/engine';
import { CountRows } from '../files/count-rows';
import { Scatter } from '../files/scatter';
import { type Geography, rowsPerPart } from '../files/units-file';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { partFinder, TreeSurvey } from '../tree/cut';
import { byGeocode } from '../tree/places';
import { forEachNmfRow, nmfError, type NmfRow } from './nmf-rows';

export const CONSTRAINT_SIGNS = {
  hhgq_total_lb_con: '>=',
  hhgq_total_ub_con: '<=',
  nurse_nva_0_con: '=',
  total_con: '=',
};
type ConstraintName = keyof typeof CONSTRAINT_SIGNS;

interface Bounds {
  file: string;
  row: number;
  low?: number[];
  high?: number[];
  total?: number;
}

/** The length of the geocodes in a file, or undefined if it has no rows. */
export const geocodeWidthTask = defineTask(
  'census.nmf-width',
  async (files: InputFile[], context) => {
    let width: number | undefined;
    for (const file of files) {
      await forEachNmfRow(
        context.source(file),
        'sign',
        ({ geocode }) => (width = geocode.length) >= 0,
      );
      if (width !== undefined) break;
    }
    return width;
  },
);

/** The national total that the US level's constraints state. */
export const nationalTotalTask = defineTask(
  'census.nmf-total',
  async (files: InputFile[], context) => {
    let total: number | undefined;
    for (const file of files) {
      await forEachNmfRow(
        context.source(file),
        'sign',
        (row) => constraintName(file.label, row) === 'total_con' && (total = row.values[0]) >= 0,
      );
    }
    return total;
  },
);

export interface StateTree extends Geography {
  state: string;
  leaves: number;
  /** Leaves above block level, which have no GEOID. */
  unnamed: number;
  /** The exact total that its own constraints state, as Puerto Rico's do. */
  total?: number;
}

/** Builds one State's tree from its Constraint files, which list every node, bypassed or not. */
export const readConstraintsTask = defineTask(
  'census.nmf-constraints',
  async (
    input: { plan: PlanFile; files: { file: InputFile; width: number }[] },
    context,
  ): Promise<StateTree> => {
    const plan = compilePlan(input.plan);
    const nodes = new Map<string, Bounds>();
    for (const { file, width } of input.files) {
      await forEachNmfRow(
        context.source(file),
        'sign',
        (row) => void addBounds(nodes, file.label, width, row, plan.schema.types),
      );
    }
    const geocodes = [...nodes.keys()].sort(byGeocode);
    const leaves = geocodes.filter((geocode, i) => !geocodes[i + 1]?.startsWith(geocode));
    const state = leaves[0]?.slice(0, plan.levels[1].width);
    if (state === undefined || !leaves[leaves.length - 1].startsWith(state)) {
      throw nmfError(
        input.files[0].file.label,
        undefined,
        'geocode',
        "this partition's constraints do not describe exactly one State",
      );
    }
    const survey = new TreeSurvey(plan);
    for (const leaf of leaves) survey.add(leaf);
    const cut = survey.cut(rowsPerPart(plan));
    const scatter = new Scatter(
      context,
      cut.parts.length,
      () => new CountRows(input.files[0].file.label, false),
    );
    const partOf = partFinder(cut);
    for (const leaf of leaves) {
      const bounds = nodes.get(leaf) as Bounds;
      unitsOf(plan, bounds, leaves.length === 1).forEach((count, type) => {
        if (count > 0 || type === 0)
          scatter.bucket(partOf(leaf)).add(leaf, type, count, bounds.row);
      });
    }
    const unnamed = leaves.filter(
      (leaf) => plan.levels[plan.levelOf(leaf)].name !== 'block',
    ).length;
    return {
      state,
      cut,
      units: await scatter.finish(),
      leaves: leaves.length,
      unnamed,
      total: nodes.get(state)?.total,
    };
  },
);

function constraintName(file: string, { query, extra: sign, number }: NmfRow): ConstraintName {
  if (!Object.hasOwn(CONSTRAINT_SIGNS, query)) {
    throw nmfError(
      file,
      number,
      'query_name',
      `the constraint "${query}" is not one of the person file's`,
      'Give the folder of the person file.',
    );
  }
  const expected = CONSTRAINT_SIGNS[query as ConstraintName];
  if (typeof sign === 'string' && sign.trim().replace('==', '=') !== expected) {
    throw nmfError(file, number, 'sign', `the sign of ${query} must be ${expected}`);
  }
  return query as ConstraintName;
}

function addBounds(
  nodes: Map<string, Bounds>,
  file: string,
  width: number,
  row: NmfRow,
  types: number,
): void {
  if (row.geocode.length !== width)
    throw nmfError(
      file,
      row.number,
      'geocode',
      `the geocodes of this level have ${width} digits, but not this one`,
    );
  const name = constraintName(file, row);
  const bounds = nodes.get(row.geocode) ?? { file, row: row.number };
  nodes.set(row.geocode, bounds);
  if (name === 'total_con') bounds.total = row.values[0];
  const end =
    name === 'hhgq_total_lb_con' ? 'low' : name === 'hhgq_total_ub_con' ? 'high' : undefined;
  if (end === undefined) return;
  if (bounds[end])
    throw nmfError(file, row.number, 'query_name', `${name} is given twice for one node`);
  if (row.values.length !== types)
    throw nmfError(file, row.number, 'value', `${name} must hold ${types} values`);
  bounds[end] = Array.from(row.values);
}

/** The file bounds persons, not units. A State's only leaf may have its bounds narrowed to the exact total. */
function unitsOf(
  { leastPerUnit, mostPerUnit }: Plan,
  { file, row, low, high }: Bounds,
  narrowed: boolean,
): number[] {
  if (!low || !high)
    throw nmfError(file, row, 'query_name', 'this node lacks its lower or upper bounds');
  return high.map((most, type) => {
    const units = Math.ceil(most / mostPerUnit[type]);
    const isPlain = most === units * mostPerUnit[type] && low[type] === units * leastPerUnit[type];
    if (most >= 0 && (isPlain || narrowed)) return units;
    throw nmfError(
      file,
      row,
      'value',
      `the bounds of hhgq ${type} are not those of a whole number of units`,
      'Check that integers above 2^31 were not cut short.',
    );
  });
}
