// What a step says of its check. Warnings name columns and cures; figures stay in the confidential files.
import type { Summary } from '@lustrum/engine';
import type { Cures } from '../common/cures';
import type { Cause, Clue, MaskFacts } from './attempt';
import type { Finding, Review } from './check';
import type { Carried } from './carried';

const MOST_NAMED = 3;

export function describeClue({ cause, through }: Clue): string {
  const names = through.join(' and ');
  return {
    column: names,
    formula: `a formula in ${names}`,
    marks: `a formula in ${names}, which fails in just the swapped records`,
    group: `the other rows of the same ${names}`,
    sorting: `the rows sorted by ${names}`,
    position: 'the order of the rows',
    grid: 'rounding, as its possible values lie further apart than the noise reaches',
  }[cause];
}

function cureFor(cause: Cause, { kind, isFormal }: MaskFacts, { shuffle }: Cures): string {
  const linking = isFormal
    ? 'The formal guarantee does not cover what other columns reveal. List the cause under "drop", or give the guarantee up for "linked" or "strata".'
    : `List the cause under the column's "linked", or under "drop".${kind === 'pram' || kind === 'swap' ? ' If it only rules some values out, list it under "strata".' : ''}`;
  const grouping = isFormal
    ? 'Give it as "privacyUnit", so that epsilon covers all those rows, and "drop" it with "shuffle: true".'
    : 'If it names a household or the like, give it as "group". Otherwise list it under "linked" or "drop".';
  return {
    column: linking,
    formula: linking,
    marks: 'List all of those under the column\'s "linked", or one of them under "drop".',
    group: kind === 'kanonymity' ? 'List it under "drop", and set "shuffle: true".' : grouping,
    sorting: 'List that column under "drop" or "linked", or "renumber" it if it is the "group".',
    position: shuffle
      ? 'Rows that are alike stay together under "group": drop that column.'
      : 'Set "shuffle: true".',
    grid: 'Raise "spread", or recode it with mask.pram.',
  }[cause];
}

/** A column that is part of a stronger finding is not named again. One that names groups always is. */
function withoutEchoes<One extends Finding>(findings: readonly One[]): One[] {
  const isEcho = ({ column, cause, through }: Finding, at: number): boolean =>
    findings.some((other, place) => {
      const isAbout = other.column === column && other.through.includes(through[0]);
      if (!isAbout || other.cause === cause) return false;
      return cause === 'group' ? other.cause === 'formula' : cause === 'sorting' && place < at;
    });
  return findings.filter((finding, at) => !isEcho(finding, at));
}

/** One finding for each column and cause, with all its clues in words. */
function merged<One extends Finding>(findings: readonly One[]): (One & { clues: string })[] {
  const alike = new Map<string, One[]>();
  for (const finding of withoutEchoes(findings)) {
    const key = JSON.stringify([finding.column, finding.cause]);
    alike.set(key, [...(alike.get(key) ?? []), finding]);
  }
  return [...alike.values()].map((own) => ({
    ...own[0],
    clues: [...new Set(own.map(describeClue))].slice(0, MOST_NAMED).join(', or by '),
  }));
}

function earlierWarnings({ findings }: Carried): string[] {
  const [open, untried] = [false, true].map((isMasked) =>
    merged(findings.filter((one) => one.isMasked === isMasked)),
  );
  const cure = 'Cure it in that step, or with "drop" or "shuffle" in this one.';
  return [
    ...open.map(
      ({ column, clues }) =>
        `An earlier step's mask of ${column} can be undone by ${clues}, in the file that this step publishes. ${cure}`,
    ),
    ...untried.map(
      ({ column, clues }) =>
        `An earlier step's mask of ${column} could be undone by ${clues}. Some of that has been masked since, and whether that is enough was not tried. ${cure}`,
    ),
  ];
}

/** The step that publishes answers for what `earlier` masks left open too. */
export function verdictOn(
  own: Pick<Review, 'findings' | 'unjudged'>,
  earlier: Carried,
  facts: MaskFacts,
  given: Cures,
): { warnings: string[]; withhold?: string } {
  const unjudged = [...new Set([...own.unjudged, ...earlier.unjudged])];
  const later = given.audience === 'public' ? '' : ' A later step may drop or shuffle instead.';
  const warnings = [
    ...merged(own.findings).map(
      ({ column, cause, clues }) =>
        `The mask of ${column} can be undone by ${clues}. ${cureFor(cause, facts, given)}${later}`,
    ),
    ...earlierWarnings(earlier),
  ];
  if (given.ifUndone === 'warn') return { warnings };
  if (warnings.length > 0)
    return { warnings, withhold: 'The mask can be undone: see the warnings, and report.html.' };
  const withhold = `Too few values of ${unjudged.join(', ')} change to tell whether the mask can be undone.`;
  return unjudged.length > 0 ? { warnings, withhold } : { warnings };
}

export function attemptsSummary({ attempts }: Review): Summary[] {
  const rows = attempts
    .filter(({ isUndone }) => isUndone)
    .map((one) => [one.column, describeClue(one), one.recovered, one.control, one.errorRemoved]);
  const columns = ['column', 'undone by', 'recovered', 'control', 'error removed'];
  return rows.length > 0 ? [{ title: 'Confidential: what undoes the mask', columns, rows }] : [];
}
