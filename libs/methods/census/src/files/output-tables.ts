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
  const numbers = codes.map(Number);
  return numeric
    ? values.map((value) => numbers[value])
    : Array.from(values, (value) => codes[value]);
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
    table[attribute.name] = codeColumn(
      attribute,
      cells.map((cell) => schema.valueOf(cell, a)),
    );
  });
  return { ...table, count: whole ? new Int32Array(counts) : counts };
}

export function unitsTable({ schema, file }: Plan, { geocodes, units }: Leaves): Columns {
  const { types } = schema;
  // A leaf without units keeps one row, since the file defines the tree.
  const isListed = (at: number): boolean =>
    units[at] > 0 || (at % types === 0 && !units.subarray(at, at + types).some(Boolean));
  const listed = units.map((_, at) => at).filter(isListed);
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
