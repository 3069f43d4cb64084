import type { Part } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { type CellReader, cellReader } from './notation';
import type { ColumnPlan } from './public-facts';
import {
  eachPart,
  locate,
  type PartOfTable,
  readStrips,
  type StoredColumn,
  type Table,
  type TableReading,
} from './table';

/** Cells that a fixed rule had to settle. Confidential: for the holder of the file alone. */
export interface Finding {
  column: string;
  finding: string;
  cells: number;
  firstRow: number;
}

/** What is amiss in the cells of a column that are not missing, if anything. */
function judgeOf({ kind, categories }: ColumnPlan, reader: CellReader): (text: string) => string {
  const listed = new Set(categories);
  const option = kind === 'date' ? 'dateOrder' : 'decimal';
  const unlisted = 'not among the categories, so taken as missing';
  return (text) => {
    if (kind === 'text') return categories && !listed.has(text) ? unlisted : '';
    const value = reader.read(text);
    if (kind === 'code') return listed.has(String(value)) ? '' : unlisted;
    if (Number.isNaN(value)) return `not a ${kind}, so taken as missing`;
    return reader.isAmbiguous(text) ? `ambiguous: set the reading option "${option}"` : '';
  };
}

function findingsIn(
  part: Part,
  column: ColumnPlan,
  { position, missingCodes }: StoredColumn,
  reader: CellReader,
): Finding[] {
  const { codes, levels } = part.spelled(position);
  const judge = judgeOf(column, reader);
  const verdicts = levels.map((text) => (missingCodes.includes(text) ? '' : judge(text)));
  const found: Finding[] = [];
  codes.forEach((code, row) => {
    const finding = verdicts[code];
    if (finding)
      found.push({ column: column.name, finding, cells: 1, firstRow: part.rowNumbers[row] });
  });
  return mergeFindings(found);
}

/** Adds up findings that are in row order. */
function mergeFindings(findings: readonly Finding[]): Finding[] {
  const merged = new Map<string, Finding>();
  for (const next of findings) {
    const key = `${next.column}\n${next.finding}`;
    const earlier = merged.get(key);
    if (earlier) earlier.cells += next.cells;
    else merged.set(key, { ...next });
  }
  return [...merged.values()];
}

/** Columns whose cells may need a fixed rule. Stored numbers cannot be misread. */
function doubtfulColumns(reading: TableReading): ColumnPlan[] {
  return reading.columns.filter(
    ({ name, kind, categories }) =>
      categories || (kind !== 'text' && !locate(reading, name).isNumeric),
  );
}

export const inspectTask = defineTask(
  'statistics.inspect',
  async (input: PartOfTable, context): Promise<Finding[]> => {
    const { reading } = input;
    const doubtful = doubtfulColumns(reading);
    const strips = doubtful.length > 0 ? await readStrips(input, context) : [];
    return doubtful.flatMap((column) => {
      const stored = locate(reading, column.name);
      const reader = cellReader(column.kind === 'date', reading.read, reading.delimiter);
      return findingsIn(strips[stored.strip], column, stored, reader);
    });
  },
);

export async function inspectTable(context: StepContext, table: Table): Promise<Finding[]> {
  return mergeFindings((await context.stage('inspect', inspectTask, eachPart(table, {}))).flat());
}
