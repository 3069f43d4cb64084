// Controlled rounding: the table of whole units that adds up and is nearest to the true totals.
import { minOf, range, stridesOf, sum } from '@lustrum/numerics';
import { type Dimension, marginFlags, relationsOf, sizesOf } from '../cube';
import { type Effort, Program, type Terms } from './program';

const MOST_PASSES = 20;

/** The inner cells as they are, and each margin as their sum. */
function withMargins(values: Float64Array, dimensions: Dimension[]): Float64Array {
  for (const { total, members } of relationsOf(dimensions))
    values[total] = members.reduce((all, cell) => all + values[cell], 0);
  return values;
}

/**
 * Turns inner cells the other way while that lessens the squared errors of the cells and margins, and then
 * turns the cheapest until the grand total is right. A margin may end more than a unit away.
 */
function roundedBySearch(truths: Float64Array, dimensions: Dimension[]): Float64Array {
  const [sizes, isMargin, last] = [sizesOf(dimensions), marginFlags(dimensions), truths.length - 1];
  const strides = stridesOf(sizes);
  const values = withMargins(truths.map(Math.round), dimensions);
  const open = range(last).filter((cell) => !isMargin[cell] && !Number.isInteger(truths[cell]));
  const withTotals = (cell: number): number[] =>
    strides.reduce(
      (cells, stride, d) => {
        const shift = (sizes[d] - 1 - (Math.floor(cell / stride) % sizes[d])) * stride;
        return cells.concat(cells.map((one) => one + shift));
      },
      [cell],
    );
  const stepOf = (cell: number): number => Math.sign(truths[cell] - values[cell]);
  const costOf = (cell: number): number =>
    sum(withTotals(cell).map((one) => 1 + 2 * stepOf(cell) * (values[one] - truths[one])));
  const turn = (cell: number): void => {
    const step = stepOf(cell);
    for (const one of withTotals(cell)) values[one] += step;
  };
  for (let pass = 0, turned = 1; turned > 0 && pass < MOST_PASSES; pass++) {
    turned = 0;
    for (const cell of open) {
      if (costOf(cell) > -1e-9) continue;
      turn(cell);
      turned++;
    }
  }
  for (let gap; (gap = Math.round(truths[last]) - values[last]) !== 0;) {
    const step = Math.sign(gap);
    const able = open.filter((cell) => stepOf(cell) === step);
    if (able.length === 0) break;
    const costs = able.map(costOf);
    turn(able[costs.indexOf(minOf(costs))]);
  }
  return values;
}

/** The grand total goes to its nearest unit. Margins come before cells, and an empty cell stays empty. */
export async function roundTotals(
  truths: Float64Array,
  dimensions: Dimension[],
  effort: Effort,
): Promise<Float64Array> {
  const nearest = truths.map(Math.round);
  if (withMargins(nearest.slice(), dimensions).every((value, cell) => value === nearest[cell]))
    return nearest;
  // With two dimensions the program is a network, and always has a whole solution. With more it may not.
  if (dimensions.length > 2) return roundedBySearch(truths, dimensions);
  const [program, isMargin] = [new Program(), marginFlags(dimensions)];
  const terms = Array.from(truths, (truth, cell): Terms => {
    const off = truth - nearest[cell];
    if (off === 0 || cell === truths.length - 1) return [];
    const cost = (1 - 2 * Math.abs(off)) * (isMargin[cell] ? 2 : 1);
    return [[program.variable(0, 1, { cost, isInteger: true }), Math.sign(off)]];
  });
  for (const { total, members } of relationsOf(dimensions)) {
    const gap = members.reduce((rest, cell) => rest - nearest[cell], nearest[total]);
    const negated = terms[total].map(([variable, sign]): Terms[number] => [variable, -sign]);
    program.require([...members.flatMap((cell) => terms[cell]), ...negated], gap);
  }
  const { values } = await program.solve(effort);
  if (values === undefined) return roundedBySearch(truths, dimensions);
  return nearest.map((value, cell) =>
    terms[cell].reduce((all, [variable, sign]) => all + sign * Math.round(values[variable]), value),
  );
}
