import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { TINY_STATE } from '../testing/tiny-state';

async function evaluate(edit, intervals) {
  const step = {
    method: 'census.evaluate',
    truth: 'persons.csv',
    estimate: ['<b>.csv', 'persons.csv'],
    units: 'units.csv',
    ...(intervals && { intervals: ['margins.csv', 'ends.csv'] }),
  };
  const result = await runInProcess(
    builtInMethods,
    { step },
    {
      ...TINY_STATE,
      '<b>.csv': edit(TINY_STATE['persons.csv']),
      ...(intervals && {
        'margins.csv': intervals,
        // Without its counts, a file passes for any estimate's.
        'ends.csv': intervals.replace(',count,', ',unused,'),
      }),
    },
  );
  const table = (name, estimate = '<b>.csv') =>
    csvRecords(result.read(`confidential/step/${name}.csv`)).filter(
      (row) => row.estimate === estimate,
    );
  return { ...result, table };
}

it('gives the errors, bias and segregation that follow by hand from moving three persons', async () => {
  // Three White children of the first block become Asian adults in a block of the other block group.
  const { table, read, files } = await evaluate((text) =>
    text.replace('0,1,8', '0,1,5').replace('4,900', '4,903'),
  );
  const error = (level, query) =>
    Number(table('errors').find((row) => row.level === level && row.query === query).mean_error);
  expect([error('block', 'total'), error('block group', 'total'), error('tract', 'total')]).toEqual(
    [6 / 5, 6 / 3, 0],
  );
  expect([
    error('tract', 'cenrace'),
    error('tract', 'hispanic'),
    error('state', 'detailed'),
  ]).toEqual([6 / 2, 0, 6]);
  const bias = table('bias')
    .filter(({ level }) => level === 'block')
    .map((row) => [row.population, row.places, row.mean_signed_error]);
  expect(bias).toEqual([
    ['0 to <10', '1', '0'],
    ['10 to <100', '3', '-1'],
    ['100 to <1k', '1', '3'],
  ]);
  expect(table('errors', 'persons.csv').filter((row) => row.mean_error !== '0')).toEqual([]);
  expect(table('constraints').filter(({ broken }) => broken !== '0')).toEqual([]);
  const published = files.filter(({ audience }) => audience === 'public').map(({ path }) => path);
  expect(published).toEqual(['public/datapackage.json', 'public/manifest.json']);
  expect(read('confidential/step/report.html')).not.toMatch(/<b>|<script|(src|href)="http/);
});

it('gives the error, bias and coverage of each class of places', async () => {
  const { table } = await evaluate(
    (text) => text.replace('0,1,8', '0,1,5').replace('4,900', '4,903'),
    `level,geocode,query,answer,count,lower,upper
nation,,total,,1012,1012,1012
block,010010001001000,total,,25,22,27
block,010010001001000,votingage,votingage=0,5,2,8
block,010010001001001,total,,34,30,40
block,010010001002000,total,,903,900,910
block,010010001002000,votingage,votingage=0,0,1,2
block,010010001002001,total,,0,0,0
block,010010002001000,total,,50,45,55
district,North,total,,1,0,2
`,
  );
  const figures = (level, by, count) =>
    table('by-class')
      .filter((row) => row.level === level && row.by === by && row.count === count)
      .map((row) =>
        [row.class, row.places, row.mean_error, row.mean_signed_error, row.coverage].join(),
      );
  expect(figures('block', 'persons a home', 'total')).toEqual([
    'under 0.75,1,3,3,1',
    // The 30 residents of its nursing home are not counted against its three homes.
    '0.75 to <2,1,0,0,1',
    '2 to <3,1,3,-3,0',
    'no homes,2,0,0,1',
  ]);
  // Two of the childless blocks have no row, so their interval is 0 to 0.
  expect(figures('block', 'share of votingage=0', 'votingage=0')).toEqual([
    `none,3,0,0,${2 / 3}`,
    '10% to <40%,1,3,-3,1',
  ]);
  expect(figures('tract', 'population', 'total')).toEqual([
    '10 to <100,1,0,0,',
    '100 to <1k,1,0,0,',
  ]);
  expect(figures('nation', 'persons a home', 'total')).toEqual(['under 0.75,1,0,0,1']);
});

it('refuses intervals that are of no place of the tree', async () => {
  const districts = 'level,geocode,query,answer,lower,upper\ndistrict,North,total,,0,2\n';
  await expect(evaluate((text) => text, districts)).rejects.toThrow(/no interval for the total/);
});

it('gives a dissimilarity index of one half when half a group moves in with the other', async () => {
  const { table } = await evaluate(
    (text) => `${text.replace('4,900', '4,450')}010010001001000,0,1,0,4,450\n`,
  );
  expect(table('dissimilarity').find(({ groups }) => groups === 'White-Asian')).toMatchObject({
    true_index: '1',
    estimated_index: '0.5',
  });
});

it.each([
  ['whole', (text) => text.replace('1,8', '1,7.5').replace('1,20', '1,20.5')],
  ['not negative', (text) => text.replace('1,8', '1,-1').replace('1,20', '1,29')],
  ['Structural', (text) => text.replace('3,1,0,2', '3,0,0,2')],
  ['minimum', (text) => text.replace('63,50', '63,1').replace('4,900', '4,949')],
  ['maximum', (text) => text.replace('002000,0', '009000,0')],
  ['Exact totals', (text) => text.replace('4,900', '4,901')],
])('finds a breach of "%s", and no other', async (name, edit) => {
  const { steps } = await evaluate(edit);
  const broken = steps[0].summaries[1].rows.filter(([, verdict]) => verdict.startsWith('broken'));
  expect(broken.map(([constraint]) => constraint)).toEqual([expect.stringContaining(name)]);
});

it('refuses the intervals of other counts', async () => {
  const others = 'level,geocode,query,answer,count,lower,upper\nnation,,total,,99999,0,99999\n';
  await expect(evaluate((text) => text, others)).rejects.toThrow(/intervals of other counts/);
});
