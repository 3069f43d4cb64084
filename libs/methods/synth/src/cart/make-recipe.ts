import {
  columnIndex,
  frameOfTable,
  parseForColumns,
  requireNumbers,
  type Schema,
  tableOf,
} from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { evaluateCondition } from '@lustrum/formula';
import { protectionOf } from '../protection/settings';
import { planOutput } from './output';
import type { CartParameters } from './parameters';
import { constantsIn, derivedColumns, rulesOf } from './parse-rules';
import type { Recipe, Rule, Target } from './recipe';

const LEAF_SIZE = 20;
const TAX_LEAF_SIZE = 50;
const TAX_LEAF_VALUES = 3;

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

/** Checks the parameters against the table's columns, and fills in the defaults. */
export function makeRecipe(
  parameters: CartParameters,
  schema: Schema,
  suspected: readonly number[],
  mark?: number,
): Recipe {
  const { columns, where, share, copies } = parameters;
  const position = (name: string): number => columnIndex(schema, name);
  const positions = (names: readonly string[] = []): number[] => [...new Set(names.map(position))];
  const partial = columns !== undefined || where !== undefined || share !== undefined;
  if (partial && parameters.rows !== undefined) {
    refuse('"rows" cannot be set when only some cells are replaced', 'Remove it.');
  }

  const derived = derivedColumns(parameters, schema);
  const rules = rulesOf(parameters, schema, derived);
  const weights =
    parameters.weights === undefined
      ? undefined
      : position(requireNumbers(schema, parameters.weights).name);
  const partition = parameters.partition === undefined ? undefined : position(parameters.partition);
  const dropped = positions(parameters.drop);
  const group = parameters.group === undefined ? undefined : position(parameters.group);
  const cleared = [
    ...positions(parameters.notIdentifiers),
    ...derived.map(({ column }) => column),
    weights,
  ];
  const identifiers = [
    ...new Set([
      ...suspected.filter((c) => !cleared.includes(c)),
      ...positions(parameters.identifiers),
      ...(group === undefined || (partial && cleared.includes(group)) ? [] : [group]),
    ]),
  ].filter((column) => !dropped.includes(column));
  const notDrawn = new Map<number | undefined, string>([
    [partial ? undefined : weights, 'holds the weights'],
    ...derived.map(({ column }) => [column, 'is derived'] as const),
    ...identifiers.map((column) => [column, 'is taken for an identifier'] as const),
    [identifiers.includes(group ?? -1) ? group : undefined, 'numbers the groups'],
    ...dropped.map((column) => [column, 'is dropped'] as const),
  ]);
  const needed = [...rules, ...derived].flatMap((one) => one.columns);
  const unusable = [...needed, partition].find(
    (column) => column !== undefined && notDrawn.has(column),
  );
  if (unusable !== undefined) {
    refuse(
      `column ${schema.columns[unusable].name} ${notDrawn.get(unusable)}, so no rule, formula or partition can use it`,
      identifiers.includes(unusable) && unusable !== group
        ? 'If it is none, list it under "notIdentifiers".'
        : 'Use another column.',
    );
  }

  const ordinary = [...schema.columns.keys()].filter((column) => !notDrawn.has(column));
  const named = typeof where === 'object' ? [...(columns ?? []), ...Object.keys(where)] : columns;
  const chosen = named ? positions(named) : ordinary.filter((column) => column !== weights);
  const first = [...(partition === undefined ? [] : [partition]), ...positions(parameters.order)];
  const inOrder = [...new Set([...first, ...ordinary])].filter(
    (c) => chosen.includes(c) && !notDrawn.has(c) && c !== group,
  );
  if (inOrder.length === 0) {
    refuse(
      'no column is left to synthesise',
      'List any that were wrongly taken for identifiers under "notIdentifiers".',
    );
  }
  const money = moneyColumns(parameters, schema, inOrder);

  const targets = targetsOf(parameters, schema, inOrder, money, rules);
  const roles = { partial, targets, identifiers, dropped, derived, weights, group };
  return {
    partial,
    targets,
    isOrderFixed: parameters.order !== undefined,
    kept: ordinary.filter((column) => !inOrder.includes(column)),
    identifiers,
    dropped,
    derived,
    rules,
    money,
    weights,
    group,
    mark: group ?? mark,
    protection: protectionOf(parameters.protection, schema),
    partition,
    minPartition: Math.max(parameters.minPartition, parameters.leaves?.minSize ?? LEAF_SIZE),
    share,
    keepStructure: parameters.keepStructure,
    donors: parameters.donors ?? (copies > 1 ? 'bayesian' : 'balanced'),
    copies,
    ...planOutput(schema, roles, parameters.format),
  };
}

function moneyColumns(
  { recipe, money }: CartParameters,
  schema: Schema,
  drawn: number[],
): number[] {
  if (recipe === undefined)
    return money ? refuse('"money" belongs to the tax recipe', 'Add "recipe: tax".') : [];
  if (money) return money.map((name) => columnIndex(schema, requireNumbers(schema, name).name));
  const found = drawn.filter((column) => {
    const { type, distinct = Infinity, min = 1, max = 0 } = schema.columns[column];
    return type === 'number' && distinct > 20 && min <= 0 && max > 200;
  });
  return found.length > 0
    ? found
    : refuse('no column looks like an amount of money', 'List them under "money".');
}

function targetsOf(
  parameters: CartParameters,
  schema: Schema,
  columns: number[],
  money: number[],
  rules: Rule[],
): Target[] {
  const { where, leaves = {}, recipe } = parameters;
  const byColumn = <T>(parameter: string, byName: Record<string, T> = {}): Map<number, T> =>
    new Map(
      Object.entries(byName).map(([name, value]) => {
        const column = columnIndex(schema, name);
        if (parameter !== 'where') requireNumbers(schema, name);
        if (columns.includes(column)) return [column, value];
        return refuse(
          `"${parameter}" names column ${name}, which is not synthesised`,
          'Remove it there, or have it replaced.',
        );
      }),
    );
  const conditions = byColumn('where', typeof where === 'object' ? where : {});
  const smoothings = byColumn('smoothing', parameters.smoothing);
  const topCodes = byColumn('topCode', parameters.topCode);
  const guarded = leaves.columns?.map((name) => columnIndex(schema, name)) ?? columns;
  const minSize = leaves.minSize ?? (recipe ? TAX_LEAF_SIZE : LEAF_SIZE);
  const { except } = protectionOf(parameters.protection, schema);
  const frame = frameOfTable(tableOf(schema, []));

  return columns.map((column) => {
    const { name, type } = schema.columns[column];
    const source = typeof where === 'string' ? where : conditions.get(column);
    const condition =
      source === undefined ? undefined : parseForColumns(source, schema.file, frame.names);
    if (condition) evaluateCondition(condition, frame);
    const isMoney = money.includes(column);
    const smoothing = smoothings.get(column) ?? (isMoney ? 'tail' : 'none');
    if (type === 'date' && (smoothing === 'tail' || topCodes.has(column))) {
      refuse(
        `column ${name} holds dates, which cannot be top-coded or tail-smoothed`,
        'Use kernel smoothing.',
      );
    }
    const {
      maxShare,
      minSpread,
      minDistinct = isMoney ? TAX_LEAF_VALUES : undefined,
    } = guarded.includes(column) ? leaves : {};
    return {
      column,
      where: condition,
      smoothing: smoothing === 'none' ? undefined : smoothing,
      topCode: topCodes.get(column),
      leaves: { minSize, maxShare, minSpread, minDistinct },
      // Under `tail` every amount moves, and the smoother pools the extremes.
      isProtected:
        !except.includes(column) && smoothings.get(column) !== 'none' && smoothing !== 'tail',
      publicValues: rules
        .filter((rule) => rule.columns.includes(column))
        .flatMap((rule) => [rule.if ?? [], rule.then].flat().flatMap(constantsIn))
        .concat(topCodes.get(column) ?? []),
    };
  });
}
