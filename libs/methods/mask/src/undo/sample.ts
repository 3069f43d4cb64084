// The rows that the check looks at: all of a small file, and runs of neighbours from all over a large one.
import { allRows, asCoded, type Cells, encodeChunk } from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import { selectCells } from '@lustrum/masking';
import { clamp, range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { hashText } from '../common/groups';
import type { MaskFacts } from './attempt';

const [FEWEST_ROWS, MOST_ROWS, MOST_CELLS] = [2000, 30_000, 1_000_000];
const RUN = 250;
/** This many further columns are sampled by their values, so that groups which lie apart come whole. */
const MOST_GROUPINGS = 3;
const [PROBED_ROWS, FEWEST_GROUPS] = [2000, 300];

export interface Sampling {
  share: number;
  /** The written columns whose true values go along. */
  masked: string[];
  groups: string[];
  /** Set where so few values change that a sample could miss them. */
  favoursChanged: boolean;
}

export interface StoredSample {
  ref: ObjectRef;
  /** The column whose whole groups it holds. Absent for the runs. */
  by?: string;
}

export function samplingFor(
  { kind, groups }: MaskFacts,
  masked: string[],
  rows: number,
  width: number,
): Sampling {
  const share = Math.min(1, clamp(MOST_CELLS / width, FEWEST_ROWS, MOST_ROWS) / rows);
  return { share, masked, groups, favoursChanged: kind === 'topcode' };
}

interface Rows {
  names: string[];
  cells: Cells[];
  truth: Cells[];
  rows: number;
}

const textAt = (cells: Cells, row: number): string =>
  'codes' in cells ? cells.levels[cells.codes[row]] : String(cells[row]);

function runsOf({ share, masked, favoursChanged }: Sampling, part: Rows): Int32Array {
  const quota = Math.ceil(share * part.rows);
  const run = Math.min(RUN, quota);
  const isTaken = new Uint8Array(part.rows).map((_, row) => Number(row % (run / share) < run));
  masked.forEach((name, m) => {
    const [shown, truth] = [part.cells[part.names.indexOf(name)], part.truth[m]];
    let room = favoursChanged && share < 1 ? Math.ceil(quota / (4 * masked.length)) : 0;
    for (let row = 0; row < part.rows && room > 0; row++) {
      const [now, before] = [textAt(shown, row), textAt(truth, row)];
      if (now === before || (now === '' && before === 'NaN')) continue;
      isTaken[row] = 1;
      room--;
    }
  });
  return allRows(part.rows).filter((row) => isTaken[row]);
}

/** Whether a column has many values, none of them a fraction. */
function mayNameGroups(cells: Cells, rows: number): boolean {
  const probed = range(Math.min(rows, PROBED_ROWS));
  const seen = new Set(probed.map((row) => ('codes' in cells ? cells.codes[row] : cells[row])));
  return (
    seen.size >= FEWEST_GROUPS && !probed.some((row) => /^-?\d*\.\d*[1-9]/.test(textAt(cells, row)))
  );
}

function wholeGroups(cells: Cells, share: number, rows: number): Int32Array {
  const { codes, levels } = asCoded(cells);
  const isTaken = levels.map((text) => text !== '' && (hashText(text) >>> 0) / 2 ** 32 < share);
  // One value that very many rows hold must not fill the sample.
  return allRows(rows)
    .filter((row) => isTaken[codes[row]])
    .subarray(0, Math.ceil(2 * share * rows) + RUN);
}

/** Each holds the written columns and then the true ones. Unless `favoursChanged`, no true value decides who is in. */
export async function drawSamples(
  context: TaskContext,
  sampling: Sampling,
  part: Rows,
): Promise<StoredSample[]> {
  const { share, masked, groups } = sampling;
  const store = (name: string, rows: Int32Array): Promise<ObjectRef> => {
    const columns = [...part.cells, ...part.truth].map((cells) => selectCells(cells, rows));
    return context.write(name, encodeChunk({ rowNumbers: new Uint32Array(rows), columns }));
  };
  const samples: StoredSample[] = [{ ref: await store('sample', runsOf(sampling, part)) }];
  let room = MOST_GROUPINGS;
  for (const [c, by] of share < 1 ? part.names.entries() : []) {
    const isLikely = (): boolean =>
      room > 0 && !masked.includes(by) && mayNameGroups(part.cells[c], part.rows) && room-- > 0;
    if (!groups.includes(by) && !isLikely()) continue;
    const rows = wholeGroups(part.cells[c], share, part.rows);
    samples.push({ ref: await store(`sample-by-${c}`, rows), by });
  }
  return samples;
}
