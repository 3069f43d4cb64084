// The tables that a plan offers: the Census Bureau's by their names, and any cross of its attributes.
import { InputError } from '@lustrum/errors';
import type { Columns } from '@lustrum/formats';
import { cellsIn, range, stridesOf, sum } from '@lustrum/numerics';
import type { Features } from '../areas/area-sums';
import { hasRedistrictingSchema } from '../files/bureau-layout';
import { codeColumn } from '../files/output-tables';
import { MARGIN_SIZE, marginPositions, SUMMARY_TABLES } from '../files/summary-tables';
import type { Plan } from '../plan/plan';
import { canonicalQueryName, type Term } from '../plan/query-terms';

/** Larger queries are tabulated only if they are named. */
const MOST_CELLS_BY_DEFAULT = 5000;
/** In a larger table nearly all rows would be zeros. */
const MOST_CELLS_WITH_ZEROS = 500;

interface AreaSums {
  geocode: string;
  sums: Float64Array;
}

/** Tables that follow from the same sums share one `margin`. */
interface Margin {
  size: number;
  positions(plan: Plan): Int32Array[];
}

export interface TableSpec {
  name: string;
  columns: string[];
  margin: Margin;
  rows(level: string, areas: readonly AreaSums[]): Columns;
}

/** A row for each area, and a column for each line of the Bureau's table. */
function wideTable(
  name: string,
  lines: { name: string; margins: number[] }[],
  margin: Margin,
): TableSpec {
  return {
    name,
    margin,
    columns: ['level', 'geocode', ...lines.map((line) => line.name)],
    rows: (level, areas) => ({
      level: areas.map(() => level),
      geocode: areas.map(({ geocode }) => geocode),
      ...Object.fromEntries(
        lines.map(({ name: column, margins }) => [
          column,
          Int32Array.from(areas, ({ sums }) => margins.reduce((all, at) => all + sums[at], 0)),
        ]),
      ),
    }),
  };
}

const marginBy = (terms: readonly Term[]): Margin => ({
  size: cellsIn(terms.map(({ size }) => size)),
  positions: ({ schema }) => [schema.ranksBy(terms)],
});

function bureauTables(plan: Plan): TableSpec[] {
  if (hasRedistrictingSchema(plan)) {
    const margin: Margin = {
      size: MARGIN_SIZE,
      positions: ({ schema }) => marginPositions(schema),
    };
    return SUMMARY_TABLES.map(({ name, columns }) => wideTable(name, columns, margin));
  }
  const { attributes, terms } = plan.schema;
  const occupied = terms.get('occupied');
  if (attributes.length > 1 || occupied?.labels.codes.join() !== '0,1') return [];
  const lines = [[0, 1], [1], [0]].map((margins, i) => ({ name: `H001000${i + 1}`, margins }));
  return [wideTable('H1', lines, marginBy([occupied]))];
}

/** A row for each area and cell. */
function longTable(query: string, { schema }: Plan): TableSpec {
  const whole = query === 'detailed' ? schema.attributes.map(({ name }) => name) : [];
  const names = ['total', 'detailed'].includes(query) ? whole : query.split(' * ');
  const terms = names.map((name) => schema.term(name, []));
  if (new Set(terms.map(({ attribute }) => attribute)).size < terms.length)
    throw new InputError({
      problem: `the table "${query}" repeats an attribute`,
      remedy: 'Remove the repeat.',
    });
  const [margin, strides] = [marginBy(terms), stridesOf(terms.map(({ size }) => size))];
  const levelColumn = names.includes('level') ? 'area_level' : 'level';
  const hasZeros = margin.size <= MOST_CELLS_WITH_ZEROS;
  return {
    name: query === 'unmatched' ? 'by-unmatched' : query.replaceAll(' * ', '-by-'),
    margin,
    columns: [levelColumn, 'geocode', ...names, 'count'],
    rows(level, areas) {
      const [geocode, cells, counts]: [string[], number[], number[]] = [[], [], []];
      for (const area of areas) {
        for (let cell = 0; cell < margin.size; cell++) {
          if (!hasZeros && area.sums[cell] === 0) continue;
          geocode.push(area.geocode);
          cells.push(cell);
          counts.push(area.sums[cell]);
        }
      }
      const codes = terms.map(({ labels, size }, t) =>
        codeColumn(
          labels,
          Int32Array.from(cells, (cell) => Math.floor(cell / strides[t]) % size),
        ),
      );
      return {
        [levelColumn]: geocode.map(() => level),
        geocode,
        ...Object.fromEntries(names.map((name, t) => [name, codes[t]])),
        count: Int32Array.from(counts),
      };
    },
  };
}

/** By default the Bureau's tables where the plan has them, and otherwise the total and the plan's queries. */
export function tablesOf(plan: Plan, wanted?: readonly string[]): TableSpec[] {
  const bureau = bureauTables(plan);
  if (wanted === undefined && bureau.length > 0) return bureau;
  const usual = plan.schema.queries.filter(({ size }) => size <= MOST_CELLS_BY_DEFAULT);
  const queries = wanted?.map(canonicalQueryName) ?? ['total', ...usual.map(({ name }) => name)];
  return [...new Set(queries)].map(
    (query) => bureau.find(({ name }) => name.toLowerCase() === query) ?? longTable(query, plan),
  );
}

/** All the tables' sums end to end, and where each table's begin. */
export function layOut(tables: readonly TableSpec[]): {
  size: number;
  starts: number[];
  features(plan: Plan): Features;
} {
  const margins = [...new Set(tables.map(({ margin }) => margin))];
  const firsts = range(margins.length + 1).map((m) =>
    sum(margins.slice(0, m).map(({ size }) => size)),
  );
  const size = firsts[margins.length];
  return {
    size,
    starts: tables.map(({ margin }) => firsts[margins.indexOf(margin)]),
    features: (plan) => ({
      size,
      positions: margins.flatMap((margin, m) =>
        margin.positions(plan).map((own) => own.map((at) => at + firsts[m])),
      ),
    }),
  };
}
