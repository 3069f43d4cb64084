import { type Key, readCells } from '@lustrum/cells';
import { defineTask, type Output, type Summary, writeTable } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import type { Transition } from '@lustrum/masking';
import { type CellCounts, collapse, range, sum, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { Details } from '../report/report';
import type { Review } from '../undo/check';
import { EXPOSED } from './about';
import { cellRisks, OUTSIDE } from './transition';

const MOST_CELLS_SHOWN = 15;

interface RiskInput {
  /** Any keys beyond `keys` are those of groups, which are then counted in place of records. */
  tables: ObjectRef[];
  /** The recoded columns, the strata, and the rest. */
  keys: Key[];
  transitions: Transition[];
  strata?: number;
  /** For each recoded column, the share of its changes that the rest of the file reverses. */
  reversed: number[];
  minCount: number;
  format: TableFormat;
}

interface Risk {
  output: Output;
  cells: number;
  unsafe: number;
  worst: Omit<Summary, 'title'>;
}

export function reversedShares({ attempts }: Review, columns: readonly string[]): number[] {
  return columns.map((name) =>
    attempts
      .filter(({ column, isUndone }) => column === name && isUndone)
      .reduce((most, { recovered }) => Math.max(most, recovered), 0),
  );
}

function byUnit(cells: CellCounts, keys: number): CellCounts {
  const { codes, counts } = cells;
  return codes.length > keys ? collapse(codes.slice(0, keys), counts.length) : cells;
}

export const riskTask = defineTask(
  'mask.pram-risk',
  async (input: RiskInput, context): Promise<Risk> => {
    const { keys, transitions, strata, reversed, minCount } = input;
    const all = byUnit(await readCells(context, input.tables), keys.length);
    // No record is released outside the categories.
    const shown = range(all.counts.length).filter((i) =>
      all.codes.every((key) => key[i] !== OUTSIDE),
    );
    const counts = take(all.counts, shown);
    const alone = take(cellRisks(all, transitions, { strata }), shown);
    const risks = reversed.some(Boolean)
      ? take(cellRisks(all, transitions, { strata, reversed }), shown)
      : alone;
    const [isSafeAlone, isSafe] = [alone, risks].map((own) =>
      own.map((risk, i) => Number(risk <= counts[i] / minCount)),
    );
    const labels = keys.map(
      ({ column, levels }, k) =>
        [column, shown.map((cell) => levels[all.codes[k][cell]] ?? null)] as const,
    );
    const figures = Object.entries({
      cell_count: counts,
      cell_risk: alone,
      cell_is_safe: isSafeAlone,
      risk_in_file: risks,
      is_safe_in_file: isSafe,
    });
    const rows = range(shown.length)
      .sort((a, b) => risks[b] / counts[b] - risks[a] / counts[a])
      .slice(0, MOST_CELLS_SHOWN)
      .map((i) => [
        ...labels.map(([, texts]) => texts[i] ?? '(missing)'),
        ...[counts[i], risks[i], isSafe[i] ? 'yes' : 'no'],
      ]);
    return {
      output: await writeTable(context, 'risk', input.format, [...labels, ...figures]),
      cells: risks.length,
      unsafe: risks.length - sum(isSafe),
      worst: { columns: [...keys.map(({ column }) => column), 'Count', 'Risk', 'Safe'], rows },
    };
  },
);

export function riskDetails({ output, cells, unsafe, worst }: Risk): Details & {
  outputs: Output[];
  summaries: Summary[];
} {
  const note =
    'The risk is the chance that a record released in a cell belongs there, once the changes that an attack reverses are set aside.';
  return {
    outputs: [output],
    summaries: [{ title: 'Risk', columns: ['cells', 'unsafe'], rows: [[cells, unsafe]] }],
    tables: [{ title: 'The riskiest cells for their size', note, ...worst }],
    risks: [
      `${unsafe} of the ${cells} cells of the risk table are too risky for their size.`,
      EXPOSED,
    ],
  };
}
