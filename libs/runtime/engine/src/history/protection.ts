// What a file's history gives to a step that reads it, and what it takes away.
import { relationOf } from '@lustrum/ledger';
import type { Condition, Guarantee, NamedGuarantee } from '../method/guarantee';
import { type History, lineage, recordInputs, type StepHistory } from './history';

export interface Protection {
  named: NamedGuarantee[];
  conditions: Condition[];
  /** True if it is formal, and covers all that the file says of any record. */
  isWhole: boolean;
}

export function describeStep(
  { release, step, method }: Pick<StepHistory, 'release' | 'step' | 'method'>,
  from: string,
): string {
  return `step "${step}" (${method})${release === from ? '' : ` of release "${release}"`}`;
}

/** The named guarantees that a file has, if any. */
export function protectionOf(history: History): Protection | undefined {
  if (history.kind !== 'step' || history.isByProduct) return undefined;
  const { release, step, method, guarantee } = history;
  const { kind, relation, neighbours, unit, cost, conditions = [] } = guarantee;
  if (kind === 'none' || kind === 'unknown') return undefined;
  const own =
    kind === 'inherited' ? [] : [{ release, step, method, kind, relation, neighbours, unit, cost }];
  const named = guarantee.inherits ?? [...(guarantee.builtOn ?? []), ...own];
  if (named.length === 0) return undefined;
  const isPartial = conditions.some(({ kind }) => PARTIAL.includes(kind));
  return { named, conditions, isWhole: !isPartial && named.every(({ kind }) => kind === 'formal') };
}

const PARTIAL: Condition['kind'][] = ['unmasked-columns', 'public-outcomes', 'unverified'];

/**
 * Why a mechanism's neighbouring inputs are not those of the people in the source, or undefined if they
 * are: one record there must be one row here, and must touch no other.
 */
export function obstacleIn(
  heads: readonly History[],
  stated: Guarantee,
  release: string,
): Condition | undefined {
  const made = heads.find(isMade);
  const doubted =
    heads.find(({ kind }) => kind === 'unknown') ?? (heads.length === 1 ? made : undefined);
  if (doubted !== undefined) return obstacleAt(doubted, stated, release);
  if (made === undefined) return undefined;
  const statement = `The file of ${describeStep(made, release)} is read beside another, and both may hold the same person.`;
  return { kind: 'earlier-step', step: made.step, statement };
}

const isMade = (history: History): history is StepHistory =>
  history.kind === 'step' && history.changes?.rows !== 'created';

function obstacleAt(history: History, stated: Guarantee, release: string): Condition | undefined {
  if (history.kind === 'unknown') {
    const statement = `What was done to its input is unknown: ${history.reason}.`;
    return { kind: 'unknown-history', statement };
  }
  if (!isMade(history)) return undefined;
  const { step, changes, isByProduct } = history;
  const name = describeStep(history, release);
  if (changes === undefined && !isByProduct) {
    const statement = `What ${name} did to the records is unknown.`;
    return { kind: 'unknown-history', step, statement };
  }
  const fault = faultOf(history, stated);
  if (fault === undefined) return obstacleIn(recordInputs(history), stated, release);
  return { kind: 'earlier-step', step, statement: `Before the noise, ${name} ${fault}.` };
}

/** Steps may spell a column with other case, spaces or punctuation. */
export const bareName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

/** The conditions of mechanisms that show some columns, or their totals, as they are. */
const LEFT_OPEN: Condition['kind'][] = [
  'unmasked-columns',
  'public-outcomes',
  'linkage',
  'invariants',
];

function faultOf({ changes, isByProduct }: StepHistory, stated: Guarantee): string | undefined {
  if (isByProduct || changes === undefined) return 'made this file from all the records';
  const { rows, recordWise, because } = changes;
  if (!recordWise || rows === 'aggregated' || rows === 'synthesised') {
    return `did not treat each record by itself${because ? `: ${because}` : ''}`;
  }
  if (rows === 'repeated') return 'may have made several rows of one record';
  if (changes.mixesColumns && stated.conditions?.some(({ kind }) => LEFT_OPEN.includes(kind))) {
    return "let one column decide another's values, so what the mechanism leaves in the open can show what it hides";
  }
  const unit = stated.kind === 'formal' ? stated.unit : undefined;
  const changed = [...(changes.altered ?? []), ...(changes.synthesised ?? [])];
  if (unit && changed.some((name) => bareName(name) === bareName(unit.column))) {
    return `changed "${unit.column}", so one person's rows may lie in several units`;
  }
  const hidesNumber = stated.kind === 'formal' && (unit || relationOf(stated) === 'add-remove');
  if (rows === 'removed' && !hidesNumber) {
    return 'removed records by their values, and the mechanism takes the number left to be public';
  }
  return undefined;
}

/** What the record-wise steps before a mechanism take for granted. */
export function assumptionsIn(heads: readonly History[], release: string): Condition[] {
  return lineage(heads).flatMap((history): Condition[] => {
    if (history.kind !== 'step' || history.changes?.assumes === undefined) return [];
    const statement = `Before the noise, ${describeStep(history, release)} treats each record by itself. That holds among files in which ${history.changes.assumes}.`;
    return [{ kind: 'assumption', step: history.step, statement }];
  });
}

/** Where a mechanism takes for public a file that a step made from records, and did not wholly protect. */
export function doubtfulPublicInputs({
  inputs,
  release,
}: Pick<StepHistory, 'inputs' | 'release'>): Condition[] {
  return inputs.flatMap(({ parameter, role, history }): Condition[] => {
    if (role !== 'public' || !isMade(history) || protectionOf(history)?.isWhole) return [];
    const statement = `It takes "${parameter}" to be public, but that is a file of ${describeStep(history, release)}, which no formal guarantee covers in full. It holds only among data that give the same file.`;
    return [{ kind: 'narrower-neighbours', step: history.step, statement }];
  });
}
