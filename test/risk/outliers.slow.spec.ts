import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import {
  componentScore,
  fitComponents,
  fitDetectors,
  euclideanTree,
  scoreOf,
} from '../../libs/methods/risk/src/outliers/detectors';
import { expectNear, fromCsv, seeded, times } from '../support/records';
import { describeWithSharedData, sharedData } from '../support/shared-data';
import { fabricate, scoreFlags } from './fabricated';
import { runOnTables } from './gates';

const step = { method: 'risk.outliers', data: 'a.csv', seed: 1 };

test("the density detector flags DBSCAN's noise, as found from every pair", () => {
  const random = seeded(1);
  const points = times(300, () => Float64Array.of(random.normal(), random.normal()));
  const near = points.map((a) =>
    points.flatMap((b, j) => (Math.hypot(a[0] - b[0], a[1] - b[1]) <= 0.4 ? j : [])),
  );
  const noise = near.map((others) => others.every((j) => near[j].length < 8));
  const { detectors, cores } = fitDetectors(
    points,
    [],
    { radius: 0.4, neighbours: 8, fence: 1 },
    random,
  );
  const tree = euclideanTree(cores, 2);
  expect(points.map((point) => scoreOf(detectors, tree, point).isSparse)).toEqual(noise);
  expect(noise).toContain(true);
});

test('the component score is the Mahalanobis distance', () => {
  // The covariance is [[10, 6], [6, 10]] / 3.
  const components = fitComponents(
    [
      [2, 2],
      [-2, -2],
      [1, -1],
      [-1, 1],
    ].map((point) => Float64Array.from(point)),
  );
  expectNear(
    componentScore(components, Float64Array.of(3, 1)),
    Math.sqrt((3 * (90 - 36 + 10)) / 64),
    1e-9,
  );
});

test('it says so where random answers look like any others, and bears constant and empty columns', async () => {
  const random = seeded(2);
  const a = times(300, () => ({ x: random.below(5), y: `k${random.below(3)}`, same: 1, none: '' }));
  const { warnings } = await runOnTables({ a: { ...step, format: 'csv' } }, { a });
  expect(warnings('a')).toMatch(/miss most records of random answers/);
});

describeWithSharedData('risk.outliers on Adult', () => {
  test.each([
    [15, 0.96, 0.953],
    [6, 0.8, 0.73],
  ])(
    'with %d random answers in a fifth of the records, the defaults are as good as the paper',
    async (count, leastAccuracy, leastDetection) => {
      const text = gunzipSync(readFileSync(sharedData('microdata', 'adult.csv.gz'))).toString();
      const a = fromCsv(text, { asText: true })
        .filter((record) => !Object.values(record).includes('?'))
        .slice(0, 10_000);
      const isBad = fabricate(seeded(1), a, count);
      const { table } = await runOnTables({ a: { ...step, columns: Object.keys(a[0]) } }, { a });
      const { accuracy, detection } = scoreFlags(isBad, table('a/flagged'));
      expect(accuracy).toBeGreaterThan(leastAccuracy);
      expect(detection).toBeGreaterThan(leastDetection);
    },
  );
});
