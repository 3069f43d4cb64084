// The control: real records that the copies were not made from.
import {
  bySide,
  type Comparison,
  fingerprints,
  isUnlike,
  positionIn,
  readingLike,
  readSidePart,
  type Side,
  type SidePart,
} from '@lustrum/audit';
import {
  allRows,
  asPublished,
  type Dataset,
  encodeChunk,
  findName,
  loadDataset,
  type PartInput,
  partItems,
  type PartRef,
  readTable,
  selectRows,
} from '@lustrum/dataset';
import {
  defineTask,
  HOLDOUT_FILE,
  type InputFile,
  type StepContext,
  type StepHistory,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { countBelow } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readLists, writeLists } from './lists';
import type { MatchParameters } from './parameters';

/** A holdout is suspect if the real table has this much more of its records than chance explains. */
const SUSPECT_OVERLAP = 0.2;

const printTask = defineTask('risk.prints', async (input: SidePart, context) => {
  const table = await readSidePart(context, input);
  return writeLists(context, 'prints', [fingerprints(table, [...table.columns.keys()])]);
});

/** Gives each held-out record one equal real record, and lists the places of those. */
const locateTask = defineTask(
  'risk.locate',
  async (input: { real: ObjectRef[]; held: ObjectRef[] }, context) => {
    const [[real], [held]] = [
      await readLists(context, input.real),
      await readLists(context, input.held),
    ];
    held.sort();
    const taken = new Int32Array(held.length + 1);
    const places: number[] = [];
    real.forEach((print, place) => {
      const first = countBelow(held, print);
      if (held[first + taken[first]] !== print) return;
      taken[first]++;
      places.push(place);
    });
    real.sort();
    const twins = real.filter((print, i) => print === real[i - 1] || print === real[i + 1]);
    return {
      places: await writeLists(context, 'places', [Float64Array.from(places)]),
      found: places.length / held.length,
      byChance: twins.length / real.length,
    };
  },
);

const separateTask = defineTask(
  'risk.separate',
  async ({ schema, part, places }: PartInput & { places: ObjectRef }, context) => {
    const [table, [held]] = [
      await readTable(context, schema, [part]),
      await readLists(context, [places]),
    ];
    const isHeld = (row: number): boolean =>
      held[countBelow(held, part.start + row)] === part.start + row;
    const halves: Omit<PartRef, 'start'>[] = [];
    for (const side of [false, true]) {
      const rows = allRows(table.rows).filter((row) => isHeld(row) === side);
      const ref = await context.write(`held-${side}`, encodeChunk(selectRows(table, rows)));
      halves.push({ ref, rows: rows.length });
    }
    return halves;
  },
);

export const controlTasks = [printTask, locateTask, separateTask];

function datasetOf(whole: Dataset, pieces: Omit<PartRef, 'start'>[]): Dataset {
  let rows = 0;
  const parts = pieces
    .filter((piece) => piece.rows > 0)
    .map((piece) => ({ ...piece, start: (rows += piece.rows) - piece.rows }));
  return { ...whole, rows, parts, columns: whole.columns.map(asPublished) };
}

export function loadHoldout(
  context: StepContext,
  file: InputFile,
  real: Dataset,
  { read }: MatchParameters,
): Promise<Dataset> {
  // A user's own holdout is as likely as not saved as the real table is.
  const isOurs = file.isFromStep === true || file.facts !== undefined;
  const form = isOurs ? {} : { delimiter: read?.delimiter, encoding: read?.encoding };
  const options = { ...form, ...readingLike(real.columns, file, read) };
  return loadDataset(context, file, options, 'read-holdout');
}

/** A holdout that is no part of the real table stands by itself, so it needs every compared column. */
function ownSide(holdout: Dataset, { names, sides: [real] }: Comparison): Side {
  const odd = real.positions.find((c) => isUnlike(holdout, real.dataset.columns[c]));
  if (odd !== undefined) {
    throw new InputError({
      file: holdout.file,
      column: real.dataset.columns[odd].name,
      problem: 'the column is absent, or is not of the type of the real one',
      remedy: 'Give a holdout with the columns of the real table.',
    });
  }
  const group =
    real.group === undefined ? -1 : positionIn(holdout, real.dataset.columns[real.group].name);
  return {
    name: 'holdout',
    dataset: holdout,
    positions: names.map((name) => positionIn(holdout, name)),
    cuts: real.cuts,
    group: group < 0 ? undefined : group,
  };
}

const holdsOut = ({ holdout, parameters }: StepHistory): boolean =>
  holdout !== undefined || (typeof parameters?.holdout === 'number' && parameters.holdout > 0);

/** With a control, the comparison's first side is only the records that the copies were made from. */
export async function findControl(
  context: StepContext,
  given: MatchParameters,
  comparison: Comparison,
): Promise<{ comparison: Comparison; control?: Side }> {
  const { steps } = comparison.making;
  const maker = steps.find(holdsOut);
  const file = given.holdout ? context.file(given.holdout) : maker?.holdout;
  if (file === undefined) {
    if (maker) {
      context.warn([
        `Step "${maker.step}" of release "${maker.release}" held records out, but they are not among this step's inputs. Give its confidential/${maker.step}/${HOLDOUT_FILE} as "holdout".`,
      ]);
    }
    return { comparison };
  }
  const [real, ...copies] = comparison.sides;
  const holdout = await loadHoldout(context, file, real.dataset, given);
  // Masks before the synthesis changed the held-out records too.
  const altered = steps
    .slice(0, maker ? steps.indexOf(maker) : 0)
    .flatMap(({ changes }) => [...(changes?.altered ?? []), ...(changes?.synthesised ?? [])]);
  const shared = real.dataset.columns.filter(
    (info) => !isUnlike(holdout, info) && findName(altered, info.name) < 0,
  );
  if (shared.length === 0 && !given.holdout) {
    context.warn([
      'The held-out records cannot be found in the real table, as every column was changed before the synthesis. Give the input of the synthesis as "real".',
    ]);
    return { comparison };
  }
  if (shared.length === 0) return { comparison, control: ownSide(holdout, comparison) };
  const sides = [real.dataset, holdout].map((dataset, i) => ({
    name: i === 0 ? 'real' : 'holdout',
    dataset,
    positions: shared.map(({ name }) => positionIn(dataset, name)),
  }));
  const prints = await bySide({ sides }, {}, (items) => context.stage('prints', printTask, items));
  const { places, found, byChance } = await context.task('locate', locateTask, {
    real: prints[0],
    held: prints[1],
  });
  const isWithin = found === 1 || found - byChance > SUSPECT_OVERLAP;
  if (!isWithin) return { comparison, control: ownSide(holdout, comparison) };
  if (found * holdout.rows >= real.dataset.rows) {
    throw new InputError({
      file: holdout.file,
      problem: 'it holds every record of the real table, so is no holdout',
      remedy: 'Give records that the copies were not made from.',
    });
  }
  if (found < 1) {
    context.warn([
      `${holdout.file}: only some of its records are in the real table. Those serve as the control, and the others are not used.`,
    ]);
  }
  const halves = await context.stage('separate', separateTask, partItems(real.dataset, { places }));
  const [fitted, held] = [0, 1].map((half) =>
    datasetOf(
      real.dataset,
      halves.map((both) => both[half]),
    ),
  );
  return {
    comparison: { ...comparison, sides: [{ ...real, dataset: fitted }, ...copies] },
    control: { ...real, name: 'holdout', dataset: held },
  };
}
