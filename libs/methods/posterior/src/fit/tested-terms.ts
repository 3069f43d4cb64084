import { InputError, suggest } from '@lustrum/errors';
import { type Formula, parseFormula, spell } from '@lustrum/formula';

/** The terms that a test names, as the formula's columns spell them. */
export function termsOfTest(source: string, formula: Formula): string[] {
  const spelled = ({ terms, variables }: Formula): string[][] =>
    terms.map((term) => term.map((v) => spell(variables[v])));
  const key = (parts: string[]): string => parts.toSorted().join(':').toLowerCase();
  const known = new Map(spelled(formula).map((parts) => [key(parts), parts.join(':')]));
  const named = spelled(parseFormula(`~ ${source.replace(/^\s*~/, '')}`));
  if (named.length === 0)
    throw new InputError({ problem: 'a test names no term', remedy: 'Write it as age + region.' });
  return named.map((parts) => {
    const term = known.get(key(parts));
    if (term !== undefined) return term;
    throw new InputError({
      problem: `a test names ${parts.join(':')}, which is not a term of the formula`,
      remedy: suggest(parts.join(':'), [...known.values()]),
    });
  });
}
