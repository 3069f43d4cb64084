// `poly`, `ns` and `scale` take constants from the data. They are learnt once and written into the
// formula, after which each row's value again depends on that row alone. Until then they cannot be
// evaluated, so a method that may not consult the data refuses them without having to know of them.
import { orthogonalPolynomials, type Sample, sampleQuantiles } from '@lustrum/models';
import { concatenate, dot, range, sum } from '@lustrum/numerics';
import { constantNumber, constantsOf } from './coerce';
import { evaluateNumbers } from './evaluate';
import type { Formula } from './formula';
import type { Frame } from './frame';
import { argumentsOf, isSwitchedOn, statedScale } from './functions';
import { type Call, childrenOf, type Expression, faultIn, type Learnt, spell } from './syntax';

const MOST_DEGREE = 20;
const MOST_KNOTS = 100;

const expressionsOf = ({ responses, variables, offsets, groups }: Formula): Expression[] =>
  [responses, variables, offsets, groups].flat();

const callsIn = (node: Expression): Call[] => [
  ...(node.type === 'call' ? [node] : []),
  ...childrenOf(node).flatMap(callsIn),
];

/** The calls that can be learnt now. Those around them may follow in another round. */
export function callsToLearn(formula: Formula): Call[] {
  const isOpen = (call: Call): boolean =>
    call.learnt === undefined &&
    (call.name === 'scale'
      ? statedScale(call).centre === undefined || statedScale(call).scale === undefined
      : ['poly', 'ns'].includes(call.name) && formula.variables.includes(call));
  const ready = expressionsOf(formula)
    .flatMap(callsIn)
    .filter((call) => isOpen(call) && !childrenOf(call).flatMap(callsIn).some(isOpen));
  return [...new Map(ready.map((call) => [spell(call), call])).values()];
}

/** The finite values that a call is given. `counts` are the records that each row stands for. */
export function sampleFor(call: Call, frame: Frame, counts?: ArrayLike<number>): Sample {
  const values = evaluateNumbers(argumentsOf(call).x, frame);
  return tallied(values, counts ?? values.map(() => 1));
}

/** Each different value once, rising. */
function tallied(all: Float64Array, counts: ArrayLike<number>): Sample {
  const totals = new Map<number, number>();
  all.forEach((value, i) => {
    if (Number.isFinite(value) && counts[i] > 0)
      totals.set(value, (totals.get(value) ?? 0) + counts[i]);
  });
  const values = Float64Array.from(totals.keys()).sort();
  return { values, counts: values.map((value) => totals.get(value) as number) };
}

/** The formula with the constants of `call`, from the samples of some parts. They are confidential. */
export function withLearnt(formula: Formula, call: Call, parts: readonly Sample[]): Formula {
  const joined = (key: keyof Sample): Float64Array => concatenate(parts.map((part) => part[key]));
  const sample = tallied(joined('values'), joined('counts'));
  const learn = call.name === 'poly' ? polynomial : call.name === 'ns' ? spline : standard;
  const [learnt, spelling] = [learn(call, sample), spell(call)];
  const copy = structuredClone(formula);
  for (const other of expressionsOf(copy).flatMap(callsIn)) {
    if (other.name === call.name && spell(other) === spelling) other.learnt = learnt;
  }
  return copy;
}

/** Learns all that a formula needs from a table in memory. */
export function learnFrom(formula: Formula, frame: Frame): Formula {
  const call = callsToLearn(formula).at(0);
  return call ? learnFrom(withLearnt(formula, call, [sampleFor(call, frame)]), frame) : formula;
}

/** What has been learnt, by the spelling of each call. */
export function learntIn(formula: Formula): Record<string, Learnt> {
  const calls = expressionsOf(formula).flatMap(callsIn);
  return Object.fromEntries(
    calls.flatMap((call) => (call.learnt ? [[spell(call), call.learnt]] : [])),
  );
}

const tooFewValues = (call: Call, remedy: string): Error =>
  faultIn(call, 'the data have too few different values', remedy);

function wholeNumber(node: Expression | undefined, name: string, most: number): number {
  if (node === undefined) return 1;
  const value = constantNumber(node);
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw faultIn(node, `${name} must be a whole number from 1 to ${most}`, 'Correct it.');
}

function standard(call: Call, { values, counts }: Sample): Learnt {
  if (values.length < 2) throw tooFewValues(call, 'Remove it from the formula.');
  const { centre = dot(values, counts) / sum(counts), scale } = statedScale(call);
  const squares = values.map((value) => (value - centre) ** 2);
  const spread = Math.sqrt(dot(squares, counts) / Math.max(sum(counts) - 1, 1));
  return { kind: 'scale', centre, scale: scale ?? spread };
}

function polynomial(call: Call, sample: Sample): Learnt {
  const given = argumentsOf(call);
  const degree = wholeNumber(given.degree, 'the degree', MOST_DEGREE);
  if (sample.values.length <= degree) throw tooFewValues(call, 'Lower the degree.');
  return isSwitchedOn(given.raw, 'raw')
    ? { kind: 'powers', degree }
    : orthogonalPolynomials(sample, degree);
}

function spline(call: Call, { values, counts }: Sample): Learnt {
  const { df, knots: inner, 'Boundary.knots': outer } = argumentsOf(call);
  const listed = (node: Expression): number[] => {
    const numbers = constantsOf(node).map((value) => (typeof value === 'number' ? value : NaN));
    if (numbers.every(Number.isFinite) && numbers.length <= MOST_KNOTS)
      return numbers.sort((a, b) => a - b);
    throw faultIn(node, `knots are up to ${MOST_KNOTS} numbers`, 'Write them as c(30, 50).');
  };
  if (values.length < 2) throw tooFewValues(call, 'Remove it from the formula.');
  const ends = outer ? listed(outer) : [values[0], values[values.length - 1]];
  if (ends.length !== 2 || ends[0] === ends[1])
    throw faultIn(call, 'there must be two boundary knots', 'Write Boundary.knots = c(18, 90).');
  const pieces = wholeNumber(df, 'df', MOST_KNOTS);
  const inside = counts.map((count, i) => (values[i] < ends[0] || values[i] > ends[1] ? 0 : count));
  const shares = range(pieces - 1).map((k) => (k + 1) / pieces);
  const knots = inner ? listed(inner) : sampleQuantiles({ values, counts: inside }, shares);
  if (knots.every((knot) => knot > ends[0] && knot < ends[1]))
    return { kind: 'spline', knots, ends };
  const remedy = inner ? 'Move it inwards.' : 'Many values are tied: lower df, or give the knots.';
  throw faultIn(call, 'a knot is not between the boundary knots', remedy);
}
