import { breaches } from '../../rule';
import { type ColumnDrawer, SOUND, BREAKS_STRUCTURE } from '../column-drawer';
import type { Draft } from '../draft';
import type { Model } from '../model';
import type { Groups } from './groups';
import { groupOfRows, type Starts } from './layout';
import { keepsMakeup } from './makeup';
import { fillPlaces, remember } from './memory';

/** How often one member is begun again before its whole group is. */
const MEMBER_RESTARTS = 3;

/** Gives whole groups their members, one position after another. */
export class MemberDrawer {
  readonly #groupOf: Int32Array;
  readonly #positions: Int32Array;
  /** The columns and features that are copied from a group's first row. */
  readonly #spread: number[];

  constructor(
    private readonly model: Model,
    private readonly groups: Groups,
    private readonly starts: Starts,
    private readonly draft: Draft,
    private readonly drawers: ColumnDrawer[],
  ) {
    this.#groupOf = groupOfRows(starts);
    fillPlaces(groups.places, starts, draft.codes);
    this.#positions = draft.codes[groups.places.position];
    this.#spread = model.steps
      .filter(({ isShared }) => isShared)
      .flatMap(({ column, span }) => (span ? [column, span.column] : column));
  }

  headsAmong(rows: Int32Array): Int32Array {
    return rows.filter((row) => this.#positions[row] === 0);
  }

  /** `rows` are whole groups, whose first rows have the shared values. A fault of one member is all members'. */
  draw(rows: Int32Array, faults: Int32Array): void {
    const { starts, draft } = this;
    const endOf = (row: number): number => starts[this.#groupOf[row] + 1];
    const heads = this.headsAmong(rows);
    const sharedFaults = heads.map((head) => faults[head]);
    for (const column of this.#spread) {
      for (const cells of [draft.codes[column], draft.smoothed[column]])
        if (cells) for (const head of heads) cells.fill(cells[head], head + 1, endOf(head));
    }
    for (let wave = heads; wave.length > 0;) {
      this.#drawWave(wave, faults);
      wave = wave.filter((row) => row + 1 < endOf(row)).map((row) => row + 1);
    }
    // A rule may tie a shared value to the cells of any member.
    this.model.recipe.rules.forEach((rule, index) => {
      breaches(rule, draft.frame(rows)).forEach((breaks, i) => {
        if (breaks) faults[rows[i]] = index;
      });
    });
    heads.forEach((head, g) => {
      const own = faults.subarray(head, endOf(head));
      const isMadeUp = this.groups.makeups.every((makeup) =>
        keepsMakeup(makeup, draft.codes[makeup.column], head, endOf(head)),
      );
      const isSound =
        isMadeUp && sharedFaults[g] === SOUND && own.every((fault) => fault === SOUND);
      own.fill(own.find((fault) => fault >= 0) ?? (isSound ? SOUND : BREAKS_STRUCTURE));
    });
  }

  #drawWave(wave: Int32Array, faults: Int32Array): void {
    const { codes, smoothed } = this.draft;
    for (const memory of this.groups.memories) {
      remember(memory, codes, this.#positions, wave);
      const own = smoothed[memory.column];
      if (own === undefined) continue;
      const previous = (smoothed[memory.previous] ??= new Float64Array(own.length).fill(NaN));
      for (const row of wave) if (this.#positions[row] > 0) previous[row] = own[row - 1];
    }
    for (let [round, open] = [0, wave]; round <= MEMBER_RESTARTS && open.length > 0; round++) {
      for (const row of open) faults[row] = SOUND;
      for (const drawer of this.drawers) drawer.draw(open, faults);
      open = open.filter((row) => faults[row] !== SOUND);
    }
  }
}
