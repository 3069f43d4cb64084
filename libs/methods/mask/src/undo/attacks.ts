// Which attacks suit which mask.
import { groupRows } from '@lustrum/numerics';
import {
  type Attack,
  type Attempt,
  bestAttempts,
  type MaskFacts,
  scoreAll,
  type Scored,
} from './attempt';
import { amountsOf, averagingAttacks, formulaAttacks } from './estimates';
import { crossing, type Evidence, evidenceFor, type Grouping } from './evidence';
import { gridAttempts } from './grid';
import { hiddenAttacks, householdAttempt, labelMeans, liesTogether } from './hidden';
import { markAttacks } from './marks';
import type { Specimen, Target } from './specimen';
import { voteAttacks } from './votes';

/** The best columns of categories are tried in pairs too. */
const MOST_CROSSED = 6;
/** Codes of fewer values than this are no amounts to compute. */
const FEWEST_AMOUNTS = 5;

const logSize = (value: number): number => Math.log(Math.abs(value));

const hides = ({ kind }: MaskFacts): boolean => kind === 'topcode' || kind === 'kanonymity';

function classesOf({ targets, rows }: Specimen, { columns }: MaskFacts): Int32Array {
  const keys = targets.flatMap(({ shown }) => (columns.includes(shown.name) ? [shown.codes] : []));
  return keys.length === 1 ? keys[0] : groupRows(keys, rows).groupOf;
}

/** The attacks that set rows side by side. */
function comparing(
  target: Target,
  specimen: Specimen,
  facts: MaskFacts,
): (evidence: Evidence) => Attack[] {
  const { truth, shown } = target;
  if (hides(facts)) {
    const classes = facts.kind === 'topcode' ? shown.codes : classesOf(specimen, facts);
    const isUndeclared = ({ through }: Grouping): boolean => !facts.groups.includes(through[0]);
    return (evidence) =>
      hiddenAttacks(
        target,
        { ...evidence, groupings: evidence.groupings.filter(isUndeclared) },
        classes,
      );
  }
  if (facts.kind === 'multiply' && truth.values && shown.values) {
    const amounts = amountsOf(truth.values, shown.values, logSize);
    return (evidence) => averagingAttacks(amounts, evidence);
  }
  const transition = facts.transitions?.[facts.columns.indexOf(shown.name)];
  return (evidence) => voteAttacks(target, evidence, transition);
}

function computing(
  target: Target,
  specimen: Specimen,
  facts: MaskFacts,
  dealt: Int32Array,
): Attack[] {
  const { truth, shown, changed } = target;
  const real = truth.values;
  if (real === undefined || truth.levels.length < FEWEST_AMOUNTS) return [];
  const written = facts.kind === 'kanonymity' ? labelMeans(target, real) : shown.values;
  if (written === undefined) return [];
  // A long tail is judged by ratios, or its largest value would be the whole score.
  const isTail = facts.kind === 'topcode' && changed.every((row) => real[row] * written[row] > 0);
  const scale = facts.kind === 'multiply' || isTail ? logSize : (value: number) => value;
  const amounts = amountsOf(real, written, scale, hides(facts) ? changed : undefined);
  const others = specimen.columns.filter((column) => column !== shown);
  return formulaAttacks(amounts, real, others, dealt);
}

function pairsOf(scored: readonly Scored[], { groupings }: Evidence): Grouping[] {
  const best = scored
    .filter(({ attack }) => attack.cause === 'column')
    .flatMap(({ attack }) => groupings.filter(({ through }) => through === attack.through))
    .filter(({ cause }) => cause === 'column')
    .slice(0, MOST_CROSSED);
  return best.flatMap((one, i) => best.slice(0, i).map((other) => crossing(other, one)));
}

export function attemptsOn(
  target: Target,
  specimen: Specimen,
  all: Evidence,
  facts: MaskFacts,
): Attempt[] {
  const { name } = target.shown;
  const grid = facts.kind === 'multiply' ? gridAttempts(target, all.dealt) : [];
  if (target.changed.length === 0) return grid;
  const evidence = evidenceFor(all, name);
  const compare = comparing(target, specimen, facts);
  const scored = scoreAll(compare(evidence));
  const singles = [
    ...bestAttempts(name, scored),
    ...bestAttempts(name, scoreAll(computing(target, specimen, facts, all.dealt))),
  ];
  const isExplained = singles.some(({ cause, isUndone }) => isUndone && cause === 'column');
  const groupings = isExplained ? [] : pairsOf(scored, evidence);
  const pairs = bestAttempts(name, scoreAll(compare({ ...evidence, groupings, orderings: [] })));
  const mayBreak =
    facts.kind === 'swap' &&
    specimen.targets.length > 1 &&
    !singles.some(({ cause, isUndone }) => isUndone && cause === 'formula');
  const marks = mayBreak ? scoreAll(markAttacks(target, specimen, all.dealt)) : [];
  return [...singles, ...pairs.slice(0, 1), ...bestAttempts(name, marks).slice(0, 1), ...grid];
}

/** For a sample that holds the whole groups of one column. */
export function attemptsByGroup(
  target: Target,
  specimen: Specimen,
  evidence: Evidence,
  facts: MaskFacts,
): Attempt[] {
  return bestAttempts(target.shown.name, scoreAll(comparing(target, specimen, facts)(evidence)));
}

export function householdAttempts(
  specimen: Specimen,
  { groupings }: Evidence,
  facts: MaskFacts,
): Attempt[] {
  const { k, columns, groups } = facts;
  if (k === undefined) return [];
  return groupings
    .filter(({ cause, through }) => cause === 'group' && !columns.includes(through[0]))
    .filter((grouping) => groups.includes(grouping.through[0]) || liesTogether(grouping))
    .map((grouping) =>
      householdAttempt(columns.join(', '), grouping, classesOf(specimen, facts), k),
    );
}
