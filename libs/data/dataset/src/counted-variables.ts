// In an expression, a column that its file stores as a count is that number, and carries its dates along.
import type { Field } from '@lustrum/formats';
import { textVariable, type Variable } from '@lustrum/formula';
import { parseDate } from './dates';
import { counterOf } from './stored-counts';

/** A column's variable as expressions take it. */
export function withCounts(given: Variable, field?: Field): Variable {
  const isPlainDate = given.kind === 'date' && field?.type === 'date';
  const variable = isPlainDate ? { ...given, isPlainDate } : given;
  if (field?.counted && variable.kind === 'number') {
    const own = { ...field, ...field.counted };
    return own.type === 'duration' ? variable : { ...variable, shown: shownOf(variable, own) };
  }
  const counter = field && counterOf(field);
  if (!counter) return variable;
  if (variable.kind === 'text') {
    const counts = variable.levels.map(counter.count);
    const values = Float64Array.from(variable.codes, (code) => (code < 0 ? NaN : counts[code]));
    return { kind: 'number', values, shown: variable };
  }
  if (variable.kind !== 'date') {
    return { ...variable, values: remembered(variable.values, (x) => counter.count(String(x))) };
  }
  const values = remembered(variable.values, (days) => {
    const moment = new Date(Math.round(days * 86_400_000)).toISOString();
    return counter.count(moment.slice(0, field.type === 'date' ? 10 : -1));
  });
  return { kind: 'number', values, shown: variable };
}

/** The result of an expression as values of `field`: numbers are taken for its counts. */
export function shownOf(variable: Variable, field?: Field): Variable {
  if (variable.kind !== 'number') return variable;
  const counter = field && counterOf(field);
  if (!counter) return variable;
  if (field.type === 'time') {
    const cells = Array.from(variable.values, (x) => (Number.isFinite(x) ? counter.text(x) : null));
    return textVariable(cells);
  }
  const isSpan = field.type === 'duration';
  const read = isSpan ? Number : (text: string): number => parseDate(text, 'dmy');
  const values = remembered(variable.values, (count) => read(counter.text(count)));
  return { kind: isSpan ? 'number' : 'date', values };
}

function remembered(values: Float64Array, convert: (value: number) => number): Float64Array {
  const known = new Map<number, number>();
  return values.map((value) => {
    if (!Number.isFinite(value)) return NaN;
    if (!known.has(value)) known.set(value, convert(value));
    return known.get(value) as number;
  });
}
