import { allRows } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import type { StreamKey } from '@lustrum/privacy';
import { BREAKS_STRUCTURE, ColumnDrawer, SOUND } from './column-drawer';
import { Draft } from './draft';
import { MemberDrawer } from './groups/draw-members';
import { drawSizes } from './groups/groups';
import { groupOfRows, type Starts } from './groups/layout';
import type { Model } from './model';

/** How often a record that has run into a dead end is begun again. */
const RESTARTS = 12;
/** Up to this share of a fully synthetic copy may be filled by repeating its sound records. */
const MOST_REPEATED = 0.01;

export interface Copy {
  draft: Draft;
  /** With groups: where each begins. */
  starts?: Starts;
  /** Records that break a pattern found in the real data. None breaks a user's rule. */
  unsound: number;
  /** Records that could keep a user's rule only without protection. */
  exposed: number;
}

/** Draws `wanted` new records or, under partial synthesis, new cells for the real ones. */
export function drawCopy(model: Model, wanted: number, key: StreamKey): Copy {
  const { recipe, groups } = model;
  const starts =
    groups &&
    (recipe.partial
      ? groups.starts
      : drawSizes(groups, wanted, recipe.donors, key.stream('sizes')));
  const rows = starts?.at(-1) ?? wanted;
  const draft = new Draft(model, rows);
  const faults = new Int32Array(rows);
  const drawUntilSound = drawing(model, draft, faults, starts, key);
  let open = drawUntilSound(allRows(rows));

  if (
    !recipe.partial &&
    !groups &&
    open.length <= Math.ceil(MOST_REPEATED * rows) &&
    open.length < rows
  ) {
    const random = key.stream('repeats');
    const sound = allRows(rows).filter((row) => faults[row] === SOUND);
    for (const row of open) draft.copyRow(sound[random.below(sound.length)], row);
    open = new Int32Array();
  }
  draft.isLastResort = true;
  const exposed = open.filter((row) => faults[row] !== BREAKS_STRUCTURE);
  const broken = drawUntilSound(exposed).find((row) => faults[row] !== BREAKS_STRUCTURE);
  if (broken !== undefined) {
    throw new InputError({
      problem: `no donors could be found that keep the rule ${recipe.rules[faults[broken]].label}`,
      remedy:
        'If it computes one column from others, give it under "derived". Otherwise replace more of its columns.',
    });
  }
  draft.withhold(key.stream('stand-ins'), new Set(exposed), starts && groupOfRows(starts));
  const unsound = open.filter((row) => faults[row] !== SOUND).length;
  return { draft, starts, unsound, exposed: exposed.length };
}

/** Gives a function that draws some records, begins the faulty ones again, and gives those that stay so. */
function drawing(
  model: Model,
  draft: Draft,
  faults: Int32Array,
  starts: Starts | undefined,
  key: StreamKey,
): (rows: Int32Array) => Int32Array {
  const { recipe, steps, groups } = model;
  const drawers = steps.map(
    (step) => new ColumnDrawer(model, step, draft, key.stream('column', step.column)),
  );
  // Early restarts keep the first column, or what a group shares, so that partitions keep their sizes.
  const count = groups ? steps.filter(({ isShared }) => isShared).length : 1;
  const [leading, rest] = [drawers.slice(0, count), drawers.slice(count)];
  const members = groups && starts && new MemberDrawer(model, groups, starts, draft, rest);
  const leadingFaults = new Int32Array(draft.rows);
  return (rows) => {
    let open = rows;
    for (let round = 0; round <= RESTARTS && open.length > 0; round++) {
      if (recipe.partial) for (const row of open) draft.restore(row);
      const keepsLeading = !recipe.partial && round > 0 && round <= RESTARTS / 2;
      const heads = members?.headsAmong(open) ?? open;
      const fresh = keepsLeading ? heads.filter((row) => leadingFaults[row] !== SOUND) : heads;
      for (const row of fresh) leadingFaults[row] = SOUND;
      for (const drawer of leading) drawer.draw(fresh, leadingFaults);
      for (const row of heads) faults[row] = leadingFaults[row];
      if (members) members.draw(open, faults);
      else for (const drawer of rest) drawer.draw(open, faults);
      open = open.filter((row) => faults[row] !== SOUND);
    }
    if (members === undefined || recipe.partial) return open;
    // Where no shared values fit, the members should still be sound.
    for (let [round, left] = [0, open]; round < RESTARTS && left.length > 0; round++) {
      for (const row of left) faults[row] = SOUND;
      members.draw(left, faults);
      left = left.filter((row) => faults[row] !== SOUND);
    }
    for (const row of open) if (faults[row] === SOUND) faults[row] = BREAKS_STRUCTURE;
    return open;
  };
}

/**
 * Keeps the changes of `share` of the records, or of the groups, and restores the rest (Kinney et al.,
 * 2020). Gives how many short it falls. With one key, every copy prefers the same ones.
 */
export function keepShare(
  { steps, groups }: Model,
  draft: Draft,
  share: number,
  key: StreamKey,
): number {
  const random = key.stream('share');
  const starts = groups?.starts ?? allRows(draft.rows + 1);
  const everyRow = allRows(draft.rows);
  const isChanged = (row: number): boolean =>
    steps.some(({ column }) => draft.isChanged(column, row));
  let wanted = Math.floor(share * (starts.length - 1) + random.uniform());
  for (const unit of random.shuffle(allRows(starts.length - 1))) {
    const rows = everyRow.subarray(starts[unit], starts[unit + 1]);
    if (wanted > 0 && rows.some(isChanged)) wanted--;
    else for (const row of rows) draft.restore(row);
  }
  return wanted;
}
