import { type Dataset, findName, loadDataset, schemaOf } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, formulaColumns, parseExpression, parseFormula, spell } from '@lustrum/formula';
import { addMoments } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { dimensionOf, type Layout } from '../regression/prior';
import { firstDependent, type Scaling, standardOf } from '../regression/scaling';
import { asList } from '../steps/columns';
import { tooManySubsets } from '../steps/subsets';
import { matrixTask } from './matrix';
import type { FitParameters, Spread } from './parameters';
import { type Profile, profileTask } from './profile';
import type { FitSpec } from './screen';

const MOST_COEFFICIENTS = 400;
/** By default a subset has about this many rows. */
const ROWS_A_SUBSET = 50_000;
/** A subset's design matrix must fit the kernels' memory. */
const MOST_SUBSET_CELLS = 2e8;

/** Everything that is settled before any random number is drawn. */
export interface Plan {
  spec: FitSpec;
  profile: Profile;
  layout: Layout;
  scaling: Scaling;
  /** FitRows. */
  parts: ObjectRef[];
  subsets: number;
  spread: Spread;
  warnings: string[];
}

/** Parses and checks what can be checked without the data. `others` are what a dot stands for. */
export function specOf(parameters: FitParameters, others: readonly string[] = ['.']): FitSpec {
  const { family, weights, strata } = parameters;
  const formula = parseFormula(parameters.formula, others);
  const [clusters, fpc] = [asList(parameters.clusters), asList(parameters.fpc)];
  const { length } = formula.responses;
  if (length !== 1 && !(length === 2 && family === 'binomial')) {
    const remedy = 'Write response ~ terms. For a mean, write y ~ 1.';
    throw new InputError({ problem: 'the formula needs one response', remedy });
  }
  if (!formula.intercept && formula.terms.length === 0) {
    throw new InputError({
      problem: 'the formula has no coefficient',
      remedy: 'Add an intercept or a term.',
    });
  }
  if (fpc.length > Math.max(1, clusters.length)) {
    const remedy = 'Give one column of "clusters" for each column of "fpc".';
    throw new InputError({ problem: '"fpc" has more stages than the design', remedy });
  }
  const domain = parameters.domain === undefined ? undefined : parseExpression(parameters.domain);
  return { formula, family, domain, weights, strata, clusters, fpc };
}

async function readData(
  parameters: FitParameters,
  context: StepContext,
): Promise<[Dataset, FitSpec]> {
  const spec = specOf(parameters);
  const ofDesign = [spec.weights ?? [], spec.strata ?? [], spec.clusters, spec.fpc].flat();
  const named = [...formulaColumns(spec.formula), ...(spec.domain ? columnsOf(spec.domain) : [])];
  const columns = named.includes('.') ? undefined : [...named, ...ofDesign];
  const dataset = await loadDataset(context, context.file(parameters.data), {
    ...parameters.read,
    columns,
  });
  if (columns) return [dataset, spec];
  const taken = [...ofDesign, ...columnsOf(...spec.formula.responses, ...spec.formula.groups)];
  const others = dataset.columns
    .map(({ name }) => name)
    .filter((name) => findName(taken, name) < 0);
  return [dataset, specOf(parameters, others)];
}

export async function planFit(parameters: FitParameters, context: StepContext): Promise<Plan> {
  const [dataset, spec] = await readData(parameters, context);
  const schema = schemaOf(dataset);
  const profile = await context.task('profile', profileTask, {
    dataset: { ...schema, parts: dataset.parts },
    spec,
    lonely: parameters.lonely,
  });
  const { design, levelCounts, outcomes } = profile;
  const { intercept, groups, responses } = spec.formula;
  const coefficients = design.columns.length;
  if (coefficients > MOST_COEFFICIENTS) {
    throw new InputError({
      problem: `the model has more than ${MOST_COEFFICIENTS} coefficients`,
      remedy: 'Check that numbers were not read as text, and write a large factor as (1 | name).',
    });
  }
  const layout = {
    family: spec.family,
    intercept,
    coefficients,
    factors: groups.length,
    priorScale: parameters.priorScale,
  };
  if (profile.counts.used <= dimensionOf(layout)) {
    const problem = 'there are no more usable rows than parameters';
    throw new InputError({
      file: dataset.file,
      problem,
      remedy: 'Simplify the model, or widen the domain.',
    });
  }

  const items = dataset.parts.flatMap((part, i) => {
    const structure = profile.parts[i];
    const input = structure && { schema, part, spec, design, levelCounts, outcomes, structure };
    return input ? { partition: `part ${i + 1}`, input } : [];
  });
  const matrices = await context.stage('matrix', matrixTask, items);
  const [x, y] = (['x', 'y'] as const).map((of) =>
    matrices.map((matrix) => matrix[of]).reduce(addMoments),
  );
  if (y.products[0] === 0 && responses.length === 1) {
    const problem = `the response ${spell(responses[0])} is the same in every row used`;
    throw new InputError({ problem, remedy: 'Check its spelling and the domain.' });
  }
  const dependent = design.columns.at(firstDependent(x, intercept) ?? coefficients);
  if (dependent) {
    throw new InputError({
      problem: `the term ${dependent.term} is collinear with the terms before it`,
      value: dependent.name === dependent.term ? undefined : dependent.name,
      remedy: 'Remove one of them. If levels of an interaction never occur together, merge them.',
    });
  }

  const subsets = chooseSubsets(parameters.subsets, spec, profile, layout);
  const spread = chooseSpread(parameters, profile);
  return {
    spec,
    profile,
    layout,
    subsets,
    spread: spread.spread,
    scaling: {
      x: standardOf(x, intercept),
      y: spec.family === 'gaussian' ? standardOf(y, intercept) : { centres: [0], scales: [1] },
    },
    parts: matrices.map(({ rows }) => rows),
    warnings: [
      ...dataset.warnings,
      ...(profile.counts.incomplete > 0
        ? ['Rows with a missing value were dropped; fit.json counts them.']
        : []),
      ...spread.warnings,
    ],
  };
}

function chooseSubsets(
  asked: number | undefined,
  { formula, family }: FitSpec,
  { counts, units, levelCounts }: Profile,
  layout: Layout,
): number {
  const dimension = dimensionOf(layout);
  const needs = levelCounts.flat().map(([, [without, withEvent]]) => {
    if (family === 'gaussian') return without;
    return family === 'binomial' && formula.responses.length === 1
      ? Math.min(without, withEvent)
      : withEvent;
  });
  const comfortable = Math.min(
    ...needs.map((need) => need / 20),
    units / 50,
    counts.used / (200 * dimension),
  );
  const subsets =
    asked ?? Math.max(1, Math.min(Math.ceil(counts.used / ROWS_A_SUBSET), Math.floor(comfortable)));
  if ((counts.used / subsets) * (layout.coefficients + 8) > MOST_SUBSET_CELLS) {
    const remedy = 'Raise "subsets", merging any rare levels that stand in the way.';
    throw new InputError({ problem: 'a subset is too large to sample', remedy });
  }
  if (subsets === 1) return subsets;
  if (counts.used < 5 * dimension * subsets) {
    throw tooManySubsets(subsets, 'each needs five rows for every parameter');
  }
  if (units < 4 * subsets) {
    const names = formula.groups.map(spell).join(' and ');
    throw tooManySubsets(
      subsets,
      `each needs four whole groups of ${names}, and crossed groups cannot be parted`,
    );
  }
  formula.variables.forEach((node, v) => {
    const rare = levelCounts[v].find(([, [without, withEvent]]) => without + withEvent < subsets);
    if (rare === undefined) return;
    const reason = `a level of ${spell(node)} has so few rows that it would be absent from a subset`;
    throw tooManySubsets(subsets, reason, columnsOf(node)[0], rare[0]);
  });
  return subsets;
}

function chooseSpread(
  { spread, weights, strata, clusters, fpc }: FitParameters,
  profile: Profile,
): { spread: Spread; warnings: string[] } {
  const hasDesign = [weights, strata, clusters, fpc].some((given) => given !== undefined);
  const chosen = spread ?? (hasDesign ? 'design' : 'sample-size');
  if (chosen !== 'design') return { spread: chosen, warnings: [] };
  if (profile.groups?.withinClusters === false) {
    const problem =
      'with random intercepts, the design spread needs "clusters" that each hold whole groups';
    if (spread !== undefined)
      throw new InputError({ problem, remedy: 'Give them, or set spread: kish.' });
    return { spread: 'kish', warnings: [`The spread is kish, because ${problem}.`] };
  }
  if (profile.clusters <= profile.strata) {
    const problem =
      'the design has no degrees of freedom: no stratum has used rows in two clusters';
    throw new InputError({ problem, remedy: 'Merge strata, or set spread: kish.' });
  }
  return { spread: chosen, warnings: [] };
}
