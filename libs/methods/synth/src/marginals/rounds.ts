// The adaptive mechanism of McKenna, Mullins, Sheldon and Miklau (2022): choose the table that the model
// gets most wrong, measure it, and fit again.
import { clamp, maxOf, type Random } from '@lustrum/numerics';
import { Estimate } from './estimate';
import { drawRecords } from './records';
import { deviationOf, type Spender } from './spender';
import { countTables, type Scope, splitTables, type Table } from './tables';
import type { Candidate } from './workload';

/** Shares of the budget: for a column by itself, a round's two halves, and the spread within a column's bands. */
export const UNITS = { column: 2, choosing: 1, measuring: 9, withinBands: 4 };
const ITERATIONS = { round: 40, firstAndLast: 300 };
/** Noise has a mean size of 0.8 deviations a cell. Not all of it stays in the model, which has no negative counts. */
const NOISE_THAT_STAYS = 0.64;
/** The model's tables are read off a sample of it, whose variance is about this share of a plain sample's. */
const SAMPLE = { variance: 0.3, least: 4000, most: 200_000, cellsCounted: 1e7 };

export const unitsFor = (columns: number, rounds: number): number =>
  columns * UNITS.column + rounds * (UNITS.choosing + UNITS.measuring);

export interface Problem {
  sizes: number[];
  /** The first are the columns by themselves. */
  candidates: Candidate[];
  allowed: Table[];
  modelCells: number;
  rounds: number;
}

export interface Measurement {
  scope: Scope;
  deviation: number;
}

/** `truth` has each candidate's counts. They reach the model through `spender` alone. */
export function runRounds(
  problem: Problem,
  truth: readonly Float64Array[],
  spender: Spender,
  random: Random,
): { estimate: Estimate; measurements: Measurement[] } {
  const { sizes, candidates, allowed, modelCells, rounds } = problem;
  const estimate = new Estimate(sizes, allowed);
  const measurements: Measurement[] = [];
  const measure = (c: number, units: number): void => {
    const { scope } = candidates[c];
    const { cells, deviation } = spender.measure(truth[c], units);
    estimate.add({ scope, cells }, deviation);
    measurements.push({ scope, deviation });
  };
  sizes.forEach((_, column) => measure(column, UNITS.column));
  estimate.fit(ITERATIONS.firstAndLast);
  const noise = NOISE_THAT_STAYS * deviationOf(spender.budget, UNITS.measuring);
  for (let round = 1; round <= rounds; round++) {
    const { total } = estimate;
    // A table with more noise than records is of no use, and would only blur the choice.
    const open = [...candidates.keys()].filter(
      (c) => c < sizes.length || noise * truth[c].length < total,
    );
    const scores = scoresOf(problem, open, truth, estimate, noise, random);
    const slope = maxOf(open.map((c) => candidates[c].weight));
    // The model grows round by round, so that the first tables leave room for later ones.
    const room = Math.max(estimate.sizeWith([]), (modelCells * round) / rounds);
    const fits = (i: number): boolean => estimate.sizeWith(candidates[open[i]].scope) <= room;
    const chosen = spender.choose(scores, slope, UNITS.choosing, fits);
    measure(open[chosen], UNITS.measuring);
    estimate.fit(round < rounds ? ITERATIONS.round : ITERATIONS.firstAndLast);
  }
  return { estimate, measurements };
}

/** How much nearer the truth each table would come by being measured, in whole weighted records. */
function scoresOf(
  { sizes, candidates }: Problem,
  open: readonly number[],
  truth: readonly Float64Array[],
  { total, cliques }: Estimate,
  noise: number,
  random: Random,
): Float64Array {
  const wanted = Math.min(2 * total, SAMPLE.cellsCounted / open.length);
  const rows = Math.round(clamp(wanted, SAMPLE.least, SAMPLE.most));
  const sample = drawRecords(cliques, sizes, { rows, balanced: 0 }, random);
  const scopes = open.map((c) => candidates[c].scope);
  const tables = splitTables(countTables(sample, scopes, sizes), scopes, sizes);
  const scale = total / rows;
  return Float64Array.from(open, (c, i) => {
    const [counts, real] = [tables[i], truth[c]];
    let [error, excused] = [0, 0];
    for (let cell = 0; cell < counts.length; cell++) {
      error += Math.abs(real[cell] - Math.round(scale * counts[cell]));
      excused += Math.sqrt(noise * noise + SAMPLE.variance * scale * scale * counts[cell]);
    }
    return candidates[c].weight * (error - Math.round(excused));
  });
}
