// Each figure is worked out here from the published files, and then the product's own tables are held to it.
import { builtInMethods } from '@lustrum/catalog';
import { mean, range, sum } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { csvRecords, runInProcess } from '../support/in-process';

const ESTIMATORS = ['bluedown', 'informed'];
const REPLICATES = 12;

/** Most blocks are tiny and a few are large. One in eight is holiday homes, and one in twelve has no children. */
function ruralCounty() {
  const random = StreamKey.fromSeed(7).stream();
  const pick = (weights) => {
    let left = random.uniform() * sum(weights);
    return weights.findIndex((weight) => (left -= weight) < 0);
  };
  const [persons, units] = [['geocode,hhgq,votingage,hispanic,cenrace'], ['geocode,hhgq,count']];
  const blocks = range(1200).map((i) => {
    const group = Math.floor(i / 40);
    const geocode = `23001${100_000 + (group >> 1)}${1000 * (1 + (group % 2)) + (i % 40)}`;
    const kind = ['ordinary', 'holiday', 'retired', 'large'][pick([17, 3, 2, 2])];
    const least = { ordinary: 1, holiday: 11, retired: 12, large: 55 }[kind];
    const homes = least + Math.floor(Math.exp(1.6 + 1.1 * random.normal()));
    const occupied = range(homes).filter(
      () => random.uniform() < (kind === 'holiday' ? 0.15 : 0.88),
    );
    const total = sum(occupied.map(() => 1 + pick([28, 38, 15, 13, 6])));
    for (let n = 0; n < total; n++) {
      const adult = kind === 'retired' ? 1 : pick([25, 75]);
      persons.push(`${geocode},0,${adult},${pick([97, 3])},${[1, 2, 4, 8][pick([93, 2, 2, 3])]}`);
    }
    units.push(`${geocode},0,${homes}`);
    return { geocode, kind, homes, total };
  });
  return { blocks, files: { 'persons.csv': persons.join('\n'), 'units.csv': units.join('\n') } };
}

const { blocks, files } = ruralCounty();
const ofKind = (kind) => blocks.filter((block) => block.kind === kind);
const SIZES = [
  ['0 to <10', blocks.filter(({ total }) => total < 10)],
  ['10 to <100', blocks.filter(({ total }) => total >= 10 && total < 100)],
  ['100 to <1k', blocks.filter(({ total }) => total >= 100 && total < 1000)],
];
let table;
const [intervals, children] = [{}, {}];

beforeAll(async () => {
  const steps = {
    noisy: { method: 'census.measure', persons: 'persons.csv', units: 'units.csv', seed: 1 },
  };
  for (const estimator of ESTIMATORS) {
    steps[estimator] = { method: 'census.denoise', measurements: { from: 'noisy' }, estimator };
    steps[`${estimator}-margins`] = {
      method: 'census.intervals',
      counts: { from: estimator },
      levels: 'block',
      replicates: REPLICATES,
      truth: 'persons.csv',
      seed: 2,
    };
  }
  steps.accuracy = {
    method: 'census.evaluate',
    truth: 'persons.csv',
    estimate: ESTIMATORS.map((from) => ({ from })),
    intervals: ESTIMATORS.map((estimator) => ({ from: `${estimator}-margins` })),
  };
  const { read } = await runInProcess(builtInMethods, steps, files);
  table = (path) => csvRecords(read(`${path}.csv`));
  for (const estimator of ESTIMATORS) {
    const rows = table(`public/${estimator}-margins/intervals`);
    intervals[estimator] = Object.fromEntries(rows.map((row) => [row.geocode, row]));
    const own = (children[estimator] = {});
    for (const { geocode, votingage, count } of table(`public/${estimator}/persons`))
      if (votingage === '0') own[geocode] = (own[geocode] ?? 0) + Number(count);
  }
}, 600_000);

const errorOf = (estimator, some) =>
  mean(some.map(({ geocode, total }) => Math.abs(intervals[estimator][geocode].count - total)));
const shareOf = (estimator, some, holds) =>
  mean(some.map(({ geocode, total }) => Number(holds(intervals[estimator][geocode], total))));
const coverageOf = (estimator, some) =>
  shareOf(estimator, some, ({ lower, upper }, total) => lower <= total && total <= upper);

describe('informed, against bluedown', () => {
  const ratio = (some) => errorOf('informed', some) / errorOf('bluedown', some);

  it('gains overall', () => expect(ratio(blocks)).toBeLessThan(0.82));

  it('does not fill holiday homes', () => expect(ratio(ofKind('holiday'))).toBeLessThan(1.15));

  it('does not give children to blocks that have none', () => {
    const [bluedown, informed] = ESTIMATORS.map((estimator) =>
      mean(ofKind('retired').map(({ geocode }) => children[estimator][geocode] ?? 0)),
    );
    expect(informed / bluedown).toBeLessThan(1.5);
  });
});

describe.each(ESTIMATORS)('90%% intervals of %s', (estimator) => {
  it.each(SIZES)('hold the totals of blocks of %s persons', (_, some) => {
    expect(some.length).toBeGreaterThan(80);
    expect(coverageOf(estimator, some)).toBeGreaterThanOrEqual(0.86);
  });

  it('are not much wider than their errors call for', () => {
    const width = mean(
      Object.values(intervals[estimator]).map(({ lower, upper }) => upper - lower),
    );
    // For normal errors of one size, and with no rounding, it would be 4.1 times.
    expect(width / errorOf(estimator, blocks)).toBeLessThan(6);
  });

  it('are reported by class, alike in both methods', () => {
    const reports = [
      table(`confidential/${estimator}-margins/coverage-by-class`),
      table('confidential/accuracy/by-class').filter(
        ({ level, estimate }) => level === 'block' && estimate === estimator,
      ),
    ];
    const empty = blocks.filter(({ total, homes }) => total < 0.75 * homes);
    for (const [label, some] of [...SIZES, ['under 0.75', empty]]) {
      for (const row of reports.map((rows) => rows.find((one) => one.class === label))) {
        expect(Number(row.places ?? row.intervals)).toBe(some.length);
        expect(Number(row.coverage)).toBeCloseTo(coverageOf(estimator, some), 9);
        expect(Number(row.mean_error)).toBeCloseTo(errorOf(estimator, some), 9);
      }
    }
    const telling = reports[0].filter((row) => row.intervals >= 30);
    expect(table(`confidential/${estimator}-margins/coverage`)).toMatchObject([
      { worst_coverage: String(Math.min(...telling.map(({ coverage }) => coverage))) },
    ]);
  });
});

it('would miss large blocks too often with intervals centred on the count', () => {
  // Student's t for 12 degrees of freedom.
  const centred = ({ count, rmse }, total) => Math.abs(count - total) <= Math.ceil(1.782 * rmse);
  expect(shareOf('bluedown', SIZES[2][1], centred)).toBeLessThan(0.86);
});
