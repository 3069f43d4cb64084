import { InputError, suggest } from '@lustrum/errors';
import { encodePart, type TableFormat } from '@lustrum/formats';
import { sum, tQuantile } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { defineAreaReport } from '../areas/area-stages';
import type { Message } from '../denoise/bundle';
import { HOMES, PlaceClasses } from '../evaluate/place-classes';
import { type Tallies, tally, writeTallies } from '../evaluate/tally';
import type { Plan } from '../plan/plan';
import { canonicalQueryName } from '../plan/query-terms';
import type { Query } from '../plan/schema';
import { type Bounds, boundsOf, scatterOf } from './bounds';
import { type Coverage, coverageKey } from './coverage';

export const INTERVAL_COLUMNS = [
  'level',
  'geocode',
  'query',
  'answer',
  'count',
  'lower',
  'upper',
  'rmse',
  'bias',
];

export interface IntervalOptions {
  queries: string[];
  confidence: number;
  replicates: number;
  format: TableFormat;
  hasTruth: boolean;
}

export function findQueries({ schema }: Plan, names: string[]): Query[] {
  return names.map((name) => {
    const query = schema.queries.find((known) => known.name === canonicalQueryName(name));
    if (query) return query;
    throw new InputError({
      problem: `the plan has no query "${name}"`,
      remedy: suggest(
        name,
        schema.queries.map((known) => known.name),
      ),
    });
  });
}

const hundredths = (value: number): number => Math.round(100 * value) / 100 || 0;

/** For each area, by their position among its sums, the bounds of the answers that are not always zero. */
function boundsByArea(
  areas: readonly Message[],
  answers: number,
  { confidence, replicates }: IntervalOptions,
): Map<number, Bounds>[] {
  const multiplier = tQuantile((1 + confidence) / 2, replicates);
  const found = areas.map(() => new Map<number, Bounds>());
  const draws = areas.map(({ arrays }) => arrays.slice(1, 1 + replicates));
  for (let at = 0; at < answers; at++) {
    const scatters = areas.map(({ arrays }, a) =>
      scatterOf(
        arrays[0][at],
        draws[a].map((sums) => sums[at]),
      ),
    );
    boundsOf(scatters, replicates, multiplier).forEach((bounds, a) => {
      if (bounds.upper > 0) found[a].set(at, bounds);
    });
  }
  return found;
}

const ALWAYS_ZERO: Bounds = { lower: 0, upper: 0, rmse: 0, bias: 0 };

/** An area's arrays are the published counts, then each replicate's, then the truth if it is known. With the truth, its profile follows the answers. */
export const intervalReport = defineAreaReport<
  IntervalOptions,
  { rows: ObjectRef; coverage?: Coverage }
>('census.intervals', {
  features(plan, options) {
    const { cells, columns } = plan.schema;
    let size = 0;
    const positions = findQueries(plan, options.queries).map((query) => {
      const shift = (size += query.size) - query.size - query.offset;
      return Int32Array.from(
        { length: cells },
        (_, cell) =>
          shift +
          query.rowAnswer[Math.floor(cell / columns)] +
          (cell % columns) * query.columnStride,
      );
    });
    if (!options.hasTruth) return { size, positions };
    const { counts, homeType, profileSize } = new PlaceClasses(plan);
    for (const { at, has } of counts)
      positions.push(Int32Array.from({ length: cells }, (_, cell) => (has(cell) ? size + at : -1)));
    return { size: size + profileSize, positions, units: { type: homeType, at: size + HOMES } };
  },

  async write(context, level, areas, plan, options) {
    const { replicates, format, hasTruth } = options;
    const queries = findQueries(plan, options.queries);
    const answers = sum(queries.map(({ size }) => size));
    const found = boundsByArea(areas, answers, options);
    const classes = new PlaceClasses(plan);
    const tallies: Tallies = {};
    const [texts, numbers]: [string[][], number[][]] = [[], []];
    areas.forEach(({ geocode, arrays }, a) => {
      const [published, truth] = [arrays[0], hasTruth ? arrays[1 + replicates] : undefined];
      const own = truth ? classes.of(truth.subarray(answers), plan.file.units !== undefined) : [];
      let at = 0;
      queries.forEach((query, q) => {
        for (let answer = 0; answer < query.size; answer++, at++) {
          const bounds = found[a].get(at) ?? ALWAYS_ZERO;
          const { lower, upper, rmse, bias } = bounds;
          if (upper > 0 || query.size === 1) {
            texts.push([level, geocode, query.name, plan.schema.describeAnswer(query, answer)]);
            numbers.push([published[at], lower, upper, hundredths(rmse), hundredths(bias)]);
          }
          // Cells that are empty in every version would only flatter the coverage.
          if (truth === undefined || (upper === 0 && truth[at] === 0 && query.size > 1)) continue;
          for (const index of [undefined, ...own])
            tally(
              tallies,
              coverageKey(classes, q, index),
              truth[at],
              published[at] - truth[at],
              bounds,
            );
        }
      });
    });
    const columns = INTERVAL_COLUMNS.map(
      (name, c) =>
        [
          name,
          c < 4 ? texts.map((row) => row[c]) : Float64Array.from(numbers, (row) => row[c - 4]),
        ] as const,
    );
    return {
      rows: await context.write('rows', encodePart(format, columns)),
      coverage: hasTruth ? { level, tallies: await writeTallies(context, tallies) } : undefined,
    };
  },
});
