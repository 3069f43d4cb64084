// From each copy's figures to the headlines and the warnings.
import { type Estimate, type Headline, judge, mapEstimate } from '@lustrum/audit';
import type { StepHistory } from '@lustrum/engine';
import type { Matches } from './attack';
import type { CellRisk } from './attacker';
import type { Closeness, NearestKeys } from './closeness';
import type { Deniability } from './deniability';
import type { KeptIdentifier } from './identifiers';
import { type MatchParameters, MEASURES } from './parameters';
import type { CameThrough, ColumnValues } from './values';

/** A warning needs an excess that is surely this large, and for values this many of them. */
const WORTH_A_WARNING = 0.1;
const FEWEST_VALUES = 10;
/** With near copies of more records than this, a file is the real one with noise. */
const WHOLESALE = 0.25;

export interface CopyRisk extends Matches {
  closeness: Closeness;
  nearestKeys?: NearestKeys;
  values: ColumnValues[];
  identifiers: KeptIdentifier[];
}

export interface RiskFindings {
  /** The real records that the copies were made from, and those that were held out. */
  rows: number;
  heldOut?: number;
  keys: string[];
  paired: boolean;
  headlines: Headline[];
  copies: CopyRisk[];
  cells?: CellRisk[];
  simulation?: {
    scenarios: Deniability[];
    target: number;
    /** The largest released share whose false-match rate meets the target against every intruder. */
    largestShare?: number;
  };
}

function disclosures({ secrets, nearestKeys, identifiers }: CopyRisk): Estimate[] {
  // A column with no value has nothing to disclose, and no guess at it is right or wrong.
  const guesses = nearestKeys?.secrets.filter(({ right }) => !Number.isNaN(right)) ?? [];
  return [...secrets, ...guesses, ...identifiers.flatMap((one) => one.secrets)].map(
    ({ excess }) => excess,
  );
}

/** One changed cent hides a record from an exact comparison, so near copies count as far as they are sure. */
function replicatedIn({ replicatedUniques, closeness }: CopyRisk, rows: number): number {
  const [near, same] = [closeness.nearCopies, closeness.replicas].map(({ excess }) => excess.low);
  return Math.max(replicatedUniques, Math.floor(rows * (near > WHOLESALE ? near : same)) || 0);
}

/** By distance, or by looking a target's own value up. A yes-or-no test has an AUC of a half, plus half its excess. */
function memberships({ closeness: { membership }, values }: CopyRisk): Estimate[] {
  if (membership === undefined) return [];
  const lookUps = values.map(({ recordShare }) => mapEstimate(recordShare, (s) => (1 + s) / 2));
  return [membership, ...lookUps];
}

export function headlinesOf(
  { thresholds = {}, ...given }: MatchParameters,
  { rows, copies, cells = [], simulation }: Omit<RiskFindings, 'headlines'>,
): Headline[] {
  const isAsked = (measure: keyof typeof MEASURES): boolean => thresholds[measure] !== undefined;
  const replicated = copies.map((copy) => replicatedIn(copy, rows));
  const hasIdentifiers = copies.some(({ identifiers }) => identifiers.length > 0);
  return judge(
    MEASURES,
    {
      nearCopies: copies.map(({ closeness }) => closeness.nearCopies.excess),
      nearerShare: copies.flatMap(({ closeness }) => closeness.nearerShare ?? []),
      membershipAuc: copies.flatMap(memberships),
      attributeDisclosure: copies.flatMap(disclosures),
      oneRecordValues: copies.flatMap(({ values }) => values.map((one) => one.recordShare)),
      identifiersKept:
        hasIdentifiers || isAsked('identifiersKept')
          ? copies.flatMap(({ identifiers }) => [0, ...identifiers.map(({ share }) => share)])
          : [],
      replicatedUniques: replicated,
      replicatedUniqueShare: replicated.map((count) => count / rows),
      replicatedKeyUniques: copies.map((copy) => copy.replicatedKeyUniques),
      trueMatchRate: copies.map((copy) =>
        Math.max(copy.trueMatchRate, copy.nearestKeys?.trueMatchRate ?? 0),
      ),
      falseMatchRate: copies.map((copy) => {
        const rates = [copy.falseMatchRate, copy.nearestKeys?.falseMatchRate ?? NaN];
        const defined = rates.filter((rate) => !Number.isNaN(rate));
        return defined.length > 0 ? Math.min(...defined) : NaN;
      }),
      disclosedShare: isAsked('disclosedShare')
        ? copies.flatMap(({ secrets, identifiers, nearestKeys }) => [
            ...[...secrets, ...identifiers.flatMap((one) => one.secrets)].map((s) => s.disclosed),
            ...(nearestKeys?.secrets ?? []).map(({ right }) => right || 0),
          ])
        : [],
      attackerError: cells.flatMap(({ relativeRmse }) => relativeRmse?.[2] ?? []),
      // Of no interest beside synthetic copies, unless it was asked for.
      simulatedFalseMatchRate:
        given.simulation || !given.protected || isAsked('simulatedFalseMatchRate')
          ? (simulation?.scenarios ?? []).map(({ falseRate }) => falseRate)
          : [],
    },
    thresholds,
  );
}

const standsOut = ({ found, excess }: CameThrough): boolean =>
  found >= FEWEST_VALUES && excess.low > WORTH_A_WARNING;

/** They name columns, and give no figure. */
export function warningsOf(
  { keys: known, thresholds = {} }: MatchParameters,
  { keys, copies, heldOut }: RiskFindings,
  steps: readonly StepHistory[],
): string[] {
  // A mask is meant to keep its records, and most of their values.
  const isMasked =
    steps.length > 0 && steps.every(({ changes }) => changes?.rows !== 'synthesised');
  const about = (columns: string[], text: string): string[] =>
    columns.length > 0 ? [`${[...new Set(columns)].join(', ')}: ${text}`] : [];
  const when = (condition: boolean, text: string): string[] => (condition ? [text] : []);
  const needsHoldout = (thresholds.nearerShare ?? thresholds.membershipAuc) !== undefined;
  return [
    ...when(
      known === undefined,
      `The intruder was taken to know ${keys.join(', ')}. Set "keys" to what one really could.`,
    ),
    ...about(
      copies.flatMap(({ identifiers }) =>
        identifiers.filter(({ share }) => share.value > 0).map(({ foundIn }) => foundIn),
      ),
      'the release holds real identifiers. Drop the column, or list it under "notIdentifiers" if it names no one.',
    ),
    ...about(
      copies.flatMap(({ values }) =>
        values
          .filter(({ single, few }) => !isMasked && (standsOut(single) || standsOut(few)))
          .map(({ column }) => column),
      ),
      'values that few people have come through unchanged, and show who was in the file.',
    ),
    ...when(
      !isMasked &&
        copies.some(({ closeness }) => closeness.nearCopies.excess.low > WORTH_A_WARNING),
      'Many real records have a copy or a near copy in the release, beyond what chance explains.',
    ),
    ...when(
      needsHoldout && heldOut === undefined,
      'nearerShare and membershipAuc need held-out records. Set "holdout" in the synthesis, or give a file as "holdout" here.',
    ),
  ];
}
