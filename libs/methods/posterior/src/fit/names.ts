import { hasScale } from '@lustrum/bayes';
import { spell } from '@lustrum/formula';
import type { Parameter } from '../results/summary';
import type { Plan } from './plan';

export function parametersOf({ profile, layout, spec }: Plan): Parameter[] {
  const scales = [
    ...(hasScale(layout.family) ? [layout.family === 'gaussian' ? 'sigma' : 'size'] : []),
    ...spec.formula.groups.map((group) => `sd(${spell(group)})`),
  ];
  const terms = profile.design.columns.map(({ name, term }) => ({ name, label: term }));
  // A column may itself be called sigma or size.
  const free = (name: string): string =>
    terms.some((term) => term.name === name) ? `(${name})` : name;
  return [...terms, ...scales.map((name) => ({ name: free(name), label: name, positive: true }))];
}

/** Some parameters as a warning may name them: by their terms, which hold no level of the data. */
export function labelsOf(plan: Plan, some: readonly number[]): string {
  const chosen = parametersOf(plan).filter((_, k) => some.includes(k));
  return [...new Set(chosen.map(({ label }) => label))].join(', ');
}
