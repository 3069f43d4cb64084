// What a step that only post-processes would publish beyond its measurements' guarantee.
import {
  type Condition,
  findFile,
  type History,
  type InputRef,
  type StepContext,
} from '@lustrum/engine';

export function disclosure(what: string): Condition {
  return { kind: 'disclosure', statement: `${what} They have no protection.` };
}

const MEANINGS: Record<string, string> = {
  persons: 'counts of persons',
  units: 'counts of units',
  totals: 'totals',
  earlier: 'earlier counts',
};

/** The files of a step's folder that were put there, or changed, after the step wrote `marker`. */
export function replacedFiles(
  context: StepContext,
  folder: InputRef,
  marker: string,
  stems: readonly string[],
): Condition[] {
  if (!context.isReady(folder)) return [];
  const files = context.files(folder);
  const historyOf = (stem: string): History | undefined => {
    const file = findFile(files, stem);
    return file && context.history(folder, file.name).at(0);
  };
  const own = historyOf(marker);
  if (own?.kind !== 'step') return [];
  return stems
    .filter((stem) => (historyOf(stem) ?? own) !== own)
    .map((stem) =>
      disclosure(
        `It publishes from ${MEANINGS[stem]} that step "${own.step}" did not write, and that may be the true ones.`,
      ),
    );
}
