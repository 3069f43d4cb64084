// Swapping whole households between areas.
import { encodeCounts, type Key, keyCodes, keysOf, readCells } from '@lustrum/cells';
import { distinctColumns } from '@lustrum/dataset';
import { defineTask, type StepContext, type StepOutcome } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  type CellCounts,
  groupRows,
  groupTotals,
  range,
  scramble,
  sum,
  take,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  countByGroup,
  countByGroupTask,
  findRows,
  GROUP_KEYS,
  groupIdsOf,
  groupKeysOf,
} from '../common/groups';
import { defineMask, type MaskSubject } from '../common/publish';
import { keysWithMissing } from '../common/spellings';
import type { Parameters } from './parameters';
import { publishSwap, type Swapped } from './publish';
import { type Households, targetHouseholds } from './targeting';

export interface HouseholdDesign {
  /** The areas, widest first, and then their linked columns. */
  moved: Key[];
  levels: number;
  strata: Key[];
  keys: Key[];
}

export async function householdDesignOf(
  { strata, targeted }: Parameters,
  context: StepContext,
  { dataset, sets, linked, group }: MaskSubject,
): Promise<HouseholdDesign> {
  const moved = [...sets.map(({ column }) => column), ...linked];
  const keys = targeted?.keys ?? [];
  for (const others of [strata, keys])
    distinctColumns(dataset, [...moved, ...others, ...(group ? [group] : [])]);
  return {
    moved: await keysWithMissing(context, dataset, moved),
    levels: sets.length,
    strata: await keysOf(context, dataset, strata),
    keys: await keysOf(context, dataset, keys),
  };
}

/** `cells` has the design's keys in their order, and then the group's. `firstCells` has one for each household. */
function householdsIn(
  { codes, counts }: CellCounts,
  design: HouseholdDesign,
  file: string,
): Households & { firstCells: Int32Array; sizes: Float64Array } {
  const rest = [...codes];
  const [moved, strata, keys] = [design.moved, design.strata, design.keys].map(({ length }) =>
    rest.splice(0, length),
  );
  const homes = groupRows(rest, counts.length);
  const { groupOf, firstRows: firstCells } = homes;
  const split = moved.findIndex((key) =>
    key.some((code, cell) => code !== key[firstCells[groupOf[cell]]]),
  );
  if (split >= 0) {
    throw new InputError({
      file,
      column: design.moved[split].column,
      problem: 'the rows of one group differ in this column, so the group cannot move as one',
      remedy:
        'Correct them, check that "group" is unique across areas, or swap this column in a step with no "group".',
    });
  }
  const sizes = groupTotals(homes, counts);
  // A sum of hashes stands for the members' values in any order.
  const makeUp = (some: Int32Array[]): Int32Array => {
    const kinds = groupRows(some, counts.length).groupOf;
    const sums = [0, 1].map((lane) => {
      const own = new Int32Array(sizes.length);
      kinds.forEach((kind, cell) => {
        own[groupOf[cell]] += Math.imul(scramble(2 * kind + lane + 1), counts[cell]);
      });
      return own;
    });
    return groupRows([Int32Array.from(sizes), ...sums], sizes.length).groupOf;
  };
  const areas = range(design.levels).map(
    (level) => groupRows(moved.slice(0, level + 1), counts.length).groupOf,
  );
  const rarities = areas.map((area) => {
    // With no keys, every household is as likely to move as another.
    const rarest = sizes.map(() => (keys.length > 0 ? Infinity : 1));
    const alike = groupRows([area, ...keys], counts.length);
    const people = groupTotals(alike, counts);
    groupOf.forEach((home, cell) => {
      rarest[home] = Math.min(rarest[home], people[alike.groupOf[cell]]);
    });
    return rarest;
  });
  return {
    ...{ firstCells, sizes, rarities },
    areas: areas.map((area) => take(area, firstCells)),
    profiles: range(strata.length + 1).map((less) => makeUp(strata.slice(0, strata.length - less))),
  };
}

interface MatchInput extends HouseholdDesign {
  tables: ObjectRef[];
  file: string;
  k: number;
  share: number;
}

/** It holds a few numbers for each household and kind of member, and no text. */
const matchTask = defineTask('mask.swap-households', async (input: MatchInput, context) => {
  const cells = await readCells(context, input.tables);
  const households = householdsIn(cells, input, input.file);
  const { firstCells, sizes, areas } = households;
  const random = (await context.randomKey()).stream('households');
  const { partners, ...outcome } = targetHouseholds(households, input, random);
  const movers = partners.map((_, home) => home).filter((home) => partners[home] !== home);
  const [own, theirs] = [movers, take(partners, movers)].map((homes) => take(firstCells, homes));
  const moves = {
    codes: [
      ...cells.codes.slice(-GROUP_KEYS).map((key) => take(key, own)),
      ...input.moved.map((_, m) => take(cells.codes[m], theirs)),
    ],
    counts: take(sizes, movers),
  };
  return {
    ...outcome,
    moves: await context.write('moves', encodeCounts(moves)),
    households: partners.length,
    swapped: movers.length,
    altered: sum(moves.counts),
    left: areas.map((area) => movers.filter((home) => area[home] !== area[partners[home]]).length),
  };
});

const moveTask = defineMask<{ moved: Key[]; moves: ObjectRef; group?: string }>(
  'mask.swap-move',
  async (part, { moved, moves, group, part: { start } }, context) => {
    const { codes } = await readCells(context, [moves]);
    const found = findRows(codes.slice(0, GROUP_KEYS), groupKeysOf(groupIdsOf(part, start, group)));
    // Cells that stay are respelled too, or their spelling could show that they stayed.
    const cells = moved.map((key, m) => {
      const texts = Array.from(keyCodes(part, key), (own, row) => {
        const code = found[row] < 0 ? own : codes[GROUP_KEYS + m][found[row]];
        return key.levels[code] ?? '';
      });
      return [key.column, texts] as const;
    });
    return { cells: new Map(cells) };
  },
);

export const HOUSEHOLD_TASKS = [countByGroupTask, matchTask, moveTask];

function describe(
  found: Awaited<ReturnType<typeof matchTask.run>>,
  { sets }: MaskSubject,
  { targeted, share }: Parameters,
): Swapped {
  const { altered, households, swapped, relaxed, risky, stranded, left } = found;
  const byLevel = sets.flatMap(({ column }, level): Swapped['measures'] => {
    const atRisk: Swapped['measures'] = [
      [`households at risk in their ${column}`, risky[level]],
      [`households at risk that stayed in their ${column}`, stranded[level]],
    ];
    return [[`households that left their ${column}`, left[level]], ...(targeted ? atRisk : [])];
  });
  const warnings = [
    sum(stranded) > 0
      ? 'Some households at risk found no partner of their size in another area, and are published where they live'
      : [],
    swapped < share * households ? 'Too few households found a partner to reach "share"' : [],
    2 * sum(risky) > households
      ? 'Most households are at risk, so "targeted" may have too many keys'
      : [],
  ].flat();
  return {
    altered,
    measures: [
      ['households', households],
      ['households swapped', swapped],
      ['pairs that differ in the strata', relaxed],
      ...byLevel,
    ],
    warnings: warnings.map((warning) => `${warning}: see the table of swaps.`),
    risks: [
      targeted
        ? `${sum(stranded)} of the ${sum(risky)} households at risk are still in their own area.`
        : 'Households were drawn at random, so most rare ones are still in their own area.',
      'A household that is unique in the whole file can be recognised wherever it is put.',
    ],
  };
}

export async function swapHouseholds(
  given: Parameters,
  context: StepContext,
  subject: MaskSubject,
  design: HouseholdDesign,
): Promise<StepOutcome> {
  const { dataset, group } = subject;
  const { moved, strata, keys } = design;
  const tables = await countByGroup(context, dataset, [...moved, ...strata, ...keys], group);
  const found = await context.task('match', matchTask, {
    ...{ ...design, tables, file: dataset.file },
    ...{ k: given.targeted?.k ?? 0, share: given.share },
  });
  const moves = { moved, moves: found.moves, group };
  return publishSwap(context, subject, moveTask, moves, describe(found, subject, given));
}
