import { dot, sum } from '@lustrum/numerics';
import { createCipheriv } from 'node:crypto';
import { expectNear, times } from '../../../../../test/support/records';
import {
  countNoiseTable,
  lookUp,
  magnitudeNoise,
  noiseScale,
  smoothNoise,
  smoothValue,
} from './noise-table';
import { recordKeys } from './record-keys';
import { chanceClose, chanceDifferenced, chanceShown, chanceTrue, Differencing } from './risk';

describe('the figures of Enderle, Giessing and Tent (2020)', () => {
  const noise = magnitudeNoise(3, 2);
  const extremes = noise.chances[0] * noise.chances[12];

  test('the noise table', () => {
    expectNear(noise.chances[6], 0.1984, 1e-4);
    expectNear(extremes, 5.46e-6, 1e-8);
  });

  test('Table 5: noise scales and differencing risk', () => {
    const scales = [200, 100, 60, 40, 20].map((x) =>
      noiseScale(x, { share: 0.1, smallShare: 0.5, maxSmall: 12 }),
    );
    expectNear(scales, [21, 11.8, 8.7, 7.4, 6.5], 0.05);
    expectNear(
      [1, 2, 3, 6].map((f) => chanceDifferenced(noise, f) / extremes),
      [0.01141, 0.03897, 0.10433, 0.5992],
      1e-5,
    );
    const risk = (ratios) => sum(ratios.map((ratio) => chanceDifferenced(noise, ratio))) / 4;
    expectNear(risk(scales.slice(1).map((scale) => scales[0] / scale)), 2.64e-7, 1e-9);
    expectNear(risk([1, 2, 3, 6]), 1.03e-6, 1e-8);
  });

  test('the chance that a value shown as 50 is within 1.5', () => {
    expectNear(
      [0.25, 0.015].map((share) => chanceClose(noise, share, 50, 1.5)),
      [0.184, 0.935],
      1e-3,
    );
  });
});

test.each([
  [1, 0.5],
  [2, 1],
  [5, 4.9],
  [30, 0.1],
])(
  'count noise up to %i has mean 0 and variance %d, and leaves no count negative',
  (most, variance) => {
    const values = times(2 * most + 1, (i) => i - most);
    const [zero, ...rows] = countNoiseTable(most, variance);
    expect(zero[most]).toBe(1);
    rows.forEach((row, i) => {
      expectNear(
        [
          sum(row),
          dot(row, values),
          dot(
            row,
            values.map((v) => v * v),
          ),
        ],
        [1, 0, variance],
        1e-6,
      );
      expect(sum(row.slice(0, most - i - 1))).toBe(0);
    });
    expect([0, 2 ** 32 - 1].map((key) => lookUp(zero, key))).toEqual([most, most]);
  },
);

test.each([1, 2])('count risks equal an enumeration of every draw, with none under %i', (least) => {
  const table = countNoiseTable(2, 1, least);
  const differencing = new Differencing(table);
  const behind = (shown) => times(20, (i) => i).filter((i) => chanceShown(table, i, shown) > 0);
  const isRevealing = ([a, b, total]) =>
    behind(a).flatMap((i) => behind(b).filter((j) => behind(total).includes(i + j))).length === 1;
  for (const [a, b] of [
    [1, 1],
    [1, 4],
    [3, 5],
  ]) {
    let chance = 0;
    for (let draw = 0; draw < 125; draw++) {
      const truths = [a, b, a + b];
      const shown = truths.map((truth, i) => truth + (Math.floor(draw / 5 ** i) % 5) - 2);
      const p = truths.reduce((all, truth, i) => all * chanceShown(table, truth, shown[i]), 1);
      if (p === 0) continue;
      expect(differencing.isRevealing(shown.slice(0, 2), shown[2])).toBe(isRevealing(shown));
      if (isRevealing(shown)) chance += p;
    }
    expect(differencing.chanceRevealing([a, b])).toBeCloseTo(chance, 9);
  }
});

test('the chance that a small count is true', () => {
  const table = countNoiseTable(2, 1);
  expect(new Differencing(table).isRevealing([1, 1], 0)).toBe(true);
  // A true 3 can show as 1 too.
  const ways = [10 * table[1][2], 5 * table[2][1], 20 * table[2][0]];
  expect(chanceTrue(table, [99, 10, 5, 20], 1)).toBeCloseTo(ways[0] / sum(ways), 12);
});

test.each([
  [3, 1.5, 3],
  [5, 4, 3],
  [5, 2, 5],
])('noise up to %i of variance %d is unbiased, and leaves nothing under %i', (most, v, least) => {
  const values = times(2 * most + 1, (i) => i - most);
  const table = countNoiseTable(most, v, least);
  table.slice(1).forEach((row, i) => {
    const count = i + 1;
    const squares = values.map((value) => value * value);
    const forced = count < least ? count * (least - count) : 0;
    expectNear([sum(row), dot(row, values), dot(row, squares)], [1, 0, Math.max(v, forced)], 1e-6);
    const shown = values.filter((_, at) => row[at] > 0).map((noise) => count + noise);
    expect(shown.filter((value) => value !== 0 && value < least)).toEqual([]);
  });
  expect(table.at(-1).every((chance) => chance > 0)).toBe(true);
});

test.each([1, 10])('noise on sums, in %i steps, has variance 1 and lies on no grid', (steps) => {
  const noise = smoothNoise(3, steps);
  const drawn = times(2 ** 14, (i) => smoothValue(noise, (i + 0.5) * 2 ** 18));
  expectNear([sum(drawn) / drawn.length, dot(drawn, drawn) / drawn.length], [0, 1], 1e-3);
  expect(new Set(drawn).size).toBe(drawn.length);
  expectNear([smoothValue(noise, 0), smoothValue(noise, 2 ** 32 - 1)], [-3, 3], 1e-4);
});

test('record keys are the CBC-MAC of the identifier', () => {
  const secret = Buffer.alloc(32, 7);
  const identifiers = ['1', 'x'.repeat(12), 'é'.repeat(7), 'y'.repeat(50)];
  const macs = identifiers.map((id) => {
    const message = Buffer.alloc(16 * Math.ceil((4 + Buffer.byteLength(id)) / 16));
    message.writeUInt32BE(message.write(id, 4));
    return createCipheriv('aes-256-cbc', secret, Buffer.alloc(16))
      .update(message)
      .readUInt32BE(message.length - 16);
  });
  expect([...recordKeys(secret, identifiers)]).toEqual(macs);
});
