import { mean } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { drawNumbers, piecesOf, spreadOf } from './within-bands';

it('keeps a top band that is lost in the noise near its cut, however far the bound', () => {
  const pieces = piecesOf('wage', [50_000], { bounds: [0, 1_000_000], decimals: 0 });
  const cells = new Float64Array(pieces.edges.length - 1);
  const spread = spreadOf(pieces, { cells, deviation: 50 }, Float64Array.of(900, 100));
  const random = StreamKey.fromSeed('wages').stream('draws');
  const wages = drawNumbers(pieces, spread, new Int32Array(2000).fill(1), random);
  expect(Math.min(...wages)).toBeGreaterThanOrEqual(50_000);
  // Even shares of the pieces would give over 300,000.
  expect(mean(wages)).toBeLessThan(90_000);
});
