// Copies that give a number only as its band: `<30`, `[30,50)` or `>=50`.
import type { ColumnInfo, TableColumn } from '@lustrum/dataset';
import { countBelow } from '@lustrum/numerics';

const NUMBER = String.raw`(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)`;
const BAND = new RegExp(String.raw`^(?:<${NUMBER}|\[${NUMBER}, ?${NUMBER}\)|>=${NUMBER})$`);

function edgesOf(label: string): [low: number, high: number] | undefined {
  const found = BAND.exec(label) as (string | undefined)[] | null;
  if (found === null) return undefined;
  const [, below, from, to, above] = found;
  return [Number(from ?? above ?? -Infinity), Number(to ?? below ?? Infinity)];
}

/** The cuts between these bands. Undefined if some label is no band, or two overlap. */
export function cutsOf(labels: readonly string[]): number[] | undefined {
  const bands = labels.flatMap((label) => [edgesOf(label) ?? []].filter(({ length }) => length));
  if (bands.length === 0 || bands.length < labels.length) return undefined;
  const cuts = [...new Set(bands.flat())].filter(Number.isFinite).sort((a, b) => a - b);
  const isWhole = ([low, high]: number[]): boolean =>
    low < high && countBelow(cuts, low, true) === countBelow(cuts, high);
  return bands.every(isWhole) ? cuts : undefined;
}

type BandedInfo = ColumnInfo & { isBanded?: true };

export const isBanded = (info: BandedInfo): boolean => info.isBanded === true;

export function bandedInfo({ name, missing }: ColumnInfo, cuts: readonly number[]): BandedInfo {
  const distinct = cuts.length + 1;
  return { name, type: 'number', missing, missingCodes: [''], distinct, isBanded: true };
}

/** Numbers or labels, as bands. Each stands for its middle, and an open one is as wide as the next. */
export function inBands(column: TableColumn, cuts: readonly number[]): TableColumn {
  const last = cuts.length - 1;
  const [first, final] = last > 0 ? [cuts[1] - cuts[0], cuts[last] - cuts[last - 1]] : [1, 1];
  const edges = [cuts[0] - first, ...cuts, cuts[last] + final];
  const labelOf = (band: number): string => {
    if (band < 0) return '';
    if (band === 0) return `<${cuts[0]}`;
    return band > last ? `>=${cuts[last]}` : `[${cuts[band - 1]},${cuts[band]})`;
  };
  const bandOfLevel = column.levels.map((text, level) =>
    level < column.firstFilled
      ? -1
      : countBelow(cuts, edgesOf(text)?.[0] ?? column.values[level], true),
  );
  const used = [...new Set(bandOfLevel)].sort((a, b) => a - b);
  const codeOfLevel = bandOfLevel.map((band) => countBelow(used, band));
  return {
    info: bandedInfo(column.info, cuts),
    codes: column.codes.map((level) => codeOfLevel[level]),
    levels: used.map(labelOf),
    values: Float64Array.from(used, (band) => (edges[band] + edges[band + 1]) / 2),
    firstFilled: Number(used[0] < 0),
  };
}
