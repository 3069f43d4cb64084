import { findPartitions } from './find-partitions';

const areas = ['root', '15', '15001', '15003'];
const runs = ['15001', '15003000106', '15003004400', '15007'];

it.each([
  [areas, 'ROO', [0]],
  [areas, '150030044001002', [1, 3]],
  [areas, '1500', [1, 2, 3]],
  [runs, '15003', [1, 2]],
  [runs, '150030002001005', [1]],
  [runs, '150090301001000', [3]],
  [runs, '14', []],
  [['part 1', 'part 12'], '12', [1]],
])('among %j, finds %s in %j', (partitions, search, found) => {
  expect(findPartitions(partitions, search)).toEqual(found);
});
