import { cutsOf } from './bands';
import { areaUnderCurve, excessOver, shareAmong } from './estimates';
import { judge, withholding } from './verdict';

it('gives the intervals of the score method for 81/263, and for 56/70 less 48/80', () => {
  const rounded = ({ low, high }) => [low, high].map((end) => Number(end.toFixed(4)));
  expect(rounded(shareAmong(81 / 263, 263))).toEqual([0.2553, 0.3662]);
  expect(rounded(excessOver(shareAmong(0.8, 70), shareAmong(0.6, 80)))).toEqual([0.0524, 0.3339]);
});

it('counts the pairs of an AUC by their weights, and halves ties', () => {
  const higher = { scores: Float64Array.of(3, 1), weights: Float64Array.of(3, 1) };
  const lower = { scores: Float64Array.of(1, 2, 4) };
  expect(areaUnderCurve(higher, lower).value).toBeCloseTo((3 * 2 + 0.5) / 12, 12);
  const sure = areaUnderCurve({ scores: Float64Array.of(5, 6) }, lower);
  expect([sure.value, sure.low < 0.5]).toEqual([1, true]);
});

it('fails a threshold that it cannot tell is met', () => {
  const verdict = (figures, kind = {}) =>
    withholding(judge({ x: { label: 'x', ...kind } }, { x: figures }, { x: 0.1 }), 'report');
  const [sure, unsure] = [1000, 20].map((size) => shareAmong(0.05, size));
  expect(verdict([sure])).toBeUndefined();
  expect(verdict([sure, unsure])).toMatch(/^x is too uncertain to be shown at most 0.1/);
  expect(verdict([unsure], { isCounted: true })).toBeUndefined();
  expect(verdict([shareAmong(0.15, 20)], { atLeast: true })).toMatch(/too uncertain/);
  for (const figures of [[], [0, NaN], [sure, shareAmong(0, 0)]])
    expect(verdict(figures)).toMatch(/undefined/);
});

it('reads the cuts of bands, and of nothing else', () => {
  expect(cutsOf(['>=50', '<-2.5', '[30,50)'])).toEqual([-2.5, 30, 50]);
  for (const labels of [[], ['<30', 'old'], ['<30', '[20,40)'], ['[5,5)'], ['12']])
    expect(cutsOf(labels)).toBeUndefined();
});
