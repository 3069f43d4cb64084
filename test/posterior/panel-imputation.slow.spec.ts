import { inOwnProcess } from '../support/own-process';
import { inRow, refuses, same } from './refusals';

const impute = (settings) =>
  inOwnProcess(
    require.resolve('./panel-studies'),
    'imputeHidden',
    { units: 250, months: 6, hide: { emp: 0.15, prod: 0.3 } },
    settings,
  );

function expectFaithful({ ratio, withTruth, withRow, realWithRow }) {
  expect(Math.abs(ratio - 1)).toBeLessThan(0.05);
  // A count drawn about its fitted mean alone correlates with the hidden one at about 0.7.
  expect(withTruth).toBeGreaterThan(0.92);
  expect(Math.abs(withRow - realWithRow)).toBeLessThan(0.025);
}

test.each([
  ['found', {}, 1],
  ['declared', { partOf: { PROD: 'emp' } }, 0],
])('a part that is %s stays within its total, whichever is missing', async (_, given, warned) => {
  const { emp, prod, over, warnings } = await impute(given);
  expect(over).toBe(0);
  expectFaithful(emp);
  expectFaithful(prod);
  expect(warnings.filter((text) => /prod never exceeds emp/.test(text))).toHaveLength(warned);
});

test('with no part, counts still follow their row and their establishment', async () => {
  const { emp, prod, over } = await impute({ partOf: {} });
  expect(over).toBeGreaterThan(0);
  expectFaithful(emp);
  expectFaithful(prod);
});

describe('partOf refuses', () => {
  refuses(
    { method: 'posterior.panel', responses: ['emp', 'prod'], unit: 'unit', time: 'month' },
    [0, 1, 2, 3].map((i) => ({ unit: i >> 1, month: i & 1, emp: 5 + i, prod: i })),
    [
      [
        'a row whose part is above its total',
        { partOf: { prod: 'emp' } },
        inRow(3, { prod: 50 }),
        /row 3, column prod: the part is larger than its total/,
      ],
      ['a circle', { partOf: { prod: 'emp', emp: 'prod' } }, same, /a part of itself/],
      ['a column that is no response', { partOf: { prod: 'unit' } }, same, /not among the resp/],
    ],
  );
});
