// What a reviewer of cell key tables is told.
import { dot, range } from '@lustrum/numerics';
import type { Changes } from '../report/changes';
import type { Figure, Findings } from '../report/page';
import { maxNoiseOf } from './noise-table';
import type { CellkeyParameters } from './parameters';
import { truthsBehind } from './risk';
import type { SumPlan } from './sums';
import type { Risk } from './table-risks';

export const UPGRADE_NOTICE =
  'Sums have other noise than under version 0.1.0, whose sums can give back exact counts and lone contributions. Counts keep theirs. If you published sums of these records with 0.1.0, treat those as disclosed: new sums do not undo that, and the two versions can be averaged. See "Sums published under 0.1.0" in docs/tables.md. "upgradeNotice: false" ends this notice.';

interface Outcome {
  countNoise: number[][];
  plans: SumPlan[];
  results: { name: string; risks: Risk[]; changes: { name: string; changes: Changes }[] }[];
  warnings: string[];
}

function treatmentOf({ isCount, hasNoise }: SumPlan): string {
  if (!isCount) return 'The true sum, with noise';
  return `The noisy number of contributors, times their ${hasNoise ? 'noisy' : 'exact'} mean`;
}

export function findingsOf(
  given: CellkeyParameters,
  { countNoise, plans, results, warnings }: Outcome,
): Findings {
  const maxNoise = maxNoiseOf(countNoise);
  const squares = range(2 * maxNoise + 1).map((at) => (at - maxNoise) ** 2);
  const forbidden = range(countNoise.length).filter(
    (shown) => truthsBehind(countNoise, shown).length === 0,
  );
  const shareOfSums: Figure = [
    'Noise on sums, as a share of the largest contribution',
    given.sumNoise.share,
  ];
  return {
    title: 'Cell key tables',
    lead: 'Every cell and margin has noise that follows from its records, and is the same wherever it is published. There is no formal guarantee.',
    warnings,
    settings: [
      ['Noise table for counts', given.noiseTable ? 'Imported' : 'Maximum entropy'],
      ['Largest change to a count', maxNoise],
      [
        'Variance for large counts',
        Number(dot(countNoise[countNoise.length - 1], squares).toFixed(4)),
      ],
      ['Counts that are never published', forbidden.join(', ') || 'None'],
      ...(plans.some(({ hasNoise }) => hasNoise) ? [shareOfSums] : []),
      ...plans.map((plan): Figure => [plan.name, treatmentOf(plan)]),
    ],
    changes: results.flatMap((table) =>
      table.changes.map(({ name, changes }) => ({
        heading: `${name} in ${table.name}`,
        explanation: `Cells and margins by ${given.tables[table.name].join(', ')}.`,
        changes,
      })),
    ),
    risks: results.map(({ name, risks }) => ({
      heading: name,
      explanation:
        'The attacker knows the noise parameters. "As published" counts the successes of an attack on the numbers in the file. A sum gives counts away if dividing it finds clearly more than are true as published.',
      figures: risks,
    })),
    limits: [
      'Each attack uses one table, and one row with its total. Several rows, tables or sums together narrow a count further.',
      'An empty cell stays empty, so a count above 0 shows that someone is there.',
      'Another secret, other identifiers or other noise parameters give a second version of each cell, which can be averaged with this one.',
    ],
  };
}
