// What a reviewer of a table with exact totals is told. It has no part in what is published.
import { exactly, toNumber } from '@lustrum/privacy';
import { changesOf } from '../report/changes';
import type { Findings } from '../report/page';
import { type Margins, offsetsOver } from './lattice';
import type { LatticeLaw } from './samplers';

/** What the kept totals show by themselves. */
function exposedByTotals(
  { sizes, margins }: Margins,
  truths: Float64Array,
): Record<'totals' | 'small' | 'empty', number> {
  const isKnownEmpty = new Uint8Array(truths.length);
  let [totals, small] = [0, 0];
  for (const margin of new Set(margins)) {
    const [starts, within] = [1, 0].map((isKept) =>
      offsetsOver(
        sizes,
        [...sizes.keys()].filter((a) => ((margin >> a) & 1) === isKept),
      ),
    );
    for (const start of starts) {
      const total = within.reduce((sum, offset) => sum + truths[start + offset], 0);
      totals++;
      small += Number(total === 1 || total === 2);
      if (total === 0) for (const offset of within) isKnownEmpty[start + offset] = 1;
    }
  }
  return { totals, small, empty: isKnownEmpty.filter(Boolean).length };
}

export function findingsOf(
  { names, table, law }: { names: string[]; table: Margins; law: LatticeLaw },
  truths: Float64Array,
  shown: Float64Array,
): Findings {
  const kept = table.margins.map(
    (margin) => names.filter((_, a) => margin & (1 << a)).join(' and ') || 'overall',
  );
  const { totals, small, empty } = exposedByTotals(table, truths);
  const shownSmall = truths.filter((_, cell) => shown[cell] === 1 || shown[cell] === 2);
  return {
    title: 'Table with exact totals',
    lead: 'The cells are differentially private among tables with the same totals. This page compares them with the true ones, so it is not, and to publish or not by what it shows weakens the guarantee.',
    settings: [
      ['Table', `Records by ${names.join(', ')}`],
      ['Totals kept exact', kept.join('; ')],
      ['Noise', law.power === 1 ? 'Laplace' : 'Gaussian'],
      ['Its rate', toNumber(exactly(law.rate))],
      ['Cells published below 0', shown.filter((count) => count < 0).length],
    ],
    changes: [{ heading: 'counts', explanation: 'Every cell.', changes: changesOf(truths, shown) }],
    risks: [
      {
        heading: 'the exact totals',
        explanation: 'These are outside the guarantee.',
        figures: [
          ['Totals published exactly', totals],
          ['Of those, of 1 or 2 records', small],
          ['Cells known to be empty, since a total over them is 0', empty],
        ],
      },
      {
        heading: 'small cells',
        explanation: 'How often a reader who takes a small count at its word is right.',
        figures: [
          ['Cells published as 1 or 2', shownSmall.length],
          [
            'Of those, truly 1 or 2',
            shownSmall.filter((count) => count === 1 || count === 2).length,
          ],
        ],
      },
    ],
    limits: ['Totals that cross can bound a cell closely, or fix it, whatever its noise.'],
  };
}
