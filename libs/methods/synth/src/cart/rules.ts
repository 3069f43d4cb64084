import {
  allRows,
  type CodedCells,
  type ColumnInfo,
  frameOfTable,
  type Table,
  valueReader,
  shownOf,
  valueWriter,
  withCounts,
} from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { asText, evaluate, type Frame, isMissing, type Variable } from '@lustrum/formula';
import { breaches } from '../rule';
import type { Derived, Recipe } from './recipe';

/** A frame in which derived columns are computed, and rounded as they will be published. */
export function withDerived(frame: Frame, derived: readonly Derived[]): Frame {
  const computed = new Map<string, Variable>();
  const extended: Frame = {
    rows: frame.rows,
    names: [...new Set([...frame.names, ...derived.map(({ info }) => info.name)])],
    column(name) {
      const definition = derived.find(({ info }) => info.name === name);
      if (definition === undefined) return frame.column(name);
      const { expression, info } = definition;
      const variable =
        computed.get(name) ??
        withCounts(rounded(shownOf(evaluate(expression, extended), info.field), info), info.field);
      computed.set(name, variable);
      return variable;
    },
  };
  return extended;
}

function rounded(variable: Variable, info: ColumnInfo): Variable {
  if (variable.kind === 'text' || info.type === 'text') return asText(variable);
  const [write, read] = [valueWriter(info), valueReader({ ...info, decimalMark: 'point' })];
  return {
    kind: info.type,
    values: variable.values.map((value) => (Number.isFinite(value) ? read(write(value)) : NaN)),
  };
}

export function cellsOfVariable(variable: Variable, info: ColumnInfo): CodedCells {
  if (variable.kind !== 'text') {
    return {
      codes: allRows(variable.values.length),
      levels: Array.from(variable.values, valueWriter(info)),
    };
  }
  const levels = [info.missingCodes[0] ?? '', ...variable.levels];
  return { codes: variable.codes.map((code) => Math.max(0, code + 1)), levels };
}

/** Refuses rules and derived columns that the real records do not bear out. */
export function checkAgainstRealData(file: string, table: Table, { rules, derived }: Recipe): void {
  const real = frameOfTable(table);
  const frame = withDerived(real, derived);
  for (const { column, info } of derived.filter((one) => one.column < table.columns.length)) {
    const [stated, computed] = [real.column(info.name), frame.column(info.name)];
    const lastPlace = info.type === 'number' ? 10 ** -(info.decimals?.[1] ?? 0) : 0;
    const differs = (row: number): boolean => {
      if (isMissing(stated, row)) return false;
      if (stated.kind === 'text' || computed.kind === 'text') {
        const { codes, levels } = table.columns[column];
        return (
          computed.kind !== 'text' || computed.levels[computed.codes[row]] !== levels[codes[row]]
        );
      }
      const gap = Math.abs(stated.values[row] - computed.values[row]);
      return !(gap <= 1.01 * lastPlace + 1e-9 * Math.abs(stated.values[row]));
    };
    const at = allRows(table.rows).findIndex(differs);
    if (at < 0) continue;
    throw new InputError({
      file,
      row: table.rowNumbers[at],
      column: info.name,
      problem: 'the real value is not what its formula under "derived" gives',
      remedy: 'Correct the formula or the record.',
    });
  }
  for (const rule of rules) {
    const at = breaches(rule, frame).indexOf(1);
    if (at < 0) continue;
    throw new InputError({
      file,
      row: table.rowNumbers[at],
      problem: `the real record breaks the rule ${rule.label}`,
      remedy:
        'Correct the rule or the record: copies can keep only rules that the real data keeps.',
    });
  }
}
