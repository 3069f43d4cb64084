// Why a data set's total does not cover all that was published from it.
import { type Condition, leavesAGap } from './conditions';
import type { ListedStep, RecordedStep } from './entries';

export interface Mark {
  /** A condition's kind, or else that of a guarantee that is not formal. */
  kind: Condition['kind'] | 'no-guarantee' | 'local-guarantee';
  release: string;
  step: string;
  statement: string;
}

type Gap = Pick<Mark, 'kind' | 'statement'>;

/** Those of the steps that stand against one data set. */
export function marksOf(steps: readonly ListedStep[]): Mark[] {
  const charged = new Set(
    steps
      .filter(({ isNote }) => !isNote)
      .map(({ release, step, guarantee }) => chargeName(release, step, guarantee.cost)),
  );
  return steps.flatMap((listed) => {
    const { release, step } = listed;
    const gaps = [...gapsOf(listed), ...unpaidFor(listed, charged)];
    return gaps.map((gap) => ({ ...gap, release, step }));
  });
}

const chargeName = (release: string, step: string, cost?: { epsilon: number }): string =>
  JSON.stringify([release, step, cost?.epsilon]);

/** What is made from a private file loses what that file's step cost, whatever its own noise. */
function unpaidFor(recorded: RecordedStep, charged: ReadonlySet<string>): Gap[] {
  const { label = recorded.guarantee, publishes } = recorded;
  if (publishes === false) return [];
  return (label.inherits ?? label.builtOn ?? [])
    .filter(({ release, step, cost }) => !charged.has(chargeName(release, step, cost)))
    .map(({ release, step }) => ({
      kind: 'no-guarantee',
      statement: `Its guarantee is that of step "${step}" of release "${release}", which was not charged to this data set.`,
    }));
}

/** The ways in which a step's public files lie outside the total. */
export function gapsOf(recorded: RecordedStep): Gap[] {
  const { label = recorded.guarantee, publishes } = recorded;
  if (publishes === false) return [];
  const gaps = (label.conditions ?? []).filter(leavesAGap);
  const own = gaps.map(({ kind, statement }) => ({ kind, statement }));
  if (label.kind === 'formal' || label.kind === 'inherited') return own;
  const doubt = publishes ? '' : ' Version 0.1.0 did not record whether its files were published.';
  const kind = label.kind === 'local' ? 'local-guarantee' : 'no-guarantee';
  const isExplained = own.some((gap) => CAUSES.includes(gap.kind));
  return isExplained ? own : [{ kind, statement: label.statement + doubt }, ...own];
}

const CAUSES = ['seed', 'earlier-step', 'unknown-history', 'disclosure'];
