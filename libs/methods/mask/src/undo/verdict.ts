// What a step says of its check. Warnings name columns and cures; figures stay in the confidential files.
import type { Summary } from '@lustrum/engine';
import type { Cures } from '../common/cures';
import type { Cause, Clue, MaskFacts } from './attempt';
import type { Finding, Review } from './check';

const MOST_NAMED = 3;

export function describeClue({ cause, through }: Clue): string {
  const names = through.join(' and ');
  return {
    column: names,
    formula: `a formula in ${names}`,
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
    group: kind === 'kanonymity' ? 'List it under "drop", and set "shuffle: true".' : grouping,
    sorting: 'List that column under "drop" or "linked", or "renumber" it if it is the "group".',
    position: shuffle
      ? 'Rows that are alike stay together under "group": drop that column.'
      : 'Set "shuffle: true".',
    grid: 'Raise "spread", or recode it with mask.pram.',
  }[cause];
}

/** A column that is part of a stronger finding is not named again. One that names groups always is. */
function withoutEchoes(findings: readonly Finding[]): Finding[] {
  const isEcho = ({ column, cause, through }: Finding, at: number): boolean =>
    findings.some((other, place) => {
      const isAbout = other.column === column && other.through.includes(through[0]);
      if (!isAbout || other.cause === cause) return false;
      return cause === 'group' ? other.cause === 'formula' : cause === 'sorting' && place < at;
    });
  return findings.filter((finding, at) => !isEcho(finding, at));
}

export function verdictOn(
  { findings, unjudged }: Pick<Review, 'findings' | 'unjudged'>,
  facts: MaskFacts,
  given: Cures,
): { warnings: string[]; withhold?: string } {
  const alike = new Map<string, Finding[]>();
  for (const finding of withoutEchoes(findings)) {
    const key = JSON.stringify([finding.column, finding.cause]);
    alike.set(key, [...(alike.get(key) ?? []), finding]);
  }
  const later = given.audience === 'public' ? '' : ' A later step may drop or shuffle instead.';
  const warnings = [...alike.values()].map((own) => {
    const [{ column, cause }] = own;
    const clues = [...new Set(own.map(describeClue))].slice(0, MOST_NAMED).join(', or by ');
    return `The mask of ${column} can be undone by ${clues}. ${cureFor(cause, facts, given)}${later}`;
  });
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
