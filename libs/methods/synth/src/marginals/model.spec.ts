import { StreamKey } from '@lustrum/privacy';
import { Estimate } from './estimate';
import { GraphicalModel } from './model';
import { drawRecords } from './records';
import { Spender } from './spender';
import { countTables } from './tables';

const key = StreamKey.fromSeed('marginals');
const SIZES = [2, 3, 4, 2, 3, 2];
/** A cycle of four, a triple on it, a margin of that, and a column by itself. */
const SCOPES = [[0, 1], [1, 2], [2, 3], [0, 3], [2, 3, 4], [4], [5]];

const EVERY_RECORD = SIZES.reduce(
  (records, size) =>
    records.flatMap((head) => Array.from({ length: size }, (_, v) => [...head, v])),
  [[]],
);
const cellOf = (record, scope) => scope.reduce((cell, c) => cell * SIZES[c] + record[c], 0);
const blank = (scope) => new Float64Array(scope.reduce((cells, c) => cells * SIZES[c], 1));
const farthest = (one, other) => Math.max(...one.map((value, i) => Math.abs(value - other[i])));

function lawWithZero() {
  const random = key.stream('factors');
  const logs = SCOPES.map((scope) => blank(scope).map(() => random.normal()));
  logs[0][1] = -Infinity;
  const weights = EVERY_RECORD.map((record) =>
    Math.exp(SCOPES.reduce((all, scope, f) => all + logs[f][cellOf(record, scope)], 0)),
  );
  const total = weights.reduce((a, b) => a + b);
  const tableOf = (scope) => {
    const shares = blank(scope);
    EVERY_RECORD.forEach((record, i) => (shares[cellOf(record, scope)] += weights[i] / total));
    return shares;
  };
  const model = new GraphicalModel(SCOPES, SIZES);
  model.calibrate(logs);
  return { model, tableOf };
}

it('propagates beliefs to the tables that enumeration gives', () => {
  const { model, tableOf } = lawWithZero();
  SCOPES.forEach((scope, f) =>
    expect(farthest(model.shares[f], tableOf(scope))).toBeLessThan(1e-14),
  );
  for (const { scope, cells } of model.cliques)
    expect(farthest(cells, tableOf(scope))).toBeLessThan(1e-14);
});

it('fits the weighted least squares answer to tables that disagree', () => {
  const estimate = new Estimate([2, 2], []);
  estimate.add({ scope: [0], cells: Float64Array.of(70, 30) }, 1);
  estimate.add({ scope: [0, 1], cells: Float64Array.of(20, 20, 25, 35) }, 2);
  estimate.fit(500);
  // The first row's total is measured as 70 with variance 1, and as 40 with variance 8.
  const shift = ((8 * 70 + 40) / 9 - 40) / 2;
  const expected = [20 + shift, 20 + shift, 25 - shift, 35 - shift].map((count) => count / 100);
  expect(farthest(estimate.cliques[0].cells, expected)).toBeLessThan(1e-6);
});

it('draws every pair nearer to the model than a sample would be, and never an empty cell', () => {
  const { model, tableOf } = lawWithZero();
  const rows = 20_000;
  const records = drawRecords(model.cliques, SIZES, { rows, balanced: 6 }, key.stream('records'));
  const error = (scope) =>
    farthest(
      tableOf(scope).map((share) => share * rows),
      countTables(records, [scope], SIZES),
    );
  // A sample's largest cells would be out by 60 or so.
  for (let a = 0; a < 6; a++)
    for (let b = a + 1; b < 6; b++) expect(error([a, b])).toBeLessThan(30);
  expect(error([0, 1, 2, 3, 4, 5])).toBeLessThan(
    4 * Math.sqrt(rows * Math.max(...tableOf([0, 1, 2, 3, 4, 5]))),
  );
  expect(countTables(records, [[0, 1]], SIZES)[1]).toBe(0);
});

describe('the budget', () => {
  it.each([1, 2])('chooses by the exponential mechanism, with %i cells changed', (cellsChanged) => {
    const draws = 1500;
    // Each choice has rho = 1/2, and so epsilon = 2.
    const spender = new Spender({ rho: String(draws / 2), units: draws, cellsChanged }, key);
    const scores = Float64Array.of(0, 3, 50, 6);
    const counts = [0, 0, 0, 0];
    for (let i = 0; i < draws; i++) counts[spender.choose(scores, 3, 1, (c) => c !== 2)]++;
    const isNear = (epsilon) => {
      const weights = [0, 1, -Infinity, 2].map((x) => Math.exp((epsilon * x) / (2 * cellsChanged)));
      const total = weights.reduce((a, b) => a + b);
      return (
        farthest(
          weights.map((weight) => (draws * weight) / total),
          counts,
        ) < 60
      );
    };
    expect([1, 2, 4].map(isNear)).toEqual([false, true, false]);
    expect(() => spender.choose(scores, 3, 1, () => true)).toThrow('does not cover');
  });

  it('doubles the variance where a record can be replaced', () => {
    const spender = new Spender({ rho: '1/10', units: 10, cellsChanged: 2 }, key);
    const { cells, deviation } = spender.measure(new Float64Array(2000), 1);
    expect(deviation).toBeCloseTo(10);
    expect(Math.sqrt(cells.reduce((all, x) => all + x * x, 0) / 2000) / 10).toBeCloseTo(1, 1);
  });
});
