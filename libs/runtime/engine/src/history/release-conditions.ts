// The conditions that one step's files are under because of other steps.
import type { Condition } from '../method/guarantee';
import { type History, lineage, recordInputs, type StepHistory } from './history';
import { bareName, describeStep, protectionOf } from './protection';

export interface ReleasedStep {
  history: StepHistory;
  withholds: boolean;
}

/** For each step, in their order. */
export function releaseConditions(steps: readonly ReleasedStep[]): Condition[][] {
  const tests = steps.filter(testsConfidentialData).map(({ history }) => publicationTest(history));
  const histories = steps.map(({ history }) => history);
  const past = new Map<History, History[]>();
  const pastOf = (history: History): History[] =>
    past.get(history) ?? past.set(history, lineage([history])).get(history) ?? [];
  return histories.map((history) => [...tests, ...shownElsewhere(history, histories, pastOf)]);
}

function testsConfidentialData({ history, withholds }: ReleasedStep): boolean {
  const read = history.inputs.filter(({ role }) => role !== 'public');
  return withholds && !read.every((input) => protectionOf(input.history)?.isWhole);
}

function publicationTest(gate: StepHistory): Condition {
  return {
    kind: 'publication-test',
    step: gate.step,
    statement: `The release is published only if ${describeStep(gate, gate.release)} passes a test of the confidential data, and is otherwise withheld. What that choice reveals lies outside the guarantee.`,
  };
}

const MOST_NAMED = 3;

const isStep = (history: History): history is StepHistory => history.kind === 'step';

const holdsRecords = ({ changes, mechanism }: StepHistory): boolean =>
  changes ? changes.rows !== 'aggregated' : mechanism !== undefined;

const keepsRows = ({ changes }: StepHistory): boolean =>
  changes !== undefined && ['kept', 'removed', 'repeated'].includes(changes.rows);

function hiddenBy(steps: readonly History[]): string[] {
  return steps
    .filter(isStep)
    .flatMap(({ changes, mechanism }) => [
      changes?.altered ?? mechanism?.columns ?? [],
      changes?.synthesised ?? [],
      changes?.dropped ?? [],
    ])
    .flat();
}

/** The columns that real rows show in a masked form. Formal steps are left out, as their costs add up. */
function maskedBy(steps: readonly History[], withFormal: boolean): string[] {
  return steps
    .filter(isStep)
    .filter(({ guarantee }) => withFormal || guarantee.kind !== 'formal')
    .flatMap(({ changes }) => changes?.altered ?? []);
}

function droppedBy(steps: readonly History[]): string[] {
  return steps.filter(isStep).flatMap(({ changes }) => changes?.dropped ?? []);
}

/** Two masks of one column show which values each changed, and their noise averages away. */
function maskedTwice(since: readonly History[], apart: readonly History[]): string[] {
  const isFormal = [since, apart].every((steps) => maskedBy(steps, false).length === 0);
  const gone = new Set(droppedBy([...since, ...apart]).map(bareName));
  const theirs = new Set(maskedBy(apart, !isFormal).map(bareName));
  return [...new Set(maskedBy(since, true))].filter(
    (name) => theirs.has(bareName(name)) && !gone.has(bareName(name)),
  );
}

/** A mask hides nothing that is published before it, or beside it from the same records. */
function shownElsewhere(
  mask: StepHistory,
  all: readonly StepHistory[],
  pastOf: (history: History) => History[],
): Condition[] {
  if (!mask.published || !keepsRows(mask)) return [];
  const own = pastOf(mask);
  const ancestors = own.filter(isStep).filter((step) => step !== mask);
  const isOwn = new Set(own);
  const others = [...new Set([...ancestors, ...all])].filter(
    (other) => other !== mask && other.published && holdsRecords(other),
  );
  const found: Condition[] = [];
  for (const other of others) {
    if (found.length === MOST_NAMED) break;
    const theirs = pastOf(other);
    const isTheirs = new Set(theirs);
    if (isTheirs.has(mask) || !theirs.some((history) => isOwn.has(history))) continue;
    const [since, apart] = [
      own.filter((h) => !isTheirs.has(h)),
      theirs.filter((h) => !isOwn.has(h)),
    ];
    const isSameRows = (h: History): boolean =>
      !isStep(h) || (keepsRows(h) && recordInputs(h).length === 1);
    if (![...since, ...apart].every(isSameRows)) continue;
    // Some methods find the column that they replace only when they run.
    if (apart.some((history) => isStep(history) && hiddenBy([history]).length === 0)) continue;
    const covered = new Set(hiddenBy(apart).map(bareName));
    const shown = [...new Set(hiddenBy(since))].filter((name) => !covered.has(bareName(name)));
    const twice = maskedTwice(since, apart);
    const about = [...shown, ...twice];
    if (about.length === 0) continue;
    const facts = [
      shown.length > 0 ? `shows the values of ${shown.join(', ')} that this one hides` : [],
      twice.length > 0
        ? `holds another mask of ${twice.join(', ')}, and the two together show more than either`
        : [],
    ].flat();
    const statement = `The published file of ${describeStep(other, mask.release)} ${facts.join('. It ')}.`;
    found.push({ kind: 'shown-elsewhere', step: other.step, about, statement });
  }
  return found;
}
