import { columnInfo, findName, type Part } from '@lustrum/dataset';
import { type Frame, recode, type Variable } from '@lustrum/formula';

/**
 * A part as formulas see it. `spellings` are the names that the user wrote, which may differ from
 * the file's in case and spacing.
 */
export function partFrame(part: Part, spellings: readonly string[] = []): Frame {
  const own = part.schema.columns.map(({ name }) => name);
  const decoded = new Map<string, Variable>();
  const decode = (name: string): Variable => {
    const { type, missingCodes } = columnInfo(part.schema, name);
    if (type !== 'text') return { kind: type, values: part.numbers(name) };
    const spelled = part.spelled(name);
    const levels = [...new Set(spelled.levels)].filter((level) => !missingCodes.includes(level));
    const codes = new Int32Array(spelled.codes);
    return { kind: 'text', levels, codes: recode({ kind: 'text', ...spelled, codes }, levels) };
  };
  return {
    rows: part.rows,
    names: [...new Set([...own, ...spellings.filter((name) => findName(own, name) >= 0)])],
    column(name) {
      if (!decoded.has(name)) decoded.set(name, decode(name));
      return decoded.get(name) as Variable;
    },
  };
}

/** A frame in which some columns, named as the file names them, have other values. */
export function withColumns(frame: Frame, replaced: ReadonlyMap<string, Variable>): Frame {
  return {
    ...frame,
    column: (name) => replaced.get(ownName(frame.names, name)) ?? frame.column(name),
  };
}

/** A part's frame lists the file's names first, so the first that matches is the file's own. */
function ownName(names: readonly string[], name: string): string {
  return names.find((other) => findName([other], name) === 0) ?? name;
}
