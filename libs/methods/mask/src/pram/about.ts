// What the formal and the informal definition have in common.
import { areWords, valueByName } from '@lustrum/dataset';
import { type ForecastFile, type Method, type StepContext } from '@lustrum/engine';
import { isInvertible, type Transition } from '@lustrum/masking';
import { linkedOf, maskOutputs, willMask } from '../common/cures';
import { type Parameters, parameters, transitionOf } from './parameters';

export const EXPOSED =
  'Records are real: other columns, missing values and who is in the file are exposed.';

/** For the mechanism: only what is in use. */
export function tiesOnRecord(
  group: string | undefined,
  strata: string[],
  linked: string[],
): { group?: string; strata?: string[]; linked?: string[] } {
  return {
    ...(group !== undefined && { group }),
    ...(strata.length > 0 && { strata }),
    ...(linked.length > 0 && { linked }),
  };
}

export const ABOUT = {
  name: 'mask.pram',
  summary: 'Recodes categories at random by a published transition matrix (post-randomisation).',
  parameters,
  confidentialParameters: ['read', 'keys', 'minCount'],
  outputs: maskOutputs(['risk.csv', 'The count and risk of each cell.']),
  writes(given: Parameters, context: StepContext): Promise<ForecastFile[]> {
    const columns = Object.keys(given.columns);
    const transitions = Object.entries(given.columns).flatMap(([name, { categories }]) =>
      categories ? transitionOf(given, name, categories) : [],
    );
    const isDeclared = transitions.length === columns.length;
    const ties = tiesOnRecord(given.group, given.strata ?? [], linkedOf(given.columns));
    const mechanism = {
      kind: 'pram' as const,
      columns,
      ...(isDeclared && { transitions }),
      ...ties,
    };
    return willMask(given, context, mechanism, ['risk'], (column) => {
      const recoding = valueByName(given.columns, column.name);
      if (recoding === undefined) return column;
      return areWords(recoding.categories ?? []) ? { type: 'text', isWords: true } : {};
    });
  },
} satisfies Partial<Method<Parameters>>;

export function singularWarnings(columns: string[], transitions: Transition[]): string[] {
  return columns
    .filter((_, t) => !isInvertible(transitions[t]))
    .map((column) => `${column}: the matrix is singular, so no analysis can be corrected for it.`);
}
