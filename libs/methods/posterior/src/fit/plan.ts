import {
  addTriangles,
  basisOf,
  dimensionOf,
  firstCollinear,
  type Layout,
  type Scaling,
  standardOf,
} from '@lustrum/bayes';
import { schemaOf } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { spell } from '@lustrum/formula';
import { addMoments, type Moments } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { chooseSpread, chooseSubsets } from './choices';
import { matrixTask } from './matrix';
import type { FitParameters, Spread } from './parameters';
import { type Profile, profileTask } from './profile';
import { type FitSpec, readData } from './spec';
import { termsOfTest } from './tested-terms';

const MOST_COEFFICIENTS = 400;

/** Everything that is settled before sampling. */
export interface Plan {
  spec: FitSpec;
  profile: Profile;
  layout: Layout;
  scaling: Scaling;
  /** FitRows. */
  parts: ObjectRef[];
  subsets: number;
  spread: Spread;
  /** What a quasi family's variance is multiplied by, and otherwise 1. */
  dispersion: number;
  /** Until the mode is known, the dispersion is that of the response about its mean. */
  isDispersionGuessed: boolean;
  warnings: string[];
  /** Warnings that the results' readers need too. */
  caveats: string[];
}

export async function planFit(parameters: FitParameters, context: StepContext): Promise<Plan> {
  const [dataset, spec] = await readData(parameters, context);
  for (const test of [parameters.tests ?? []].flat()) termsOfTest(test, spec.formula);
  const schema = schemaOf(dataset);
  const profile = await context.task('profile', profileTask, {
    dataset: { ...schema, parts: dataset.parts },
    spec,
  });
  const { design, levelCounts, outcomes } = profile;
  const { intercept, groups, responses } = spec.formula;
  const coefficients = design.columns.length;
  refuseIdentifiers(dataset.file, spec, profile);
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
  if (!(profile.totalWeight > 0)) {
    const problem = 'the weights of the rows used add up to zero or less';
    throw new InputError({ column: spec.weights, problem, remedy: 'Check the negative ones.' });
  }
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
    const lambdas = profile.calibration?.lambdas;
    const input = structure && {
      schema,
      part,
      spec,
      design,
      levelCounts,
      outcomes,
      structure,
      lambdas,
    };
    return input ? { partition: `part ${i + 1}`, input } : [];
  });
  const matrices = await context.stage('matrix', matrixTask, items);
  const x = matrices.map((matrix) => matrix.x).reduce(addTriangles);
  const y = matrices.map((matrix) => matrix.y).reduce(addMoments);
  if (y.products[0] === 0 && responses.length === 1) {
    const problem = `the response ${spell(responses[0])} is the same in every row used`;
    throw new InputError({ problem, remedy: 'Check its spelling and the domain.' });
  }
  const dependent = design.columns.at(firstCollinear(x) ?? coefficients);
  if (dependent) {
    throw new InputError({
      problem: `the term ${dependent.term} is collinear with the terms before it`,
      value: dependent.name === dependent.term ? undefined : dependent.name,
      remedy:
        'Remove one of them. If levels of an interaction never occur together, merge them. For powers, use poly().',
    });
  }

  const split = chooseSubsets(parameters.subsets, spec, profile, layout);
  const spread = chooseSpread(parameters.spread, spec, profile);
  return {
    spec,
    profile,
    layout,
    subsets: split.subsets,
    spread: spread.spread,
    scaling: {
      x: basisOf(x),
      y: spec.family === 'gaussian' ? standardOf(y, intercept) : { centres: [0], scales: [1] },
    },
    dispersion: profile.isQuasi && responses.length === 1 ? dispersionAboutMean(spec, y) : 1,
    isDispersionGuessed: profile.isQuasi,
    caveats: [],
    parts: matrices.map(({ rows }) => rows),
    warnings: [
      ...dataset.warnings,
      ...remarksOn(parameters, spec, profile, y),
      ...split.warnings,
      ...spread.warnings,
    ],
  };
}

/** A factor with a level for almost every row would otherwise be reported as a lack of rows. */
function refuseIdentifiers(
  file: string,
  { formula }: FitSpec,
  { levelCounts, counts }: Profile,
): void {
  const node = formula.variables.find(
    (_, v) => levelCounts[v].length >= Math.max(10, 0.9 * counts.used),
  );
  if (node === undefined) return;
  throw new InputError({
    file,
    problem: `${spell(node)} has another level in almost every row, like an identifier`,
    remedy:
      'Leave it out of the formula. If it holds numbers, "lustrum inspect" shows why they were read as text.',
  });
}

function dispersionAboutMean(
  { family }: FitSpec,
  { count, means: [mean], products }: Moments,
): number {
  return products[0] / count / (family === 'binomial' ? mean * (1 - mean) : mean);
}

function remarksOn(given: FitParameters, spec: FitSpec, profile: Profile, y: Moments): string[] {
  const unused = (['strata', 'clusters', 'fpc', 'calibration'] as const).filter(
    (key) => given[key] !== undefined && (key !== 'calibration' || !spec.calibration),
  );
  const remarks: [boolean, string][] = [
    [
      profile.counts.incomplete > 0,
      'Rows with a missing value were dropped; fit.json counts them.',
    ],
    [
      spec.family === 'gaussian' && spec.formula.terms.length > 0 && isBinary(y),
      'The response is always 0 or 1, but the model is linear. For a logistic model, set family: binomial.',
    ],
    [
      profile.isQuasi && !spec.isQuasi,
      `The response is not always a whole number, so the family is quasi${spec.family}.`,
    ],
    [
      spec.replicates !== undefined && unused.length > 0,
      `The replicate weights carry the design, so ${unused.map((key) => `"${key}"`).join(' and ')} had no effect.`,
    ],
    [
      profile.hasUnequalChances,
      '"fpc" varies within a stratum, so it is read as each unit\'s chance, with Brewer\'s approximation.',
    ],
  ];
  return remarks.flatMap(([applies, remark]) => (applies ? remark : []));
}

/** Zeros and ones are their own squares, so their variance follows from their mean. */
function isBinary({ count, means: [mean], products: [squares] }: Moments): boolean {
  return Math.abs(squares / (count * mean * (1 - mean)) - 1) < 1e-9;
}
