// The persons table of the 2020 US Demographic and Housing Characteristics file: its attributes, rules,
// queries and allocations, from the Census Bureau's production code and its Noisy Measurement File.
import { range } from '@lustrum/numerics';
import type { z } from 'zod';
import type { planFileSchema } from './plan-file';

type Written = z.input<typeof planFileSchema>;

const OLDEST = 115;
export const RELATIONSHIPS = 18;

const span = (from: number, to: number): number[] => range(to - from + 1).map((i) => from + i);
const singly = (values: number[]): number[][] => values.map((value) => [value]);
/** The ages, in bands that begin at each of `starts`. */
const bands = (starts: number[]): number[][] =>
  starts.map((start, i) => span(start, (starts[i + 1] ?? OLDEST + 1) - 1));

const HOUSEHOLD = range(RELATIONSHIPS);
/** The values of relgq in each of the redistricting data's seven types of group quarters. */
export const QUARTERS = [
  span(18, 23),
  span(24, 26),
  [27],
  span(28, 32),
  [33],
  [34, 35],
  span(36, 41),
];
const ADULT_BANDS = [
  18, 20, 25, 30, 35, 40, 45, 50, 55, 60, 62, 65, 67, 70, 75, 80, 85, 90, 95, 100, 105, 110,
];

/** The youngest and the oldest that these values of relgq can be. */
const AGE_RULES: [relgq: number[], youngest: number, oldest: number][] = [
  [[...span(0, 5), ...span(18, 22)], 15, OLDEST],
  [span(6, 8), 0, 89],
  [[10, 12], 30, OLDEST],
  [[11], 0, 74],
  [[13], 15, 89],
  [[16], 0, 20],
  [[23, 31, 34, 35], 17, 65],
  [span(24, 26), 0, 25],
  [[27], 20, OLDEST],
  [[32], 3, 30],
  [[33], 16, 65],
  [[37, 38], 16, OLDEST],
  [[39], 16, 75],
];

export function agesOf(relgq: number): [youngest: number, oldest: number] {
  const [, youngest, oldest] = AGE_RULES.find(([of]) => of.includes(relgq)) ?? [[], 0, OLDEST];
  return [youngest, oldest];
}

const EVEN_QUERIES = [
  'age3 * relgq4',
  'age3 * sex',
  'age38 * sex',
  'hispanic * sex',
  'sex * relgq4',
  'relgq25 * sex * age40 * hispanic * cenrace',
  'relgq * sex * age40 * hispanic * cenrace',
  'detailed',
];

/**
 * For each level, rho in ten thousandths: of each of EVEN_QUERIES, of quarters by age, and of
 * relationship. The Bureau's three levels between county and block group all go to the tract.
 */
const ALLOCATIONS = [
  [73, 292, 73],
  [999, 3996, 999],
  [310, 1240, 1240],
  [1824, 7296, 4428],
  [430, 430, 430],
  [11, 11, 11],
];

/** The second product of a redistricting plan, on the same levels. */
export function dhcPlan(name: string, { levels, exactTotals, dissimilarity }: Written): Written {
  const ofRelgq = (groups: number[][]): { attribute: string; groups: number[][] } => ({
    attribute: 'relgq',
    groups,
  });
  const ofAge = (starts: number[]): ReturnType<typeof ofRelgq> => ({
    attribute: 'age',
    groups: bands(starts),
  });
  return {
    name,
    rho: '4.9622',
    attributes: [
      { name: 'relgq', values: { from: 0, to: 41 } },
      { name: 'sex', values: [0, 1] },
      { name: 'age', values: { from: 0, to: OLDEST } },
      { name: 'hispanic', values: [0, 1] },
      { name: 'cenrace', values: { from: 1, to: 63 } },
    ],
    groupings: {
      hhgq: ofRelgq([HOUSEHOLD, ...QUARTERS]),
      unittype: ofRelgq([HOUSEHOLD, ...singly(QUARTERS.flat())]),
      relgq4: ofRelgq([[0, 1], span(2, 17), span(18, 32), span(33, 41)]),
      relgq6: ofRelgq([
        HOUSEHOLD,
        [32],
        span(18, 22),
        [33, ...span(37, 41)],
        [23, 31, 34, 35],
        [...span(24, 30), 36],
      ]),
      relgq19: ofRelgq([...singly(HOUSEHOLD), QUARTERS.flat()]),
      relgq25: ofRelgq([...singly(HOUSEHOLD), ...QUARTERS]),
      votingage: ofAge([0, 18]),
      age3: ofAge([0, 18, 65]),
      age10: ofAge([0, 3, 15, 16, 17, 18, 20, 25, 30, 35]),
      age38: ofAge([...range(16), ...ADULT_BANDS]),
      age40: ofAge([...range(18), ...ADULT_BANDS]),
    },
    levels: levels.map((level, depth) => {
      const [even, quarters, relationship] = ALLOCATIONS[depth];
      return {
        name: level.name,
        width: level.width,
        share: even * EVEN_QUERIES.length + quarters + relationship,
        queries: {
          'relgq6 * age10': quarters,
          relgq19: relationship,
          ...Object.fromEntries(EVEN_QUERIES.map((query) => [query, even])),
        },
      };
    }),
    units: { attribute: 'unittype', min: [0, ...QUARTERS.flat().map(() => 1)], max: 99_999 },
    structuralZeros: AGE_RULES.map(([relgq, youngest, oldest]) => ({
      relgq,
      age: [...range(youngest), ...span(oldest + 1, OLDEST)],
    })),
    exactTotals,
    dissimilarity,
  };
}
