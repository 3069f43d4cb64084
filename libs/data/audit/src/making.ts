// What the history says of how the copies were made from the real table.
import {
  type History,
  historyAhead,
  ifKnown,
  type InputRef,
  lineage,
  type StepContext,
  type StepHistory,
} from '@lustrum/engine';
import { z } from 'zod';

export interface Making {
  /** The steps behind the copies that are not also behind the real table, earliest first. */
  steps: StepHistory[];
  /** The column of weights that a step was told to use, and whether it drew new records by them. */
  weights?: { column: string; isSpent: boolean };
  group?: string;
  /** The columns that a step filled with serial numbers. */
  serialNumbers: string[];
}

const isStep = (history: History): history is StepHistory => history.kind === 'step';

/** A history may come from anywhere, so each fact is checked. */
function textIn({ disclosed, parameters }: StepHistory, name: string): string | undefined {
  return z.string().safeParse(disclosed?.[name] ?? parameters?.[name]).data;
}

/** Before the steps have run, it says less. */
export function makingOf(context: StepContext, real: InputRef, copies?: InputRef): Making {
  const stepsOf = (ref?: InputRef): StepHistory[] =>
    lineage((ref && ifKnown(() => context.history(ref))) ?? []).filter(isStep);
  const shared = stepsOf(real);
  const steps = stepsOf(copies).filter(
    ({ release, step, isByProduct }) =>
      !isByProduct && !shared.some((one) => one.release === release && one.step === step),
  );
  const [weights] = steps.flatMap((step) => {
    const column = textIn(step, 'weights');
    return column === undefined ? [] : { column, isSpent: step.changes?.rows === 'synthesised' };
  });
  return {
    steps,
    weights,
    group: steps.flatMap((step) => textIn(step, 'group') ?? []).at(0),
    serialNumbers: steps.flatMap(
      ({ disclosed }) => z.array(z.string()).safeParse(disclosed?.serialNumbers).data ?? [],
    ),
  };
}

/** For copies that are yet to be written: whether some step draws from declared categories. */
export function mayWriteBands(context: StepContext, copies: InputRef): boolean {
  return lineage(historyAhead(context, copies))
    .filter(isStep)
    .some(({ changes, parameters }) => changes?.rows === 'synthesised' && parameters?.categories);
}
