// How far a table's cells moved, by the size of the true value.
import { formatNumber, type Html, section, table } from '@lustrum/report';

interface Band {
  cells: number;
  unchanged: number;
  totalChange: number;
  largestChange: number;
  totalSize: number;
}

/** By the least size in each band. It is plain data, so that tasks can each count their own cells. */
export type Changes = Record<number, Band>;

/** 0, under 1, 1 to 3, 3 to 10, and then by powers of ten. */
function bandOf(size: number): number {
  if (size < 1) return size === 0 ? 0 : 0.5;
  return size < 10 ? (size < 3 ? 1 : 3) : 10 ** Math.floor(Math.log10(size));
}

function bandLabel(from: number): string {
  if (from < 1) return from === 0 ? '0' : 'under 1';
  const to = from < 10 ? (from < 3 ? 3 : 10) : 10 * from;
  return `${formatNumber(from)} to under ${formatNumber(to)}`;
}

function addTo(changes: Changes, from: number, band: Band): void {
  const held = (changes[from] as Band | undefined) ?? (changes[from] = { ...band, cells: 0 });
  if (held.cells > 0) {
    held.unchanged += band.unchanged;
    held.totalChange += band.totalChange;
    held.totalSize += band.totalSize;
    held.largestChange = Math.max(held.largestChange, band.largestChange);
  }
  held.cells += band.cells;
}

/** A cell that is NaN in `shown` is not published, and does not count. */
export function changesOf(truths: Float64Array, shown: Float64Array): Changes {
  const changes: Changes = {};
  truths.forEach((truth, cell) => {
    const [size, change] = [Math.abs(truth), Math.abs(shown[cell] - truth)];
    if (Number.isNaN(change)) return;
    const unchanged = Number(change <= 1e-12 * size);
    const band = { cells: 1, unchanged, totalChange: change, largestChange: change };
    addTo(changes, bandOf(size), { ...band, totalSize: size });
  });
  return changes;
}

export function joinChanges(all: readonly Changes[]): Changes {
  const changes: Changes = {};
  for (const part of all)
    for (const [from, band] of Object.entries(part)) addTo(changes, Number(from), band);
  return changes;
}

export function changesSection(heading: string, explanation: string, changes: Changes): Html {
  const rows = Object.entries(changes)
    .sort(([a], [b]) => Number(a) - Number(b))
    .map(([from, { cells, unchanged, totalChange, largestChange, totalSize }]) => [
      bandLabel(Number(from)),
      cells,
      unchanged,
      totalChange / cells,
      totalSize > 0 ? (100 * totalChange) / totalSize : NaN,
      largestChange,
    ]);
  const columns = ['True value', 'Cells', 'Unchanged', 'Mean change', 'As % of the true values'];
  return section(heading, explanation, table([...columns, 'Largest change'], rows));
}
