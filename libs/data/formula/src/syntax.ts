import { abridge, InputError } from '@lustrum/errors';
import type { Curve } from '@lustrum/models';

export type BinaryOperator =
  '~' | '|' | '&' | Comparison | '+' | '-' | '*' | '/' | '%in%' | '%%' | '%/%' | ':' | '^';

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';

/** A parsed expression. It is plain data, so it can be a task's input. */
export type Expression =
  | { type: 'number'; value: number }
  | { type: 'text'; value: string }
  | { type: 'logical'; value: boolean }
  | { type: 'missing' }
  | { type: 'column'; name: string }
  | { type: 'group'; inner: Expression }
  | { type: 'unary'; operator: '-' | '+' | '!' | '~'; operand: Expression }
  | { type: 'binary'; operator: BinaryOperator; left: Expression; right: Expression }
  | Call;

export interface Call {
  type: 'call';
  name: string;
  args: { name?: string; value: Expression }[];
  /** What `poly`, `ns` or `scale` took from the data. It is confidential, and is never spelled. */
  learnt?: Learnt;
}

export type Learnt = Curve | { kind: 'scale'; centre: number; scale: number };

/** The curve of a `poly` or `ns` that has been learnt. */
export function curveOf(node: Expression): Curve | undefined {
  return node.type === 'call' && node.learnt?.kind !== 'scale' ? node.learnt : undefined;
}

const PLAIN_NAME = /^(\p{L}|\.(?!\d))[\p{L}\p{N}._]*$/u;
const UNSPACED = new Set<BinaryOperator>(['/', '^', ':', '%%', '%/%']);

/** The expression as R prints it, which is how terms get their names. */
export function spell(node: Expression): string {
  switch (node.type) {
    case 'number':
      return spellNumber(node.value);
    case 'text':
      return JSON.stringify(node.value);
    case 'logical':
      return node.value ? 'TRUE' : 'FALSE';
    case 'missing':
      return 'NA';
    case 'column':
      return PLAIN_NAME.test(node.name) ? node.name : `\`${node.name.replace(/[`\\]/g, '\\$&')}\``;
    case 'group':
      return `(${spell(node.inner)})`;
    case 'unary':
      return node.operator + spell(node.operand);
    case 'binary': {
      const gap = UNSPACED.has(node.operator) ? '' : ' ';
      return [spell(node.left), node.operator, spell(node.right)].join(gap);
    }
    case 'call': {
      const args = node.args.map(({ name, value }) => (name ? `${name} = ` : '') + spell(value));
      return `${node.name}(${args.join(', ')})`;
    }
  }
}

/** A number as R prints it: scientific only where that is shorter. */
export function spellNumber(value: number, digits = 15): string {
  if (!Number.isFinite(value)) return String(value).replace('Infinity', 'Inf');
  const rounded = Number(value.toPrecision(digits));
  const scientific = rounded.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
  const fixed = String(rounded);
  return fixed.includes('e') || scientific.length < fixed.length ? scientific : fixed;
}

export function childrenOf(node: Expression): Expression[] {
  if (node.type === 'group') return [node.inner];
  if (node.type === 'unary') return [node.operand];
  if (node.type === 'binary') return [node.left, node.right];
  return node.type === 'call' ? node.args.map(({ value }) => value) : [];
}

/** The columns that the expressions read, each once, in order of appearance. */
export function columnsOf(...nodes: Expression[]): string[] {
  const names = nodes.flatMap((node) =>
    node.type === 'column' ? [node.name] : columnsOf(...childrenOf(node)),
  );
  return [...new Set(names)];
}

export function ungroup(node: Expression): Expression {
  return node.type === 'group' ? ungroup(node.inner) : node;
}

/** The value of a number as it is written, with any signs and brackets. */
export function numberIn(wrapped: Expression): number | undefined {
  const node = ungroup(wrapped);
  if (node.type === 'number') return node.value;
  if (node.type !== 'unary' || !['-', '+'].includes(node.operator)) return undefined;
  const value = numberIn(node.operand);
  return value !== undefined && node.operator === '-' ? -value : value;
}

/** An error about a part of an expression. Expressions come from the release file, so are not confidential. */
export function faultIn(node: Expression, problem: string, remedy: string): InputError {
  return new InputError({ problem: `in ${abridge(spell(node))}, ${problem}`, remedy });
}
