import { suggest } from '@lustrum/errors';
import {
  asText,
  constantLevels,
  constantNumber,
  constantsOf,
  convert,
  DAY_MS,
  numbersOf,
  recode,
} from './coerce';
import { isMissing, lengthOf, type Variable } from './frame';
import { type Call, type Expression, faultIn, spellNumber } from './syntax';

/** A call's arguments by name. Those after a function's `required` count may be absent. */
type Arguments = Record<string, Expression>;

interface Scope {
  value(node: Expression): Variable;
  numbers(node: Expression): Float64Array;
}

interface Definition {
  parameters: string[];
  required?: number;
  apply(args: Arguments, scope: Scope, call: Call): Variable;
}

function ofNumber(transform: (x: number) => number): Definition {
  return {
    parameters: ['x'],
    apply: ({ x }, scope) => ({ kind: 'number', values: scope.numbers(x).map(transform) }),
  };
}

function ofPair(combine: (x: number, y: number) => number): Definition {
  return {
    parameters: ['x', 'y'],
    apply({ x, y }, scope) {
      const other = scope.numbers(y);
      return { kind: 'number', values: scope.numbers(x).map((v, i) => combine(v, other[i])) };
    },
  };
}

function ofVariable(transform: (x: Variable) => Variable): Definition {
  return { parameters: ['x'], apply: ({ x }, scope) => transform(scope.value(x)) };
}

function ofDate(part: (date: Date) => number): Definition {
  return ofVariable((x) => ({
    kind: 'number',
    values: convert(x, 'date').values.map((days) => part(new Date(Math.round(days * DAY_MS)))),
  }));
}

function roundHalfToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

const isMissingFunction = ofVariable((x) => ({
  kind: 'logical',
  values: new Float64Array(lengthOf(x)).map((_, row) => Number(isMissing(x, row))),
}));

const factor: Definition = {
  parameters: ['x', 'levels'],
  required: 1,
  apply({ x, levels }, scope) {
    const variable = scope.value(x);
    if (levels === undefined) return asText(variable);
    const areCounts = constantsOf(levels).every((level) => typeof level !== 'string');
    const text = asText(
      areCounts && variable.kind === 'number' ? convert(variable, 'number') : variable,
    );
    const given = [...new Set(constantLevels(levels))];
    return { kind: 'text', codes: recode(text, given), levels: given };
  },
};

export function isSwitchedOn(node: Expression | undefined, name: string): boolean {
  if (node === undefined || node.type === 'logical') return node?.value ?? false;
  throw faultIn(node, `"${name}" must be TRUE or FALSE`, 'Write the word in full.');
}

const MOST_BREAKS = 2_000;

const cut: Definition = {
  parameters: ['x', 'breaks', 'right'],
  required: 2,
  apply({ x, breaks, right }, scope) {
    const edges = constantsOf(breaks).map((edge) => (edge === null ? NaN : Number(edge)));
    if (edges.length < 2 || edges.some((edge, i) => i > 0 && !(edge > edges[i - 1]))) {
      throw faultIn(breaks, 'the breaks must rise', 'Write them as c(0, 18, 65, Inf).');
    }
    if (edges.length > MOST_BREAKS) {
      throw faultIn(
        breaks,
        `there are over ${MOST_BREAKS} breaks`,
        'Use floor(x / width) instead.',
      );
    }
    const closedLeft = right !== undefined && !isSwitchedOn(right, 'right');
    let names: string[] = [];
    for (let digits = 3; digits <= 17 && new Set(names).size < edges.length; digits++) {
      names = edges.map((edge) => spellBreak(edge, digits));
    }
    const levels = names
      .slice(1)
      .map((upper, i) => (closedLeft ? `[${names[i]},${upper})` : `(${names[i]},${upper}]`));
    const codes = Int32Array.from(scope.numbers(x), (value) => {
      const above = edges.findIndex((edge) => (closedLeft ? value < edge : value <= edge));
      return Math.max(above - 1, -1);
    });
    return { kind: 'text', codes, levels };
  },
};

/** C's %g, which R's `cut` names its intervals with. */
function spellBreak(edge: number, digits: number): string {
  if (!Number.isFinite(edge)) return spellNumber(edge);
  const rounded = Number(edge.toPrecision(digits));
  if (Math.abs(rounded) < 10 ** digits) return String(rounded);
  return rounded.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
}

const ifElse: Definition = {
  parameters: ['test', 'yes', 'no'],
  apply({ test, yes, no }, scope) {
    const chosen = scope.numbers(test);
    const [a, b] = [scope.value(yes), scope.value(no)];
    if (a.kind !== 'text' && b.kind !== 'text') {
      const kind = a.kind === b.kind || no.type === 'missing' ? a.kind : b.kind;
      return {
        kind: kind === 'logical' && a.kind !== b.kind ? 'number' : kind,
        values: chosen.map((t, i) => (Number.isNaN(t) ? NaN : (t ? a : b).values[i])),
      };
    }
    const sides = [asText(a), asText(b)];
    const levels = [...new Set(sides.flatMap((side) => side.levels))];
    const [ifYes, ifNo] = sides.map((side) => recode(side, levels));
    const codes = ifYes.map((code, i) =>
      Number.isNaN(chosen[i]) ? -1 : chosen[i] ? code : ifNo[i],
    );
    return { kind: 'text', codes, levels };
  },
};

/** The constants that a call of `scale` gives. The others are to be learnt. */
export function statedScale(call: Call): { centre?: number; scale?: number } {
  const stated = (node: Expression | undefined, none: number): number | undefined => {
    if (node?.type === 'logical') return node.value ? undefined : none;
    return node && constantNumber(node);
  };
  const { center, scale } = argumentsOf(call);
  return { centre: stated(center, 0), scale: stated(scale, 1) };
}

const scaled: Definition = {
  parameters: ['x', 'center', 'scale'],
  required: 1,
  apply({ x }, scope, call) {
    const { centre, scale } = call.learnt?.kind === 'scale' ? call.learnt : statedScale(call);
    if (centre !== undefined && scale !== undefined)
      return { kind: 'number', values: scope.numbers(x).map((v) => (v - centre) / scale) };
    const remedy = 'Give the centre and the scale, as in scale(x, 40, 10).';
    throw faultIn(call, "a row's value would depend on other rows, which it may not here", remedy);
  },
};

/** It has several columns, so only a design matrix can hold it. */
function curve(...parameters: string[]): Definition {
  return {
    parameters: ['x', ...parameters],
    required: 1,
    apply(_args, _scope, call) {
      throw faultIn(
        call,
        'a curve must be a whole term, of a model that may learn it from the data',
        'Elsewhere, as in a formally private method, write x + I(x^2), or pmax(x - 40, 0) for a bend.',
      );
    },
  };
}

const FUNCTIONS = new Map<string, Definition>(
  Object.entries({
    I: ofVariable((x) => x),
    log: {
      parameters: ['x', 'base'],
      required: 1,
      apply({ x, base }, scope) {
        const divisor = base === undefined ? 1 : Math.log(constantNumber(base));
        return { kind: 'number', values: scope.numbers(x).map((v) => Math.log(v) / divisor) };
      },
    },
    log2: ofNumber(Math.log2),
    log10: ofNumber(Math.log10),
    log1p: ofNumber(Math.log1p),
    exp: ofNumber(Math.exp),
    expm1: ofNumber(Math.expm1),
    sqrt: ofNumber(Math.sqrt),
    abs: ofNumber(Math.abs),
    sign: ofNumber(Math.sign),
    asinh: ofNumber(Math.asinh),
    sin: ofNumber(Math.sin),
    cos: ofNumber(Math.cos),
    floor: ofNumber(Math.floor),
    ceiling: ofNumber(Math.ceil),
    trunc: ofNumber(Math.trunc),
    round: {
      parameters: ['x', 'digits'],
      required: 1,
      apply({ x, digits }, scope) {
        const scale = 10 ** (digits === undefined ? 0 : constantNumber(digits));
        const values = scope.numbers(x).map((v) => roundHalfToEven(v * scale) / scale);
        return { kind: 'number', values };
      },
    },
    pmin: ofPair(Math.min),
    pmax: ofPair(Math.max),
    'is.na': isMissingFunction,
    missing: isMissingFunction,
    ifelse: ifElse,
    'as.numeric': ofVariable((x) => convert(x, 'number')),
    'as.Date': ofVariable((x) => convert(x, 'date')),
    year: ofDate((date) => date.getUTCFullYear()),
    month: ofDate((date) => date.getUTCMonth() + 1),
    day: ofDate((date) => date.getUTCDate()),
    substr: {
      parameters: ['x', 'start', 'stop'],
      apply({ x, start, stop }, scope) {
        const { codes, levels: whole } = asText(scope.value(x));
        const [from, to] = [Math.max(constantNumber(start) - 1, 0), constantNumber(stop)];
        const parts = whole.map((level) => [...level].slice(from, Math.max(to, 0)).join(''));
        const levels = [...new Set(parts)];
        return {
          kind: 'text',
          levels,
          codes: recode({ kind: 'text', codes, levels: parts }, levels),
        };
      },
    },
    factor,
    'as.factor': factor,
    // The reference level matters only to the order of levels: see `orderLevels`.
    relevel: { parameters: ['x', 'ref'], apply: ({ x }, scope) => asText(scope.value(x)) },
    cut,
    scale: scaled,
    poly: curve('degree', 'raw'),
    ns: curve('df', 'knots', 'Boundary.knots'),
  } satisfies Record<string, Definition>),
);

function definitionOf(call: Call): Definition {
  const definition = FUNCTIONS.get(call.name);
  if (definition !== undefined) return definition;
  if (call.name === 'c') throw faultIn(call, 'a list is out of place', 'Use it after "in".');
  const remedy = suggest(call.name, [...FUNCTIONS.keys()]);
  throw faultIn(call, `there is no function "${call.name}"`, remedy);
}

/** Matches arguments to parameters as R does: by name, and then by position. */
export function argumentsOf(call: Call): Arguments {
  const { parameters, required = parameters.length } = definitionOf(call);
  const free = parameters.filter((parameter) => !call.args.some(({ name }) => name === parameter));
  const pairs = call.args.map(({ name, value }) => [name ?? free.shift() ?? '', value] as const);
  const names = pairs.map(([name]) => name);
  const fits =
    names.every((name, i) => parameters.includes(name) && names.indexOf(name) === i) &&
    parameters.slice(0, required).every((parameter) => names.includes(parameter));
  if (fits) return Object.fromEntries(pairs);
  const usage = `Write ${call.name}(${parameters.join(', ')}), and compare with ==.`;
  throw faultIn(call, 'the arguments do not fit', usage);
}

export function applyFunction(call: Call, value: Scope['value']): Variable {
  const numbers = (node: Expression): Float64Array => numbersOf(value(node), call);
  return definitionOf(call).apply(argumentsOf(call), { value, numbers }, call);
}
