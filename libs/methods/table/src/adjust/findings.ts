// What a reviewer of an adjusted table is told.
import { range } from '@lustrum/numerics';
import { marginFlags } from '../cube';
import type { Changes } from '../report/changes';
import type { Figure, Findings } from '../report/page';
import type { AdjustParameters } from './parameters';
import type { Problem } from './problem';
import { percentLevel, type Rules, type Tally } from './sensitivity';

/** Attacks on the published units. */
export function risksOf(
  tally: Tally,
  rules: Rules,
  { sensitive }: Problem,
  shown: Float64Array,
): Figure[] {
  const { truths, values, contributors, largest } = tally;
  const isMargin = marginFlags(tally.dimensions);
  const inner = range(truths.length).filter((cell) => !isMargin[cell] && largest[cell] > 0);
  const isSensitive = new Set(sensitive.map(({ cell }) => cell));
  const asItIs = inner.filter((cell) => !isSensitive.has(cell) && shown[cell] === values[cell]);
  const figures: Figure[] = [
    ['Inner cells that are not empty', inner.length],
    ['Of those, not sensitive and published as they are', asItIs.length],
    ['Of those, with one or two contributors', asItIs.filter((c) => contributors[c] < 3).length],
  ];
  const lone = inner.filter((c) => contributors[c] === 1 && percentLevel(tally, rules, c) > 0);
  if (lone.length === 0) return figures;
  const undone = (margin: (cell: number) => number): number =>
    lone.filter((cell) => {
      const share = percentLevel(tally, rules, cell) / largest[cell];
      return [1 + share, 1 - share].some(
        (factor) => Math.abs(shown[cell] / factor - truths[cell]) <= margin(cell),
      );
    }).length;
  return [
    ...figures,
    ['Sensitive cells of one contributor', lone.length],
    ['Of those, given to within one unit by undoing the percentage', undone(() => 1)],
    ['Of those, given to within 1% by undoing the percentage', undone((c) => largest[c] / 100)],
  ];
}

export function findingsOf(
  given: AdjustParameters,
  contributor: string | undefined,
  solved: { figures: Figure[]; risks: Figure[]; moved: Record<'sensitive' | 'other', Changes> },
  warnings: string[],
): Findings {
  const settings: [string, string | number | undefined][] = [
    ['Table', `${given.value ?? 'Rows'} by ${given.by.join(', ')}`],
    ['A contributor is', contributor === undefined ? 'One row' : `One value of ${contributor}`],
    ['Minimum count', given.minCount],
    ['The p of the p% rule', given.percent],
    ['Stated protection', given.protection],
    ['Margins', given.margins],
    ...solved.figures,
  ];
  return {
    title: 'Adjusted table',
    lead: 'The table adds up, and each sensitive cell is at least its protection level from its true value. There is no formal guarantee.',
    warnings,
    settings: settings.filter((figure): figure is Figure => figure[1] !== undefined),
    changes: [
      {
        heading: 'sensitive cells',
        explanation: 'Margins are included. adjustments.csv has each cell.',
        changes: solved.moved.sensitive,
      },
      {
        heading: 'other cells',
        explanation: 'These move by rounding, or so that the table adds up.',
        changes: solved.moved.other,
      },
    ],
    risks: [
      {
        heading: 'the published table',
        explanation:
          'An attacker who undoes a percentage is taken to know it, and succeeds if either direction is right.',
        figures: solved.risks,
      },
    ],
    limits: [
      'Someone who knows the rules and which way a cell moved can come nearer than its protection level. Keep the rules confidential.',
      'Another table that shares cells with this one may show their true values. Adjust such tables as one.',
    ],
  };
}
