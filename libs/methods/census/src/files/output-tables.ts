import type { Summary } from '@lustrum/engine';
import type { Column, Columns } from '@lustrum/formats';
import type { Attribute } from '../plan/attribute';
import type { Plan } from '../plan/plan';
import type { LeafCounts, Leaves } from '../tree/leaf-counts';

export function personsColumns({ schema }: Plan): string[] {
  return ['geocode', ...schema.attributes.map(({ name }) => name), 'count'];
}

export function recordsColumns(plan: Plan): string[] {
  return personsColumns(plan).slice(0, -1);
}

export function codeColumn({ codes, numeric }: Attribute, values: Int32Array): Column {
  if (!numeric) return Array.from(values, (value) => codes[value]);
  const [numbers, column] = [codes.map(Number), new Int32Array(values.length)];
  for (let at = 0; at < values.length; at++) column[at] = numbers[values[at]];
  return column;
}

export function personsTable(
  { schema }: Plan,
  { geocodes, starts, cells, counts }: LeafCounts,
  whole = true,
): Columns {
  const geocode = new Array<string>(cells.length);
  geocodes.forEach((leaf, i) => geocode.fill(leaf, starts[i], starts[i + 1]));
  const table: Columns = { geocode };
  schema.attributes.forEach((attribute, a) => {
    const values = new Int32Array(cells.length);
    for (let at = 0; at < cells.length; at++) values[at] = schema.valueOf(cells[at], a);
    table[attribute.name] = codeColumn(attribute, values);
  });
  return { ...table, count: whole ? new Int32Array(counts) : counts };
}

export function unitsTable({ schema, file }: Plan, { geocodes, units }: Leaves): Columns {
  const { types } = schema;
  const rows: number[] = [];
  for (let first = 0; first < units.length; first += types) {
    const before = rows.length;
    for (let at = first; at < first + types; at++) if (units[at] > 0) rows.push(at);
    // A leaf without units keeps one row, since the file defines the tree.
    if (rows.length === before) rows.push(first);
  }
  const listed = new Int32Array(rows);
  const table: Columns = { geocode: Array.from(listed, (at) => geocodes[Math.floor(at / types)]) };
  const type = schema.unitType?.labels;
  if (type)
    table[type.name] = codeColumn(
      type,
      listed.map((at) => at % types),
    );
  return file.units ? { ...table, count: listed.map((at) => units[at]) } : table;
}

export function summaryColumns({ columns, rows }: Summary): [string, Column][] {
  return columns.map((name, c) => [
    name,
    typeof rows[0]?.[c] === 'number'
      ? Float64Array.from(rows, (row) => Number(row[c]))
      : rows.map((row) => String(row[c])),
  ]);
}
