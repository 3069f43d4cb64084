import { addScaled, drawCategory, type Random, sum } from '@lustrum/numerics';
import { completeRecords, drawByLogs, NEGLIGIBLE, type Pattern, type Records } from './mixture';
import { PartlySeenNormal } from './partly-seen-normal';
import { applyLinks, levelCounts, type PopulationModel, shiftOf } from './population-model';

/** Records as they were observed, and as they stand with their gaps filled and a component each. */
export interface Completion {
  observed: Records;
  filled: Records;
  labels: Int32Array;
}

/** The levels that one sweep tries for a missing category. Of more, it tries a random few. */
const TRIES = { fitting: 8, imputing: 64 };
const IMPUTING_SWEEPS = 8;

/** Fills the gaps of rows that have no earlier completion to go on from. */
export function imputeRecords(
  model: PopulationModel,
  state: Completion,
  patterns: readonly Pattern[],
  random: Random,
): void {
  const { observed, filled, labels } = state;
  const columns = model.links.length;
  completeRecords(model.components, observed, patterns, filled, labels, random);
  redrawGaps(model, state, patterns, random, TRIES.imputing);
  // One sweep is exact for the other rows.
  const lacksCategory = (row: number): boolean =>
    observed.categories.subarray(row * columns, (row + 1) * columns).includes(-1);
  const slow = patterns
    .map(({ isMissing, rows }) => ({ isMissing, rows: rows.filter(lacksCategory) }))
    .filter(({ rows }) => rows.length > 0);
  for (let sweep = 1; sweep < IMPUTING_SWEEPS; sweep++)
    redrawGaps(model, state, slow, random, TRIES.imputing);
}

/**
 * One Gibbs sweep. Each missing category is drawn with the components and the missing numbers summed
 * out, so that a row cannot stick in a component that all but fixes it. Those are drawn last.
 */
export function redrawGaps(
  model: PopulationModel,
  { observed, filled, labels }: Completion,
  patterns: readonly Pattern[],
  random: Random,
  tries = TRIES.fitting,
): void {
  const { components } = model;
  const { categories } = filled;
  const levels = levelCounts(model);
  const odds = levels.map((count) => new Float64Array(count));
  const shifts = components.map(({ mean }) => new Float64Array(mean.length));
  const logs = new Float64Array(components.length);
  const proposals = levels.map((count, c) =>
    components.reduce<Float64Array>(
      (all, k) => addScaled(all, k.chances[c], k.share),
      new Float64Array(count),
    ),
  );
  const isDrawable = proposals.map((chances) => sum(chances) > 0);
  const candidates = levels.map((count) => new Int32Array(Math.min(count, tries)));
  const fits = candidates.map(({ length }) => new Float64Array(length));

  /** Sets `logs` to the row's log density with each component, and gives the largest. */
  function weigh(normals: readonly PartlySeenNormal[], row: number): number {
    const at = row * levels.length;
    for (let c = 0; c < levels.length; c++)
      if (model.links[c].length > 0) applyLinks(model.links[c], categories, at, odds[c].fill(1));
    let best = -Infinity;
    for (let turn = 0; turn < logs.length; turn++) {
      const k = (labels[row] + turn) % logs.length;
      let log = normals[k].logPeak;
      for (let c = 0; c < levels.length && log > best - NEGLIGIBLE; c++) {
        const level = categories[at + c];
        if (level < 0) continue;
        const chances = components[k].chances[c];
        let chance = chances[level];
        if (model.links[c].length > 0) {
          let total = 0;
          for (let l = 0; l < chances.length; l++) total += chances[l] * odds[c][l];
          chance *= odds[c][level] / total;
        }
        log += Math.log(chance || 1e-300);
      }
      if (log > best - NEGLIGIBLE) {
        shiftOf(components[k], categories, at, shifts[k]);
        log = normals[k].weigh(observed.numbers, row, shifts[k], log, best - NEGLIGIBLE);
      }
      logs[k] = log;
      if (log > best) best = log;
    }
    return best;
  }

  function redrawCategory(normals: readonly PartlySeenNormal[], row: number, c: number): void {
    const [at, tried, triesAll] = [row * levels.length + c, candidates[c], levels[c] <= tries];
    let best = -Infinity;
    for (let i = 0; i < tried.length; i++) {
      tried[i] = triesAll ? i : i === 0 ? categories[at] : drawCategory(random, proposals[c]);
      fits[c][i] = -Infinity;
      if (!(proposals[c][tried[i]] > 0)) continue;
      categories[at] = tried[i];
      const peak = weigh(normals, row);
      let total = 0;
      for (const log of logs) if (log > peak - NEGLIGIBLE) total += Math.exp(log - peak);
      fits[c][i] = peak + Math.log(triesAll ? total : total / proposals[c][tried[i]]);
      best = Math.max(best, fits[c][i]);
    }
    categories[at] = tried[drawByLogs(fits[c], best, random)];
  }

  for (const { isMissing, rows } of patterns) {
    const normals = components.map((component) => new PartlySeenNormal(component, isMissing));
    for (const row of rows) {
      for (let c = 0; c < levels.length; c++) {
        if (observed.categories[row * levels.length + c] < 0 && isDrawable[c])
          redrawCategory(normals, row, c);
      }
      const k = (labels[row] = drawByLogs(logs, weigh(normals, row), random));
      normals[k].fill(filled.numbers, row, shifts[k], random);
    }
  }
}
