// What the copies say, for the confidential folder: pooled means, and how they stand to the sample.
import { defineTask, writeTable } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import { poolEstimates } from '@lustrum/models';
import { mean, rowsByGroup, tQuantile } from '@lustrum/numerics';
import { addTallies, compare, type Comparison, momentsOf, type Tally } from './compare';
import type { Block } from './draw-tasks';
import type { Fit } from './fit';

export type DrawnBlock = Block & { partition: number };

/** A column's mean, in one partition or in all. One copy gives no standard error. */
interface EstimateRow {
  partition: string | null;
  column: string;
  estimate: number;
  se: number;
  lower: number;
  upper: number;
}

const tallyOfAll = (blocks: readonly Block[]): Tally =>
  addTallies(blocks.map(({ tally }) => tally));

export function poolMeans(
  { dataset, roles, partitioning, design }: Fit,
  blocksOfCopy: readonly DrawnBlock[][],
  isSample: boolean,
): EstimateRow[] {
  const rowsFor = (partition: string | null, tallies: Tally[]): EstimateRow[] =>
    roles.numbers.map(({ column }, j) => {
      const present = tallies.map(({ columns }) => columns[j]).filter(([count]) => count > 0);
      const means = present.map((sums) => momentsOf(sums).mean);
      const sampling = present.map((sums) => momentsOf(sums).sd ** 2 / sums[0]);
      const row = { partition, column: dataset.columns[column].name, estimate: mean(means) };
      if (means.length < 2) return { ...row, se: NaN, lower: NaN, upper: NaN };
      const { variance, df } = poolEstimates(isSample ? 'full' : 'population', means, sampling);
      const se = Math.sqrt(variance);
      // Both the copies and the clusters are few draws of the variance.
      const both = Math.max(1 / (1 / df + 1 / (design?.df ?? Infinity)), 1);
      const halfWidth = tQuantile(0.975, both) * se;
      return { ...row, se, lower: row.estimate - halfWidth, upper: row.estimate + halfWidth };
    });
  const overall = rowsFor(null, blocksOfCopy.map(tallyOfAll));
  if (partitioning.column === undefined) return overall;
  const names = [...partitioning.values, '(missing)'];
  const tallies = names.map((): Tally[] => []);
  for (const blocks of blocksOfCopy) {
    const partitions = Int32Array.from(blocks, ({ partition }) => partition);
    rowsByGroup(partitions, names.length).forEach((own, p) => {
      if (own.length > 0) tallies[p].push(tallyOfAll(own.map((b) => blocks[b])));
    });
  }
  return overall.concat(
    tallies.flatMap((own, p) => (own.length > 0 ? rowsFor(names[p], own) : [])),
  );
}

export const estimatesTask = defineTask(
  'posterior.survey.estimates',
  ({ rows, format }: { rows: EstimateRow[]; format: TableFormat }, context) =>
    writeTable(context, 'estimates', format, [
      ['partition', rows.map(({ partition }) => partition)],
      ['term', rows.map(({ column }) => column)],
      ['estimate', Float64Array.from(rows, ({ estimate }) => estimate ?? NaN)],
      ['std_error', Float64Array.from(rows, ({ se }) => se ?? NaN)],
      ['lower', Float64Array.from(rows, ({ lower }) => lower ?? NaN)],
      ['upper', Float64Array.from(rows, ({ upper }) => upper ?? NaN)],
    ]),
);

interface ComparisonRow {
  column: string;
  statistic: Comparison['statistic'];
  level: string | null;
  /** Under the survey's own weights, over the records that have a value. */
  sample: number;
  /** The mean over the copies. */
  copies: number;
  /** In how many copies. */
  absurd: number;
}

export function judge(
  { dataset, roles, models }: Fit,
  blocksOfCopy: readonly DrawnBlock[][],
): ComparisonRow[] {
  const numbers = roles.numbers.length;
  const whole = addTallies(models.map(({ sample }) => sample));
  const keyOf = ({ column, statistic, level }: Comparison): string =>
    `${column} ${statistic} ${level}`;
  const ofCopies = blocksOfCopy.map((blocks, r) => {
    const sample = addTallies(models.map(({ replicates }) => replicates[r].sample));
    const found = compare({ copy: tallyOfAll(blocks), sample, whole }, numbers);
    return new Map(found.map((one) => [keyOf(one), one]));
  });
  const modelled = [...roles.numbers, ...roles.categories];
  return compare({ copy: whole, sample: whole, whole }, numbers).map((real) => {
    const { column, statistic, level, sample } = real;
    const drawn = ofCopies.flatMap((found) => found.get(keyOf(real)) ?? []);
    return {
      column: dataset.columns[modelled[column].column].name,
      statistic,
      level: level === undefined ? null : roles.categories[column - numbers].levels[level],
      sample,
      copies: mean(drawn.map(({ copy }) => copy)),
      absurd: drawn.filter(({ isAbsurd }) => isAbsurd).length,
    };
  });
}

export const comparisonTask = defineTask(
  'posterior.survey.comparison',
  ({ rows, format }: { rows: ComparisonRow[]; format: TableFormat }, context) =>
    writeTable(context, 'comparison', format, [
      ['term', rows.map(({ column }) => column)],
      ['statistic', rows.map(({ statistic }) => statistic)],
      ['level', rows.map(({ level }) => level)],
      ['sample', Float64Array.from(rows, ({ sample }) => sample ?? NaN)],
      ['copies', Float64Array.from(rows, ({ copies }) => copies ?? NaN)],
      ['absurd_copies', Float64Array.from(rows, ({ absurd }) => absurd)],
    ]),
);
