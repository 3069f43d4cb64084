import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { decodeArrays, encodePart, type TableFormat } from '@lustrum/tables';
import { unitsTable } from '../files/output-tables';
import { storeTotals } from '../files/totals-file';
import { flatTable } from '../measurements/flat-file';
import { partitionName } from '../measurements/measurement-set';
import { type Piece, PieceBuilder } from '../measurements/piece';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Counts } from '../solve/problem';
import { branchesOf, type Cut } from '../tree/cut';
import type { LeafCounts } from '../tree/leaf-counts';
import { byGeocode } from '../tree/places';
import { type Bypass, measurePart } from './measure-part';
import { Measurer } from './noise';
import type { TruthPart } from './truth-parts';

export interface MeasureOptions {
  plan: PlanFile;
  /** `arrow` stores pieces. The others store rows of a flat measurements file. */
  format: TableFormat;
  bypass: boolean;
}

type Common = Omit<MeasureOptions, 'bypass'>;

/** The format of the small tables that go with measurements of a given format. */
export const companionFormat = (format: TableFormat): TableFormat =>
  format === 'arrow' ? 'csv' : format;

function storePiece(
  context: TaskContext,
  { schema }: Plan,
  piece: Piece,
  format: TableFormat,
): Promise<ObjectRef> {
  return context.write(
    'piece',
    format === 'arrow' ? piece.encode() : encodePart(format, flatTable(schema, piece)),
  );
}

const measurePartTask = defineTask(
  'census.measure-part',
  async (input: Common & { first: string; truth: ObjectRef; bypass: Bypass }, context) => {
    const plan = compilePlan(input.plan);
    const truth = decodeArrays<LeafCounts>(await context.read(input.truth));
    const piece = measurePart(
      plan,
      truth,
      plan.levelOf(input.first),
      await context.randomKey(),
      input.bypass,
    );
    return {
      piece: await storePiece(context, plan, piece, input.format),
      units: await context.write(
        'units',
        encodePart(companionFormat(input.format), unitsTable(plan, truth)),
      ),
    };
  },
);

const measureTopTask = defineTask(
  'census.measure-top',
  async (input: Common & { geocode: string; sums: ObjectRef[]; span: number }, context) => {
    const plan = compilePlan(input.plan);
    const measurer = new Measurer(plan, await context.randomKey());
    for (const ref of input.sums) {
      const { cells, counts } = decodeArrays<Counts>(await context.read(ref));
      measurer.addCounts(cells, counts);
    }
    const builder = new PieceBuilder(plan.schema, [input.geocode]);
    measurer.finish(input.geocode, input.span, (measurement) => builder.add(measurement));
    return storePiece(context, plan, builder.finish(), input.format);
  },
);

const sumTotalsTask = defineTask('census.sum-totals', (shares: TruthPart['totals'], context) => {
  const totals = new Map<string, number>();
  for (const [geocode, share] of shares) totals.set(geocode, (totals.get(geocode) ?? 0) + share);
  const sorted = [...totals].sort(([a], [b]) => byGeocode(a, b));
  return storeTotals(context, {
    file: 'totals',
    rows: sorted.map(([geocode, total], i) => ({ geocode, total, row: i + 2 })),
  });
});

export const measureTasks = [measurePartTask, measureTopTask, sumTotalsTask];

/** Draws the noisy measurements of the whole tree. */
export async function measureTree(
  context: StepContext,
  { plan, format, bypass }: MeasureOptions,
  cut: Cut,
  truth: TruthPart[],
): Promise<{ top: ObjectRef[]; parts: ObjectRef[]; units: ObjectRef[]; totals: ObjectRef }> {
  const branches = branchesOf(compilePlan(plan), cut);
  const sumsUnder = (top: number): ObjectRef[] => [
    ...branches[top].parts.map((part) => truth[part].sum),
    ...branches[top].tops.flatMap(sumsUnder),
  ];
  const withOnlyChild = branches.filter(
    ({ tops, parts }) => parts.reduce((n, part) => n + truth[part].roots, tops.length) === 1,
  );
  const onlyTops = new Set(withOnlyChild.flatMap(({ tops }) => tops));
  const onlyParts = new Set(withOnlyChild.flatMap(({ parts }) => parts));
  const span = (top: number): number => {
    const { tops, parts } = branches[top];
    return (
      1 +
      (onlyTops.has(tops[0]) ? span(tops[0]) : onlyParts.has(parts[0]) ? truth[parts[0]].span : 0)
    );
  };
  const topItems = cut.top.map((geocode, i) => ({
    partition: partitionName(geocode),
    input: {
      plan,
      format,
      geocode,
      sums: sumsUnder(i),
      span: !bypass ? 1 : onlyTops.has(i) ? 0 : span(i),
    },
  }));
  const partItems = cut.parts.map(({ first }, i) => ({
    partition: first,
    input: {
      plan,
      format,
      first,
      truth: truth[i].counts,
      bypass: { enabled: bypass, ofRoot: onlyParts.has(i) },
    },
  }));
  const [top, parts, totals] = await Promise.all([
    context.stage('measure-top', measureTopTask, topItems),
    context.stage('measure', measurePartTask, partItems),
    context.task(
      'sum-totals',
      sumTotalsTask,
      truth.flatMap((part) => part.totals),
    ),
  ]);
  return {
    top,
    parts: parts.map(({ piece }) => piece),
    units: parts.map(({ units }) => units),
    totals,
  };
}
