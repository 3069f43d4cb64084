import {
  columnIndex,
  findName,
  frameOfTable,
  parseForColumns,
  type Schema,
  tableOf,
} from '@lustrum/dataset';
import { abridge, InputError } from '@lustrum/errors';
import { columnsOf, evaluate, type Expression, spell } from '@lustrum/formula';
import { breaches } from '../rule';
import type { CartParameters } from './parameters';
import type { Derived, Rule } from './recipe';
import { withDerived } from './rules';

const FIELD_TYPES = { logical: 'integer', number: 'number', date: 'date', text: 'string' } as const;

/** The table's own columns that expressions read, looking through derived ones. */
function inputsOf(
  schema: Schema,
  derived: readonly Derived[],
  ...expressions: Expression[]
): number[] {
  const inputs = columnsOf(...expressions).flatMap(
    (name) => derived.find(({ info }) => info.name === name)?.columns ?? columnIndex(schema, name),
  );
  return [...new Set(inputs)];
}

export function derivedColumns(parameters: CartParameters, schema: Schema): Derived[] {
  const frame = frameOfTable(tableOf(schema, []));
  const formulas = new Map(
    Object.entries(parameters.derived ?? {}).map(([name, source]) => [
      frame.names[findName(frame.names, name)] ?? name,
      source,
    ]),
  );
  const names = [...new Set([...frame.names, ...formulas.keys()])];
  const derived: Derived[] = [];
  const define = (name: string, path: string[]): void => {
    const source = formulas.get(name);
    if (source === undefined || derived.some(({ info }) => info.name === name)) return;
    if (path.includes(name))
      throw new InputError({
        problem: `the derived column ${name} depends on itself`,
        remedy: 'Change its formula.',
      });
    const expression = parseForColumns(source, schema.file, names);
    for (const input of columnsOf(expression)) define(input, [...path, name]);
    const { kind } = evaluate(expression, withDerived(frame, derived));
    const column = names.indexOf(name);
    const info = schema.columns.at(column) ?? {
      name,
      type: kind === 'logical' ? 'number' : kind,
      field: { name, type: FIELD_TYPES[kind] },
      missingCodes: [''],
      missing: 0,
      decimals: [0, 10],
    };
    if (kind === 'text' && info.type !== 'text') {
      throw new InputError({
        problem: `the formula for ${name} gives text, but the column holds ${info.type}s`,
        remedy: 'Change its formula.',
      });
    }
    derived.push({ column, info, expression, columns: inputsOf(schema, derived, expression) });
  };
  for (const name of formulas.keys()) define(name, []);
  return derived;
}

/** The numbers and texts that an expression spells out. */
export function constantsIn(node: Expression): (string | number)[] {
  switch (node.type) {
    case 'number':
    case 'text':
      return [node.value];
    case 'group':
      return constantsIn(node.inner);
    case 'unary':
      return constantsIn(node.operand).map((one) => (node.operator === '-' ? -Number(one) : one));
    case 'binary':
      return [...constantsIn(node.left), ...constantsIn(node.right)];
    case 'call':
      return node.args.flatMap(({ value }) => constantsIn(value));
    default:
      return [];
  }
}

export function rulesOf(
  { rules = [], orderings = [] }: CartParameters,
  schema: Schema,
  derived: Derived[],
): Rule[] {
  const frame = withDerived(frameOfTable(tableOf(schema, [])), derived);
  const parse = (source: string): Expression => parseForColumns(source, schema.file, frame.names);
  // Every pair, so that a missing value between two columns does not loosen them.
  const ordered = orderings.flatMap((list) => {
    const spelled = list.map((name) => spell({ type: 'column', name }).replace(/^[^`].*/, '`$&`'));
    return spelled.flatMap((high, i) => spelled.slice(0, i).map((low) => `${low} <= ${high}`));
  });
  return [...rules, ...ordered].map((written) => {
    if (typeof written === 'string' && /^\s*if\s.*\sthen\s/i.test(written)) {
      throw new InputError({
        problem: `the rule "${abridge(written)}" is written as one sentence`,
        remedy: 'Give its two parts, as in { if: age < 16, then: wage == 0 }.',
      });
    }
    const then = parse(typeof written === 'string' ? written : written.then);
    const condition = typeof written === 'string' ? undefined : parse(written.if);
    const text = condition ? `if ${spell(condition)} then ${spell(then)}` : spell(then);
    const columns = inputsOf(schema, derived, then, ...(condition ? [condition] : []));
    const rule = { label: `"${abridge(text)}"`, if: condition, then, columns };
    breaches(rule, frame);
    return rule;
  });
}
