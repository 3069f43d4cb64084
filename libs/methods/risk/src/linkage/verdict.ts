// The figure that is held to the threshold, and the reasons why an attack may not be believed.
import { columnInfo } from '@lustrum/dataset';
import type { KeyedFiles } from '@lustrum/linkage';
import type { Survey } from './survey';

/** A key with fewer of its values in common is coded otherwise. Names differ even between honest files. */
const LEAST_SHARED = { exact: 0.5, number: 0.5, name: 0.01 };
const SELDOM_EQUAL = 0.1;

/** Shares of the protected records. */
export interface Verdict {
  /** What the best attack re-identified or, where it cannot be scored, claimed. */
  found: number;
  /** What guessing at random would find. */
  byChance: number;
  /** What would be found if the protected records had the external file's own values. */
  unprotected: number;
  /** No attack on these keys can expect more: it is right once, at most, among records that are alike. */
  ceiling: number;
  held: number;
  /** Why `found` may be too low. With any, the ceiling is held in its place. */
  doubts: string[];
}

/** `unscored` says why no pairing was used, if none was. */
export function verdictOf(
  { datasets, fields }: KeyedFiles,
  survey: Survey,
  found: number,
  unscored?: string,
): Verdict {
  const [known, released] = datasets.map(({ rows }) => rows);
  const { truePairs, hiddenPairs, undeclared, combinations } = survey;
  const doubts = survey.keys
    .filter(({ isNumber, shared }, k) => !isNumber && shared < LEAST_SHARED[fields[k].compare])
    .map(
      ({ column }) =>
        `Most protected values of ${column} do not occur in the external file, so the attack cannot use it. Code it alike in both, or take it out of "keys".`,
    );
  if (unscored) doubts.push(unscored);
  else if (truePairs === 0)
    doubts.push(
      'No value of "id" is in both files, so the links cannot be scored. Spell it alike in both.',
    );
  else if (undeclared * Math.min(known, released) > 2 * found)
    doubts.push(
      'Many records have a double in the other file that is not their declared partner, so the true pairs seem to be wrong. Give an "id" that both files kept.',
    );
  const ceiling = Math.min(...combinations);
  const most = doubts.length > 0 ? ceiling : Math.min(ceiling, found + hiddenPairs);
  const people = truePairs || NaN;
  return {
    found: found / released,
    byChance: people / Math.min(known, released) / released,
    unprotected: ((combinations[0] / known) * people) / released,
    ceiling: ceiling / released,
    held: Math.max(found, most) / released,
    doubts,
  };
}

/** What weakens the probabilistic stages, or is allowed for in the figure. */
export function remarksOn({ datasets, fields }: KeyedFiles, survey: Survey): string[] {
  const remarks = survey.keys.flatMap(({ column, isNumber, equal }, k) => {
    const [type, otherType] = datasets.map((dataset) => columnInfo(dataset, column).type);
    if (type !== otherType)
      return `${column} has another type in each file, so the attack may understate the risk. Code it alike in both.`;
    return isNumber && fields[k].compare === 'exact' && equal < SELDOM_EQUAL
      ? `${column} is compared exactly, but almost never agrees in true pairs, so only nearest-record matching can use it. Give it "within" or "share".`
      : [];
  });
  if (survey.truePairs > 0 && survey.hiddenPairs > 0)
    remarks.push(
      'Some records have no "id". Each that could have a partner counts as re-identified.',
    );
  return remarks;
}
