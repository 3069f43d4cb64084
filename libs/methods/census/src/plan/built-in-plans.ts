// The budget of the 2020 US redistricting run, from the Census Bureau's signed run certificates.
import type { z } from 'zod';
import { dhcPlan } from './dhc-plan';
import { type PlanFile, planFileSchema } from './plan-file';

const LEVELS = ['nation', 'state', 'county', 'tract', 'block group', 'block'];
const GEOID_WIDTHS = [0, 2, 5, 11, 12, 15];
const PERSON_LEVEL_SHARES = [104, 1440, 447, 687, 1256, 165];
const UNIT_LEVEL_SHARES = [20, 20, 350, 1456, 1759, 495];

/** Each query's share at each of LEVELS. */
const PERSON_QUERY_SHARES = {
  total: [0, 3773, 3126, 1567, 1705, 5],
  votingage: [26, 6, 10, 5, 3, 5],
  hispanic: [26, 6, 10, 5, 3, 5],
  cenrace: [52, 6, 10, 8, 3, 9],
  hhinstlevels: [26, 6, 10, 5, 3, 5],
  hhgq: [26, 6, 10, 5, 3, 5],
  'hispanic * cenrace': [130, 12, 28, 1933, 1055, 21],
  'votingage * cenrace': [130, 12, 28, 20, 9, 21],
  'votingage * hispanic': [26, 6, 10, 5, 3, 5],
  'votingage * hispanic * cenrace': [442, 34, 101, 67, 24, 71],
  detailed: [3213, 230, 754, 482, 1288, 3945],
};

const WHITE = { hispanic: 0, cenrace: 1 };

/** `flagWidth` characters before the GEOID split a state in two, as its AIAN areas do. */
function persons(name: string, flagWidth: number): z.input<typeof planFileSchema> {
  return {
    name,
    rho: '293764/114921',
    attributes: [
      { name: 'hhgq', values: { from: 0, to: 7 } },
      { name: 'votingage', values: [0, 1] },
      { name: 'hispanic', values: [0, 1] },
      { name: 'cenrace', values: { from: 1, to: 63 } },
    ],
    groupings: { hhinstlevels: { attribute: 'hhgq', groups: [[0], [1, 2, 3, 4], [5, 6, 7]] } },
    levels: LEVELS.map((level, depth) => ({
      name: level,
      width: depth === 0 ? 0 : GEOID_WIDTHS[depth] + flagWidth,
      share: PERSON_LEVEL_SHARES[depth],
      queries: Object.fromEntries(
        Object.entries(PERSON_QUERY_SHARES)
          .map(([query, shares]) => [query, shares[depth]] as const)
          .filter(([, share]) => share > 0),
      ),
    })),
    units: { attribute: 'hhgq', min: [0, 1, 1, 1, 1, 1, 1, 1], max: 99_999 },
    structuralZeros: [{ hhgq: 3, votingage: 0 }],
    exactTotals: { level: 'state', skip: flagWidth },
    rounding: ['hhgq', 'hispanic', 'cenrace'],
    dissimilarity: {
      'White-Black': [WHITE, { hispanic: 0, cenrace: 2 }],
      'White-Asian': [WHITE, { hispanic: 0, cenrace: 4 }],
      'White-Hispanic': [WHITE, { hispanic: 1 }],
    },
    ageMix: { attribute: 'votingage' },
  };
}

const housingUnits: z.input<typeof planFileSchema> = {
  name: 'us-2020-pl94-units',
  rho: '11417641/152349649',
  attributes: [{ name: 'occupied', values: [0, 1] }],
  levels: LEVELS.map((name, depth) => ({
    name,
    width: GEOID_WIDTHS[depth],
    share: UNIT_LEVEL_SHARES[depth],
    queries: { detailed: 1 },
  })),
  units: { min: 1, max: 1 },
};

const BUILT_IN = {
  'us-2020-pl94': persons('us-2020-pl94', 0),
  'us-2020-pl94-aian': persons('us-2020-pl94-aian', 1),
  'us-2020-pl94-units': housingUnits,
  'us-2020-dhc': dhcPlan('us-2020-dhc', persons('', 0)),
  'us-2020-dhc-aian': dhcPlan('us-2020-dhc-aian', persons('', 1)),
};

export type BuiltInPlan = keyof typeof BUILT_IN;
export const BUILT_IN_PLANS = Object.keys(BUILT_IN) as [BuiltInPlan, ...BuiltInPlan[]];
export const DEFAULT_PLAN: BuiltInPlan = 'us-2020-pl94';

export function builtInPlan(name: BuiltInPlan): PlanFile {
  return planFileSchema.parse(BUILT_IN[name]);
}
