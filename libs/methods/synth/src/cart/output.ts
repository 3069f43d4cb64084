import {
  asCapped,
  asImputed,
  asNewText,
  asNewValues,
  type OutputColumn,
  planRecords,
  type Schema,
  valueWriter,
} from '@lustrum/dataset';
import type { TableFormat } from '@lustrum/formats';
import { type Recipe, written } from './recipe';

type Roles = Pick<
  Recipe,
  'partial' | 'targets' | 'identifiers' | 'dropped' | 'derived' | 'weights' | 'group'
>;

/** A column whose cells are all some donor's keeps its field. */
export function planOutput(
  schema: Schema,
  roles: Roles,
  format: TableFormat,
): Pick<Recipe, 'columnNames' | 'output'> {
  const { partial, targets, identifiers, derived, weights, group } = roles;
  const columns: OutputColumn[] = [...schema.columns];
  for (const { column, smoothing, topCode } of targets) {
    const info = schema.columns[column];
    if (smoothing) columns[column] = asNewValues(info);
    else if (topCode !== undefined) {
      const caps = [Number(valueWriter(info)(topCode))];
      columns[column] = asCapped(info, { sign: 1, limit: Math.min(topCode, ...caps), caps });
    }
  }
  for (const column of identifiers) columns[column] = asNewText(columns[column]);
  for (const { column, info } of derived) {
    const hasLabels = info.field?.valueLabels !== undefined;
    // A formula that the real records bear out gives codes of the same meaning.
    columns[column] = hasLabels ? asImputed(info) : asNewValues(info);
  }
  if (weights !== undefined && !partial) columns[weights] = asNewValues(columns[weights], 'finer');
  return {
    columnNames: columns.map(({ name }) => name),
    output: planRecords({ format }, written(roles, columns), {
      weight:
        weights === undefined || columns[weights].name === schema.weight
          ? schema.weight
          : undefined,
      group: group === undefined ? undefined : columns[group].name,
    }),
  };
}
