// Where a file came from. Histories share their earlier parts, so they form a graph with no circle.
import type { OutputGuarantee } from '../method/guarantee';
import type { InputFile } from '../method/inputs';
import type { Changes, Effect, MechanismFacts } from '../method/treatment';

export type History = SourceHistory | UnknownHistory | StepHistory;

/** A user's own file, of which nothing says that a step made it. */
export interface SourceHistory {
  kind: 'source';
}

/** Anything may have been done here. */
export interface UnknownHistory {
  kind: 'unknown';
  /** A clause, such as "the file has changed since it was written". It holds no path. */
  reason: string;
  /** What a mechanism.json says was done, earliest first. There may have been more. */
  mechanisms?: MechanismFacts[];
  /** What the file was before it changed. */
  formerly?: History;
}

export interface HistoryInput {
  parameter: string;
  /** `records` is what the outputs are made from. The others are as in `Treatment`. */
  role: 'records' | 'public' | 'private';
  history: History;
}

export interface StepHistory extends Pick<Effect, 'mechanism' | 'isMechanismPublic'> {
  kind: 'step';
  release: string;
  step: string;
  method: string;
  /** The public ones, without the seed. Absent where a confidential step's may not be shown. */
  parameters?: Record<string, unknown>;
  /** Absent where the method declares nothing, or 0.1.0 ran it: what it did is then unknown. */
  changes?: Changes;
  /** True where `mechanism` was cut down to its kind and columns, for publication. */
  isMechanismHidden?: boolean;
  /** As in the manifest. */
  disclosed?: Record<string, unknown>;
  caveats?: string[];
  guarantee: OutputGuarantee;
  /** True if this step, or any before it, had a seed. */
  seeded: boolean;
  /** Whether the step's files went to public/. */
  published: boolean;
  /** Set for a confidential file beside the step's main ones, which its guarantee does not cover. */
  isByProduct?: boolean;
  /** The records that it held out, once it has run. Only its own run knows them: this is never stored. */
  holdout?: InputFile;
  inputs: HistoryInput[];
}

export function unknownHistory(reason: string, known?: Partial<UnknownHistory>): UnknownHistory {
  return { ...known, kind: 'unknown', reason };
}

/** What a step's outputs were made from. */
export function recordInputs({ inputs }: Pick<StepHistory, 'inputs'>): History[] {
  return [...new Set(inputs.filter(({ role }) => role === 'records').map((one) => one.history))];
}

/** All that the records of these files went through, earliest first, and each entry once. */
export function lineage(heads: readonly History[]): History[] {
  const seen = new Set<History>();
  const visit = (history: History): void => {
    if (seen.has(history)) return;
    if (history.kind === 'step') recordInputs(history).forEach(visit);
    if (history.kind === 'unknown' && history.formerly) visit(history.formerly);
    seen.add(history);
  };
  heads.forEach(visit);
  return [...seen];
}

export function isSeeded(history: History): boolean {
  if (history.kind === 'step') return history.seeded;
  return history.kind === 'unknown' && history.formerly !== undefined && isSeeded(history.formerly);
}
