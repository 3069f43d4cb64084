import type { Family } from '@lustrum/bayes';
import {
  type Dataset,
  findName,
  loadDataset,
  requireColumns,
  warnOfDeclaredText,
  warnOfLabelledPredictors,
  withWeights,
} from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import { learnFormula } from '@lustrum/fitting';
import {
  columnsOf,
  type Expression,
  type Formula,
  formulaColumns,
  parseExpression,
  parseFormula,
  spell,
} from '@lustrum/formula';
import type { Calibration } from './calibration';
import type { FitParameters } from './parameters';
import { checkScheme, isPattern, type Replicates, replicatesOf } from './replicates';

/** What is to be fitted, as tasks need it. */
export interface FitSpec extends Pick<FitParameters, 'lonely' | 'levelScaling'> {
  formula: Formula;
  family: Family;
  /** Asked for by name. A fractional response makes a fit quasi too. */
  isQuasi: boolean;
  domain?: Expression;
  weights?: string;
  allowsNegative: boolean;
  /** For each grouping of the formula, the column of its own weight. */
  groupWeights: (string | null)[];
  strata?: string;
  clusters: string[];
  fpc: string[];
  calibration?: Calibration;
  /** Known only once the table's columns are. */
  replicates?: Replicates;
}

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

const listOf = (names?: string | string[]): string[] => [names ?? []].flat();

/** Parses and checks what can be checked without the data. `others` are what a dot stands for. */
export function specOf(parameters: FitParameters, others: readonly string[] = ['.']): FitSpec {
  const { weights, lonely, levelScaling, replicates } = parameters;
  const family = parameters.family.replace('quasi', '') as Family;
  const isQuasi = family !== parameters.family;
  const formula = parseFormula(parameters.formula, others);
  const { length } = formula.responses;
  if (length !== 1 && !(length === 2 && family === 'binomial'))
    refuse('the formula needs one response', 'Write response ~ terms. For a mean, write y ~ 1.');
  if (!formula.intercept && formula.terms.length === 0)
    refuse('the formula has no coefficient', 'Add an intercept or a term.');
  if (isQuasi && formula.groups.length > 0) {
    refuse(
      'a quasi family has no likelihood, so it can have no random intercept',
      'Name the groups under "clusters", or use negbin for counts.',
    );
  }
  if (replicates) checkScheme(replicates);
  const groupWeights = groupWeightsOf(parameters, formula);
  // Replicate weights carry the design, and any calibration that was done before they were made.
  const design = replicates
    ? { clusters: [], fpc: [] }
    : designOf(parameters, formula, groupWeights);
  const calibration = calibrationOf(parameters);
  return {
    ...{ formula, family, isQuasi, weights, groupWeights, lonely, levelScaling, ...design },
    domain: parameters.domain === undefined ? undefined : parseExpression(parameters.domain),
    allowsNegative:
      parameters.negativeWeights || (calibration !== undefined && !calibration.totals),
    calibration: replicates && !calibration?.totals ? undefined : calibration,
  };
}

function designOf(
  { strata, ...given }: FitParameters,
  { groups }: Formula,
  groupWeights: FitSpec['groupWeights'],
): Pick<FitSpec, 'strata' | 'clusters' | 'fpc'> {
  // Groups that have a weight were themselves sampled.
  const sampled = groups.find((group, f) => groupWeights[f] !== null && group.type === 'column');
  const clusters = listOf(given.clusters ?? (sampled && columnsOf(sampled)));
  const fpc = listOf(given.fpc);
  if (fpc.length > Math.max(1, clusters.length)) {
    const remedy = 'Give one column of "clusters" for each column of "fpc".';
    refuse('"fpc" has more stages than the design', remedy);
  }
  return { strata, clusters, fpc };
}

/** The inner grouping of `(1 | a/b)` goes by `b:a`, or by `b`. */
function groupWeightsOf(
  { groupWeights = {} }: FitParameters,
  { groups }: Formula,
): (string | null)[] {
  const columns = groups.map((): string | null => null);
  const [spelled, innermost] = [groups.map(spell), groups.map((group) => columnsOf(group)[0])];
  for (const [name, column] of Object.entries(groupWeights)) {
    const f = findName(findName(spelled, name) < 0 ? innermost : spelled, name);
    if (f < 0)
      refuse(`"groupWeights" names ${name}, which has no random intercept`, suggest(name, spelled));
    columns[f] = column;
  }
  return columns;
}

function calibrationOf({ calibration }: FitParameters): Calibration | undefined {
  if (calibration === undefined) return undefined;
  const source = calibration.formula;
  const formula = parseFormula(source.includes('~') ? source : `~ ${source}`);
  const { responses, offsets, groups, terms, intercept } = formula;
  if (responses.length + offsets.length + groups.length > 0 || (terms.length === 0 && !intercept))
    refuse('the formula under "calibration" must have terms alone', 'Write it as ~ sex * ageband.');
  return { ...calibration, formula };
}

/** The table, and the spec with all that depends on its columns: dots, patterns and learnt terms. */
export async function readData(
  parameters: FitParameters,
  context: StepContext,
): Promise<[Dataset, FitSpec]> {
  const spec = specOf(parameters);
  const listed = listOf(parameters.replicates?.columns);
  const numeric = [spec.weights ?? [], spec.fpc, spec.groupWeights.flatMap((name) => name ?? [])]
    .flat()
    .concat(listed.filter((entry) => !isPattern(entry)));
  const design = [...listOf(spec.strata), ...spec.clusters, ...numeric];
  const named = [
    ...formulaColumns(spec.formula),
    ...(spec.domain ? columnsOf(spec.domain) : []),
    ...(spec.calibration ? formulaColumns(spec.calibration.formula) : []),
  ];
  const hasDot = named.includes('.');
  const needed = [...named.filter((name) => name !== '.'), ...design];
  const hasPattern = listed.some(isPattern);
  const dataset = await loadDataset(context, context.file(parameters.data), {
    ...parameters.read,
    columns: hasDot || hasPattern ? undefined : needed,
    computesWith: hasPattern && !hasDot ? needed : undefined,
    withWeight: spec.weights === undefined,
    guessAt: [...columnsOf(...spec.formula.responses), ...numeric],
  });
  const [response] = spec.formula.responses;
  const quantity =
    spec.family !== 'binomial' && response.type === 'column' ? response.name : undefined;
  requireColumns(dataset, [needed], [quantity, numeric]);
  warnOfDeclaredText(context, dataset, formulaColumns({ ...spec.formula, groups: [] }));
  warnOfLabelledPredictors(context, dataset, spec.formula);

  const weighted = withWeights(context, dataset, parameters);
  const without = (taken: string[]): string[] =>
    dataset.columns.map(({ name }) => name).filter((name) => findName(taken, name) < 0);
  const roles = [
    ...[weighted.weights, parameters.strata, parameters.clusters, parameters.fpc].flatMap(listOf),
    ...columnsOf(...spec.formula.responses, ...spec.formula.groups),
  ];
  const replicates =
    parameters.replicates && replicatesOf(parameters.replicates, without([...roles, ...named]));
  const others = without([...roles, ...design, ...(replicates?.columns ?? [])]);
  const bound = specOf(weighted, hasDot ? others : undefined);
  const { formula, domain } = bound;
  const learnt = await learnFormula(context, { formula, domain, tables: [dataset] });
  return [dataset, { ...bound, formula: learnt, replicates }];
}
