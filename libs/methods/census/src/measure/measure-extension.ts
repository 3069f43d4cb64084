// The measurements of a second product. Which answers are measured follows from the earlier counts and
// the units alone, which are public, so `budget.ts` bounds their cost as it does a first product's.
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import { decodeArrays, encodePart, type TableFormat } from '@lustrum/formats';
import { countBelow } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import type { TreeCounts } from '../counts/tree-counts';
import { AnswerRows, type AnswerSink, spanOfQuery } from '../extend/answer-rows';
import { type EarlierPart, earlierTable, loadJson, loadLeafRooms } from '../extend/earlier-counts';
import { type Room, strataIn, sumRooms } from '../extend/room';
import { Strata } from '../extend/strata';
import { unitsTable } from '../files/output-tables';
import { sumTotals } from '../files/totals-file';
import { FlatRows } from '../measurements/flat-file';
import { partitionName } from '../measurements/measurement-set';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { CellCounts, LeafCounts } from '../tree/leaf-counts';
import { walkPart } from './measure-part';
import { companionFormat, type MeasuredTree } from './measure-stages';
import { mechanismFor } from './noise';
import { type Recipe, recipesFor } from './recipes';

interface MeasureExtension {
  plan: PlanFile;
  recipe: Recipe;
  /** A part's LeafRooms, or the Room of each part under a top place. */
  rooms: ObjectRef[];
  format: TableFormat;
}

interface Measurable {
  geocode: string;
  /** The levels whose budget it spends. */
  span: number;
  room: Room;
  truth: CellCounts[];
}

/** An answer counts all its persons, also those in cells that the earlier counts have empty. */
function measurePlace(plan: Plan, key: StreamKey, place: Measurable, sink: AnswerSink): void {
  const { schema } = plan;
  const { samplers, variances } = mechanismFor(plan, plan.levelOf(place.geocode), place.span);
  const live = Strata.of(plan).liveAnswers(strataIn(place.room));
  const random = key.stream(place.geocode);
  schema.queries.forEach((query, q) => {
    const [sampler, own] = [samplers[q], live.subarray(...spanOfQuery(live, query))];
    if (sampler === undefined || own.length === 0) return;
    const answers = new Float64Array(own.length);
    for (const { cells, counts } of place.truth) {
      for (let at = 0; at < cells.length; at++) {
        const answer = schema.answerOf(query, cells[at]);
        const position = countBelow(own, answer);
        if (own[position] === answer) answers[position] += counts[at];
      }
    }
    sampler.addTo(answers, random);
    sink.add(place.geocode, q, variances[q], answers);
  });
}

async function measureTop(
  { recipe, rooms }: MeasureExtension & { recipe: { sums: ObjectRef[] } },
  context: TaskContext,
): Promise<Pick<Measurable, 'room' | 'truth'>> {
  let room = sumRooms([]);
  for (const ref of rooms) room = sumRooms([room, await loadJson<Room>(context, ref)]);
  const sums = new Map<number, number>();
  for (const ref of recipe.sums) {
    const { cells, counts } = decodeArrays<CellCounts>(await context.read(ref));
    for (let at = 0; at < cells.length; at++)
      sums.set(cells[at], (sums.get(cells[at]) ?? 0) + counts[at]);
  }
  return { room, truth: [{ cells: [...sums.keys()], counts: [...sums.values()] }] };
}

export const measureExtensionTask = defineTask(
  'census.measure-extension',
  async (
    input: MeasureExtension,
    context,
  ): Promise<{ piece: ObjectRef; units?: ObjectRef; earlier?: ObjectRef }> => {
    const { recipe, format } = input;
    const [plan, key] = [compilePlan(input.plan), await context.randomKey()];
    const sink = format === 'arrow' ? new AnswerRows() : new FlatRows(plan.schema, format);
    if (!('truth' in recipe)) {
      measurePlace(
        plan,
        key,
        { ...recipe, ...(await measureTop({ ...input, recipe }, context)) },
        sink,
      );
      return { piece: await context.write('piece', sink.encode()) };
    }
    const truth = decodeArrays<LeafCounts>(await context.read(recipe.truth));
    const leaves = await loadLeafRooms(context, input.rooms[0]);
    walkPart(
      plan,
      truth.geocodes,
      plan.levelOf(recipe.first),
      recipe.bypass,
      ({ geocode }, span, from, to) => {
        const within = [truth.starts[from], truth.starts[to]];
        const own = {
          cells: truth.cells.subarray(...within),
          counts: truth.counts.subarray(...within),
        };
        measurePlace(
          plan,
          key,
          { geocode, span, room: sumRooms(leaves.rooms.slice(from, to)), truth: [own] },
          sink,
        );
      },
    );
    const companion = companionFormat(format);
    return {
      piece: await context.write('piece', sink.encode()),
      units: await context.write('units', encodePart(companion, unitsTable(plan, leaves))),
      earlier: await context.write('earlier', encodePart(companion, earlierTable(plan, leaves))),
    };
  },
);

/** Draws the noisy measurements of the whole tree. Its exact totals are sums of the earlier counts. */
export async function measureExtension(
  context: StepContext,
  { plan, cut, parts: truth }: TreeCounts,
  earlier: EarlierPart[],
  { format, bypass }: { format: TableFormat; bypass: boolean },
): Promise<MeasuredTree> {
  const recipes = recipesFor(compilePlan(plan), cut, truth, bypass);
  const sumOf = new Map(truth.map(({ sum }, i) => [sum, earlier[i].sum]));
  const item = (recipe: Recipe, i: number): { partition: string; input: MeasureExtension } => {
    const isPart = 'truth' in recipe;
    const rooms = isPart
      ? [earlier[i].leaves]
      : recipe.sums.map((sum) => sumOf.get(sum) as ObjectRef);
    return {
      partition: isPart ? recipe.first : partitionName(recipe.geocode),
      input: { plan, recipe, rooms, format },
    };
  };
  const [top, parts, totals] = await Promise.all([
    context.stage('measure-top', measureExtensionTask, recipes.top.map(item)),
    context.stage('measure', measureExtensionTask, recipes.parts.map(item)),
    sumTotals(context, earlier),
  ]);
  return {
    plan,
    cut,
    totals,
    top: top.map(({ piece }) => piece),
    parts: parts.map(({ piece }) => piece),
    units: parts.flatMap(({ units }) => units ?? []),
    earlier: parts.flatMap((part) => part.earlier ?? []),
  };
}
