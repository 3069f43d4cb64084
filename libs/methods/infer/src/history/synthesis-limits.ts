// What each synthesiser's model cannot give to an analyst's. No variance makes up for these.
import { type ColumnInfo, findName, valueByName } from '@lustrum/dataset';
import { columnsOf, type Expression, type Formula, parseFormula } from '@lustrum/formula';
import { among, type Synthesis } from './events';
import { essence, lostTerms, type Regression, spellTerm, termsOf } from './kept-terms';

export interface AnalystsModel {
  formula: Formula;
  family: string;
  /** Those that the formula reads. */
  columns: ColumnInfo[];
}

export interface Limit {
  kind: 'lost-term' | 'synthesis-bias';
  columns: string[];
  statement: string;
}

/** synth.survey takes a column of no more values for a category, unless it has bounds or a transform. */
const MOST_SURVEY_CATEGORIES = 12;

const column = (name: string): Expression => ({ type: 'column', name });
const namesIn = ({ columns }: AnalystsModel): string[] => columns.map(({ name }) => name);

function limit(kind: Limit['kind'], columns: string[], statement: string): Limit[] {
  return columns.length > 0 ? [{ kind, columns, statement }] : [];
}

function regressionOf(
  { method, columns = [], facts }: Synthesis,
  model: AnalystsModel,
): Regression | undefined {
  const { formula: source, predictors, partition } = facts;
  if (source !== undefined) {
    const others = namesIn(model).filter(
      (name) => findName([...columns, ...(facts.unused ?? [])], name) < 0,
    );
    const formula = parseFormula(source, [...others, '\0']);
    const terms = termsOf(formula);
    if (partition !== undefined) {
      const by: Expression = { type: 'call', name: 'factor', args: [{ value: column(partition) }] };
      terms.push([by], ...terms.map((term) => [...term, by]));
    }
    return { ...formula, terms, keepsShape: method === 'synth.weighted' };
  }
  const isAlone = method === 'synth.plugin' && facts.model !== 'regression';
  const terms = isAlone ? [] : predictors?.map((name) => [column(name)]);
  const keepsShape = facts.model === 'pareto';
  return terms && { responses: columns.map(column), terms, intercept: true, keepsShape };
}

function ofRegression(synthesis: Synthesis, model: AnalystsModel): Limit[] {
  const { name, facts } = synthesis;
  const regression = regressionOf(synthesis, model);
  if (regression === undefined) return ofUnknownModel(synthesis, model);
  const drawn = among(namesIn(model), columnsOf(...regression.responses));
  const lost = lostTerms(model.formula, regression, model.columns);
  const labels = lost.map((term) => spellTerm(term).replace(/^1$/, 'an intercept'));
  const hasSlopes = namesIn(model).length > 1;
  const flagged = model.formula.terms.length > 1 ? among(namesIn(model), facts.flagged ?? []) : [];
  return [
    ...limit(
      'lost-term',
      lost.length > 0 ? [...new Set([...columnsOf(...lost.flat()), ...drawn])] : [],
      `The model by which ${name} drew ${drawn.join(', ')} lacked ${labels.join(', ')}. A link that it left out is lost: those estimates show the model and not the data, and the others may be biased too.`,
    ),
    ...limit(
      'synthesis-bias',
      facts.ridge && hasSlopes ? drawn : [],
      `The ridge of ${facts.ridge} in ${name} shrank the links of ${drawn.join(', ')}, so slopes are biased, mostly towards zero.`,
    ),
    ...limit(
      'synthesis-bias',
      flagged,
      `In ${name}, records that lack ${flagged.join(', ')} shared the other slopes with those that do not. A fit to the complete records is biased if their slopes differ.`,
    ),
    ...limit(
      'synthesis-bias',
      model.family !== 'gaussian' && !regression.keepsShape && lost.length === 0 ? drawn : [],
      `Only the means and covariances of ${drawn.join(', ')} were kept by ${name}, and a ${model.family} model depends on more.`,
    ),
  ];
}

function ofWeighted(synthesis: Synthesis, model: AnalystsModel): Limit[] {
  const drawn = among(namesIn(model), synthesis.columns ?? namesIn(model));
  const statement = `Risky records were given less weight by ${synthesis.name}, which biases estimates for ${drawn.join(', ')} towards the other records.`;
  return [...ofRegression(synthesis, model), ...limit('synthesis-bias', drawn, statement)];
}

function ofTrees({ name, columns, facts }: Synthesis, model: AnalystsModel): Limit[] {
  const names = namesIn(model);
  const capped = among(names, Object.keys(facts.topCode ?? {}));
  const amounts = facts.recipe === undefined ? [] : (facts.money ?? names);
  const isSmoothed = (own: string): boolean => {
    const how = valueByName(facts.smoothing ?? {}, own);
    return how === undefined ? findName(amounts, own) >= 0 : how !== 'none';
  };
  const smoothed = among(
    model.columns.filter(({ type }) => type !== 'text').map((info) => info.name),
    columns ?? names,
  ).filter(isSmoothed);
  return [
    ...limit(
      'lost-term',
      facts.mostPredictors !== undefined && names.length > 1 ? names : [],
      `Each tree of ${name} saw only ${facts.mostPredictors} of the other columns. A link between two that no tree saw together is lost.`,
    ),
    ...limit('synthesis-bias', capped, `${capped.join(', ')}: top-coded by ${name}.`),
    ...limit(
      'synthesis-bias',
      names.length > 1 ? smoothed : [],
      `${smoothed.join(', ')}: ${name} may have added smoothing noise, which weakens slopes.`,
    ),
    ...limit(
      'synthesis-bias',
      facts.weights !== undefined && facts.synthesis === 'full' ? names : [],
      `Records were drawn by their survey weights in ${name}, and the variance does not allow for unequal weights.`,
    ),
    ...limit(
      'synthesis-bias',
      facts.group === undefined ? [] : names,
      `Rows were drawn in groups of ${facts.group} by ${name}, and the fit takes them to be independent.`,
    ),
  ];
}

function ofMixture({ name, facts }: Synthesis, model: AnalystsModel): Limit[] {
  const modelled = model.columns.filter((info) => findName([facts.partition ?? ''], info.name) < 0);
  if (modelled.length < 2) return [];
  const names = modelled.map((info) => info.name);
  const quantities = Object.keys({ ...facts.transforms, ...facts.bounds });
  const categories = modelled
    .filter((info) => findName(quantities, info.name) < 0)
    .filter(
      ({ type, distinct = Infinity }) => type === 'text' || distinct <= MOST_SURVEY_CATEGORIES,
    )
    .map((info) => info.name);
  const weak = [...model.formula.responses.map((node) => [node]), ...termsOf(model.formula)].filter(
    (term, t) => {
      const read = among(columnsOf(...term), names);
      const isCurve =
        t >= model.formula.responses.length && term.some((one) => essence(one).type !== 'column');
      // Copies made by version 0.1.0 have no effects of categories.
      const isCategory = !facts.categoryEffects && among(read, categories).length > 0;
      return read.length > 1 || isCategory || (isCurve && read.length > 0);
    },
  );
  const statement = `The mixture of ${name} has no term for ${weak.map(spellTerm).join(', ')}. ${facts.categoryEffects ? 'Curves' : 'Categories, curves'} and interactions are kept only as far as its components differ, so their links may be weakened.`;
  return limit('lost-term', columnsOf(...weak.flat()), statement);
}

function always(cause: string): (synthesis: Synthesis, model: AnalystsModel) => Limit[] {
  return ({ name, columns }, model) =>
    limit(
      'lost-term',
      among(namesIn(model), columns ?? namesIn(model)),
      `The model of ${name} ${cause}. Any estimate may be biased.`,
    );
}

const ofUnknownModel = always('is not recorded, so it may have lacked any term of the formula');

const LIMITS = new Map([
  ['synth.plugin', ofRegression],
  ['synth.regression', ofRegression],
  ['synth.weighted', ofWeighted],
  ['synth.cart', ofTrees],
  ['synth.survey', ofMixture],
  ['imputation', (): Limit[] => []],
  [
    'synth.gibbs',
    always('links each column to only a few others, and pulls all shares towards equal ones'),
  ],
  ['synth.lowdim', always('keeps only a few noisy directions of the data, within its bounds')],
  ['synth.marginals', always('keeps only the links in some noisy tables of a few columns')],
]);

export function limitsOfSynthesis(synthesis: Synthesis, model: AnalystsModel): Limit[] {
  const serial = among(namesIn(model), synthesis.facts.serialNumbers ?? []);
  const statement = `${serial.join(', ')}: ${synthesis.name} wrote serial numbers, which are linked to nothing.`;
  return [
    ...limit('lost-term', serial, statement),
    ...(LIMITS.get(synthesis.method) ?? ofUnknownModel)(synthesis, model),
  ];
}
