import { liesWithin } from '@lustrum/bayes';
import { InputError } from '@lustrum/errors';
import { Numbering, sum } from '@lustrum/numerics';

/** A column that puts records into groups. `codes` index `levels`. */
interface Labels {
  name: string;
  codes: Int32Array;
  levels: readonly string[];
}

export const LONELY_RULES = ['fail', 'centre', 'certainty'] as const;

/** How the sample was drawn, for every row that was drawn, whether or not the model uses it. */
export interface SamplingDesign {
  /** 1 for the rows that the model uses. */
  used: Uint8Array;
  strata?: Labels;
  /** Each stage's clusters, nested in the stage before. With none, rows were drawn one by one. */
  stages: Labels[];
  /** For each stage that has one: the number of units it drew from, or each unit's chance. */
  populations: { name: string; values: Float64Array }[];
  lonely: (typeof LONELY_RULES)[number];
}

/**
 * Strata and clusters as nodes, parents first. The linearised variance of a total is a sum of outer
 * products: of each node's total less its siblings' mean, and of each row's value where rows are the
 * sampled units. With unequal chances, this is Brewer's approximation.
 */
export interface SamplingTree {
  /** -1 for a stratum. */
  parent: Int32Array;
  /** The units that were drawn within the node. */
  drawn: Int32Array;
  nodeFactor: Float64Array;
  /** The factor of each row that belongs to the node. */
  rowFactor: Float64Array;
}

export interface DesignFacts {
  tree: SamplingTree;
  /** Each row's lowest node. */
  cell: Int32Array;
  /** One over the chance of drawing a row of each lowest node, if populations are given. */
  cellWeight: Float64Array;
  hasUnequalChances: boolean;
  /** The strata and first-stage units that hold a used row. */
  strata: number;
  clusters: number;
}

interface Node {
  parent: number;
  depth: number;
  /** Its first row. */
  row: number;
  drawn: number;
  used: boolean;
}

export function buildSamplingTree(given: SamplingDesign): DesignFacts {
  const { used, strata, populations } = given;
  const areFractions = populations.map(({ values }) => values.every((value) => value <= 1));
  const design = areFractions[0] ? withRowsAsUnits(given) : given;
  const { stages } = design;
  const { nodes, cell } = nodesOf(design, areFractions);

  /** The chance that `row` had within a node, and what multiplies its unit's squared departure. */
  const drawFrom = (node: Node, row: number): { chance: number; kept: number; factor: number } => {
    const { depth, drawn } = node;
    const size = populations.at(depth)?.values[row];
    const chance = size === undefined ? 0 : areFractions[depth] ? size : drawn / size;
    if (chance > 1)
      throw fault(
        design,
        node,
        populations[depth].name,
        'more units were drawn than exist in',
        SAME_SIZE,
      );
    if (drawn === 1 && chance < 1 && node.used && design.lonely === 'fail') {
      const problem = `there is only one ${given.stages.length > 0 ? 'cluster' : 'row'} in`;
      throw fault(
        design,
        node,
        [strata, ...stages][depth]?.name ?? stages[0]?.name,
        problem,
        LONELY,
      );
    }
    const kept = drawn === 1 && design.lonely === 'certainty' ? 1 : chance;
    return { chance, kept, factor: (1 - kept) * (drawn > 1 ? drawn / (drawn - 1) : 1) };
  };
  const [nodeFactor, rowFactor, reach, cellWeight] = [0, 0, 1, 1].map((value) =>
    new Float64Array(nodes.length).fill(value),
  );
  let hasUnequalChances = false;
  nodes.forEach((node, i) => {
    const { parent, row, drawn } = node;
    if (stages.length === 0) {
      const { chance, factor } = drawFrom(node, row);
      [rowFactor[i], nodeFactor[i], cellWeight[i]] = [
        factor,
        drawn > 1 ? -factor / drawn : 0,
        1 / chance,
      ];
    } else if (parent >= 0) {
      const { chance, kept, factor } = drawFrom(nodes[parent], row);
      hasUnequalChances ||= chance !== drawFrom(nodes[parent], nodes[parent].row).chance;
      nodeFactor[i] = reach[parent] * factor;
      [reach[i], cellWeight[i]] = [reach[parent] * kept, cellWeight[parent] / chance];
    }
  });

  const countUsed = (depth: number): number =>
    nodes.filter((node) => node.used && node.depth === depth).length;
  const [parent, drawn] = (['parent', 'drawn'] as const).map((key) =>
    Int32Array.from(nodes, (node) => node[key]),
  );
  return {
    tree: { parent, drawn, nodeFactor, rowFactor },
    cell,
    cellWeight,
    hasUnequalChances,
    strata: countUsed(0),
    clusters: stages.length > 0 ? countUsed(1) : sum(used),
  };
}

/** Rows that were drawn one by one with unequal chances each need a factor, and so a node. */
function withRowsAsUnits(design: SamplingDesign): SamplingDesign {
  const { strata, stages, populations } = design;
  const [{ name, values }] = populations;
  if (stages.length > 0 || liesWithin(strata?.codes ?? new Int32Array(values.length), values))
    return design;
  const codes = Int32Array.from(values.keys());
  return { ...design, stages: [{ name, codes, levels: Array.from(codes, String) }] };
}

function nodesOf(
  design: SamplingDesign,
  areFractions: boolean[],
): { nodes: Node[]; cell: Int32Array } {
  const { used, strata, stages, populations } = design;
  // A later stage adds variance only in so far as the one before was drawn without replacement.
  const levels = [strata, ...stages.slice(0, Math.max(1, populations.length))];
  const nodes: Node[] = [];
  const cell = new Int32Array(used.length).fill(-1);
  levels.forEach((level, depth) => {
    const [numbering, first] = [new Numbering<number>(), nodes.length];
    // A size belongs to the node that was drawn from, and a chance to the one that was drawn.
    const constants = populations.filter(
      (_, stage) => stage + Number(areFractions[stage]) === depth,
    );
    for (let row = 0; row < cell.length; row++) {
      const parent = cell[row];
      cell[row] =
        first + numbering.of(level ? (parent + 1) * level.levels.length + level.codes[row] : 0);
      if (cell[row] === nodes.length) {
        nodes.push({ parent, depth, row, drawn: 0, used: false });
        if (parent >= 0) nodes[parent].drawn++;
      }
      const node = nodes[cell[row]];
      if (used[row]) node.used = true;
      if (stages.length === 0) node.drawn++;
      for (const { name, values } of constants) {
        if (values[row] !== values[node.row])
          throw fault(
            design,
            node,
            name,
            'the population size or fraction varies within',
            SAME_SIZE,
          );
      }
    }
  });
  return { nodes, cell };
}

const SAME_SIZE =
  "Give every row the number of units that its own was drawn from, or its unit's chance.";
const LONELY =
  'Its variance cannot be estimated. Merge it with a neighbour, or set "lonely" to centre or certainty.';

function fault(
  { strata, stages }: SamplingDesign,
  { depth, row }: { depth: number; row: number },
  column: string | undefined,
  problem: string,
  remedy: string,
): InputError {
  const level = [strata, ...stages][depth];
  const where = depth > 0 ? 'a cluster' : level ? 'a stratum' : 'the sample';
  const value = level?.levels[level.codes[row]];
  return new InputError({ column, problem: `${problem} ${where}`, remedy, value });
}

/** Each row's stratum and first-stage unit. A row that was drawn by itself is a unit of its own. */
export function ancestorsOf(
  cell: Int32Array,
  { parent }: SamplingTree,
): { stratum: Int32Array; cluster: Int32Array } {
  const highest = (node: number): number =>
    parent[parent[node]] < 0 ? node : highest(parent[node]);
  const cluster = cell.map((node, row) => (parent[node] < 0 ? parent.length + row : highest(node)));
  return { stratum: cell.map((node, row) => parent[cluster[row]] ?? node), cluster };
}
