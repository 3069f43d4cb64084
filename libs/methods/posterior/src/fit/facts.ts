import type { Summary } from '@lustrum/engine';
import { learntIn } from '@lustrum/formula';
import type { Plan } from './plan';

/** What was fitted and how, for fit.json and for people. */
export function factsOf(
  { profile, subsets, spread, spec, ...plan }: Plan,
  barycenter: string,
  newtonSteps?: number,
): { record: object; table: Summary } {
  const { counts, kishSize, strata, clusters, df, isQuasi } = profile;
  const replicates = spec.replicates?.columns.length;
  const sampled = replicates ? { replicates } : { strata, clusters };
  const design = spread === 'design' ? { ...sampled, df } : undefined;
  const dispersion = isQuasi ? plan.dispersion : undefined;
  const learnt = learntIn(spec.formula);
  const rows: [string, string | number | undefined][] = [
    ['Rows read', counts.read],
    ['Outside the domain', counts.outsideDomain],
    ['Dropped for a zero weight', counts.zeroWeight],
    ['Dropped as incomplete', counts.incomplete],
    ['Rows used', counts.used],
    ["Kish's effective size", Math.round(kishSize)],
    ['Subsets', subsets],
    ['Barycenter', subsets > 1 ? barycenter : undefined],
    ['Newton steps to re-centre', newtonSteps],
    ['Dispersion', dispersion],
    ['Spread', spread],
    ['Replicates', design && replicates],
    ['Design degrees of freedom', design?.df],
  ];
  return {
    record: {
      rows: counts,
      kishSize,
      subsets,
      barycenter,
      newtonSteps,
      spread,
      design,
      dispersion,
      learnt: Object.keys(learnt).length > 0 ? learnt : undefined,
    },
    table: {
      title: 'Data and method',
      columns: ['Item', 'Value'],
      rows: rows.flatMap(([item, value]) => (value === undefined ? [] : [[item, value]])),
    },
  };
}
