// What the ledger stores. Amounts are exact fractions, such as `1/10`.
import type { Condition } from './conditions';

/** Version 2 adds units of several rows. */
export const LEDGER_FORMAT_VERSION = 2;

export const RELATIONS = ['replace', 'add-remove'] as const;

/** Which files count as neighbours: one record is replaced, or one is added or removed. */
export type Relation = (typeof RELATIONS)[number];

export type Budget = { rho: string } | { epsilon: string; delta: string };

export interface DatasetTerms {
  name: string;
  neighbours: Relation;
  /** The column that names each person or household. Absent where one record is protected. */
  privacyUnit?: string;
  budget: Budget;
}

/** A step that reads only one part of a partition of the records. */
export interface PartOfData {
  /** `random` parts are assigned in secret by position, and `by-value` parts by what the records hold. */
  kind: 'random' | 'by-value';
  /** Steps with the same partition and different names read no record in common. */
  partition: string;
  name: string;
}

/** All the rows that share a value of `column` are protected together. At most `maxRows` are used. */
export interface ProtectedUnit {
  column: string;
  maxRows: number;
}

/** A method's own statement of what protects its outputs. */
export interface StatedGuarantee {
  kind: 'formal' | 'local' | 'inherited' | 'none' | 'unknown';
  statement: string;
  conditions?: Condition[];
  /** Without it, `neighbours` begins with `bounded`, or else with `unbounded` or `add or remove`. */
  relation?: Relation;
  neighbours?: string;
  /** With `rho` and a `delta` above 0, the cost is rho, and epsilon only restates it. */
  cost?: { rho?: string; epsilon: number; delta: number };
  part?: PartOfData;
  /** Absent where each record is protected by itself. The relation and the cost are for one unit. */
  unit?: ProtectedUnit;
  /** The cost is that of an ideal sampler, which the step only approaches. */
  approximate?: boolean;
  /** In a label: the earlier steps whose guarantees it keeps. */
  inherits?: { release: string; step: string; cost?: StatedGuarantee['cost'] }[];
  /** The earlier steps whose protected data its files repeat, and on top of whose costs its own comes. */
  builtOn?: StatedGuarantee['inherits'];
}

export interface RecordedStep {
  /** The same for a retry or a resumed run, and different whenever the noise would be. */
  key: string;
  step: string;
  method: string;
  /** Absent where the release names none. */
  dataset?: string;
  /** A digest of the step's input files. Parts compose in parallel only within the same files. */
  inputs: string;
  /** For a random part: the label of the master key that cut it. The ledger fills it in. */
  cut?: string;
  /** What is counted, if it is formal. */
  guarantee: StatedGuarantee;
  /** What the outputs have, where that is something else. */
  label?: StatedGuarantee;
  /** Whether any of its files are for the public. Absent in entries of 0.1.0. */
  publishes?: boolean;
  /** Listed only for its mark: it needs no data set to exist, and holds no release to its terms. */
  isNote?: boolean;
}

/** A step with the name of its release. */
export type ListedStep = RecordedStep & { release: string };

/** A new label for a step that is recorded already, as when a resumed run gains a test. */
export type Relabelling = Pick<RecordedStep, 'key' | 'dataset' | 'label' | 'publishes'>;

/** One atomic addition to the ledger. */
export interface Entry {
  /** Data sets that begin here, or whose budget changes. */
  datasets?: DatasetTerms[];
  release?: { name: string; run: string; steps: RecordedStep[] };
  relabelled?: Relabelling[];
  /** Set where notes alone began the data sets, so that a real release may still state other terms. */
  isProvisional?: boolean;
}

export type DatedEntry = Entry & { time: string };

/** The oldest version that adds this entry up rightly, so that older products go on where they can. */
export function formatVersionOf({ datasets = [], release }: Entry): number {
  const hasUnit =
    datasets.some(({ privacyUnit }) => privacyUnit !== undefined) ||
    release?.steps.some(({ guarantee }) => guarantee.unit !== undefined);
  return hasUnit ? LEDGER_FORMAT_VERSION : 1;
}
