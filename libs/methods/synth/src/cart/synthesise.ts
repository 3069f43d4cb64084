import {
  allRows,
  type CodedCells,
  concatCells,
  rowValues,
  selectRows,
  type Table,
  tableColumn,
  takeCells,
  valueWriter,
} from '@lustrum/dataset';
import { apportion, sum } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import { personCounts, personsOf } from '../protection/persons';
import { drawCopy, keepShare } from './draw-copy';
import { groupOfRows, sizesOf, startsOf } from './groups/layout';
import { fitModel, type Model } from './model';
import type { Recipe } from './recipe';
import { strataOf, type Stratum } from './strata';
import { describeTrees, type Tally } from './tally';

export interface BlockCopy {
  cells: CodedCells[];
  rows: number;
  /** In a full copy with groups: each record's. */
  groupOf?: Int32Array;
}

/** Fits one block of real records, and then draws any number of copies of it. */
export class Synthesiser {
  readonly tally: Tally;
  readonly #strata: Stratum[];
  readonly #models: Model[];

  constructor(
    real: Table,
    private readonly recipe: Recipe,
    private readonly key: StreamKey,
    /** By column: text that is common in the whole table, if this is only a part of it. */
    knownText: readonly (readonly string[] | undefined)[] = [],
  ) {
    const table = topCoded(real, recipe);
    this.#strata = strataOf(table, recipe);
    const isWhole = this.#strata.length === 1 && (recipe.partition ?? recipe.group) === undefined;
    const given = {
      commonText: commonText(table, recipe, knownText),
      random: key.stream('extremes'),
    };
    this.#models = this.#strata.map(({ rows, starts }) =>
      fitModel(isWhole ? table : selectRows(table, rows), recipe, given, starts),
    );
    const columns = this.#models.flatMap(describeTrees);
    const pinned = this.#models
      .flatMap(({ steps }) => steps)
      .flatMap(({ column, links }) =>
        links
          .filter((link) => link.pinsRareLevels && link.other < table.columns.length)
          .map(({ other }): [number, number] => [other, column]),
      );
    this.tally = {
      partitions: this.#strata.length,
      unsound: 0,
      exposed: 0,
      shortOfRows: 0,
      shortOfShare: 0,
      pinned,
      columns,
    };
  }

  /** Under partial synthesis the records keep their places. Otherwise they are in random order. */
  copy(number: number, rows: number): BlockCopy {
    const { recipe, key, tally } = this;
    const sizes = apportion(
      rows,
      this.#models.map(({ weights, table }) => (weights ? sum(weights) : table.rows)),
    );
    let [position, short] = [0, 0];
    const groupSizes: number[] = [];
    const strata = this.#models.map((model, s) => {
      const wanted = recipe.partial ? model.table.rows : sizes[s] + short;
      const { draft, starts, unsound, exposed } = drawCopy(
        model,
        wanted,
        key.derive('copy', number, s),
      );
      short = wanted - draft.rows;
      tally.unsound += unsound;
      tally.exposed += exposed;
      if (starts) for (const size of sizesOf(starts)) groupSizes.push(size);
      for (const { column, flags } of model.steps) {
        const counts = tally.columns[position++];
        counts.withheld += Number(draft.withheld.has(column));
        for (let row = 0; recipe.partial && row < draft.rows; row++) {
          if (flags?.[row] === 0) continue;
          counts.replaced++;
          if (!draft.isChanged(column, row)) counts.unchanged++;
        }
      }
      if (recipe.share !== undefined)
        tally.shortOfShare += keepShare(model, draft, recipe.share, key.derive(s));
      return draft.cells();
    });

    tally.shortOfRows = Math.max(tally.shortOfRows, short);
    const order = allRows(rows - short);
    let groupOf: Int32Array | undefined;
    if (recipe.partial) {
      let at = 0;
      for (const stratum of this.#strata) for (const row of stratum.rows) order[row] = at++;
    } else if (recipe.group === undefined) {
      key.stream('order', number).shuffle(order);
    } else {
      const starts = startsOf(groupSizes);
      const groups = key.stream('order', number).shuffle(allRows(groupSizes.length));
      let at = 0;
      for (const g of groups)
        for (let row = starts[g]; row < starts[g + 1]; row++) order[at++] = row;
      groupOf = groupOfRows(startsOf(groups.map((g) => groupSizes[g])));
    }
    const cells = recipe.columnNames.map((_, c) =>
      takeCells(concatCells(strata.map((own) => own[c])), order),
    );
    return { cells, rows: order.length, groupOf };
  }
}

/** A partition may have few of those who share a text, so they are counted over the whole block. */
function commonText(
  table: Table,
  { targets, mark, protection }: Recipe,
  known: readonly (readonly string[] | undefined)[],
): Map<number, Set<string>> {
  const persons = mark === undefined ? undefined : personsOf(table.columns[mark]);
  const rows = allRows(table.rows);
  const common = new Map<number, Set<string>>();
  for (const { column, isProtected } of targets) {
    const cells = table.columns[column];
    if (!isProtected || cells.info.type !== 'text') continue;
    const counts = personCounts(cells, rows, persons);
    const own = cells.levels.filter((_, level) => counts[level] >= protection.minPersons);
    common.set(column, new Set([...own, ...(known[column] ?? [])]));
  }
  return common;
}

function topCoded(table: Table, { targets }: Recipe): Table {
  const columns = [...table.columns];
  for (const { column, topCode } of targets) {
    if (topCode === undefined) continue;
    const { info, codes, levels, values } = columns[column];
    const top = valueWriter(info)(topCode);
    columns[column] = tableColumn(info, {
      codes,
      levels: levels.map((text, l) => (values[l] >= topCode ? top : text)),
    });
  }
  return { ...table, columns };
}

export function weightOf(table: Table, { weights, partial }: Recipe): number {
  return weights === undefined || partial ? table.rows : sum(rowValues(table.columns[weights]));
}
