import { readSample, readSidePart, type Sample, type SidePart } from '@lustrum/audit';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { decodeColumns, encodeColumns, encodePart, type TableFormat } from '@lustrum/formats';
import { range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  DETECTORS,
  type Detectors,
  euclideanTree,
  fitDetectors,
  flagsOf,
  oddestCoordinate,
  scoreOf,
  type Settings,
} from './detectors';
import { learnScales, pointsOf, randomPoints, type Scale } from './scaling';

const CONTROLS = 1000;
/** The share of a partly invented record's answers that are random, as in the paper. */
const PARTLY = 0.4;

export const FLAGGED_COLUMNS = [
  'record',
  'detectors',
  ...DETECTORS,
  'isolation_score',
  'component_score',
  'oddest_column',
];

export interface Fitted {
  /** Scales and detectors, as JSON. */
  model: ObjectRef;
  cores: ObjectRef;
}

/** How many records each detector flags, and then any of them. */
function tally(flags: boolean[][]): number[] {
  const byDetector = DETECTORS.map((_, d) => flags.filter((own) => own[d]).length);
  return [...byDetector, flags.filter((own) => own.includes(true)).length];
}

export const fitTask = defineTask(
  'risk.outliers-fit',
  async (input: Partial<Settings> & { sample: Sample }, context) => {
    const table = await readSample(context, input.sample);
    const random = (await context.randomKey()).stream('detectors');
    const scales = learnScales(table);
    const rate = table.rows / input.sample.schema.rows;
    // About one record in 150, as in the paper. In a sample, a neighbourhood is thinned like the file.
    const neighbours = Math.max(
      2,
      Math.round(input.neighbours ? input.neighbours * rate : Math.max(5, table.rows / 150)),
    );
    const controls = (share: number): Float64Array[] => {
      const answers = Math.ceil(share * table.columns.length);
      return randomPoints(scales, table, { rows: CONTROLS, answers }, random);
    };
    const { detectors, cores } = fitDetectors(
      pointsOf(scales, table),
      controls(PARTLY),
      { ...input, neighbours },
      random,
    );
    const tree = euclideanTree(cores, scales.length);
    const [wholly, partly] = [1, PARTLY].map((share) =>
      tally(
        controls(share).map((point) => flagsOf(detectors, scoreOf(detectors, tree, point))),
      ).map((count) => count / CONTROLS),
    );
    const fitted: Fitted = {
      model: await context.write('model', Buffer.from(JSON.stringify({ scales, detectors }))),
      cores: await context.write('cores', encodeColumns({ cores })),
    };
    return {
      fitted,
      caught: { wholly, partly },
      settings: {
        radius: detectors.radius,
        neighbours: Math.round(neighbours / rate),
        fence: detectors.fence,
      },
    };
  },
);

async function readModel(
  context: TaskContext,
  ref: ObjectRef,
): Promise<{ scales: Scale[]; detectors: Detectors }> {
  return JSON.parse(new TextDecoder().decode(await context.read(ref))) as Awaited<
    ReturnType<typeof readModel>
  >;
}

export const flagTask = defineTask(
  'risk.outliers-flag',
  async (input: SidePart & Fitted & { names: string[]; format: TableFormat }, context) => {
    const { scales, detectors } = await readModel(context, input.model);
    const { cores } = decodeColumns<{ cores: Float64Array }>(await context.read(input.cores));
    const tree = euclideanTree(cores, scales.length);
    const points = pointsOf(scales, await readSidePart(context, input));
    const scores = points.map((point) => scoreOf(detectors, tree, point));
    const flags = scores.map((own) => flagsOf(detectors, own));
    const rows = range(points.length).filter((row) => flags[row].includes(true));
    const oddest = rows.map(
      (row) => scales[oddestCoordinate(detectors.components, points[row])].column,
    );
    const columns = [
      Float64Array.from(rows, (row) => input.part.start + row + 1),
      Float64Array.from(rows, (row) => flags[row].filter(Boolean).length),
      ...DETECTORS.map((_, d) => Float64Array.from(rows, (row) => Number(flags[row][d]))),
      Float64Array.from(rows, (row) => scores[row].isolation),
      Float64Array.from(rows, (row) => scores[row].components),
      oddest.map((column) => input.names[column]),
    ];
    return {
      counts: tally(flags),
      byColumn: input.names.map((_, c) => oddest.filter((column) => column === c).length),
      rows: await context.write(
        'flagged',
        encodePart(
          input.format,
          FLAGGED_COLUMNS.map((name, c) => [name, columns[c]] as const),
        ),
      ),
    };
  },
);
