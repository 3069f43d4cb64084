import type { InputRef } from './inputs';

export const ROW_FATES = [
  /** One row for each record of the input. */
  'kept',
  /** As `kept`, but some records may be left out. */
  'removed',
  /** A record may give several rows. */
  'repeated',
  /** New records, none of which stands for one of the input's. */
  'synthesised',
  /** No records: tables, estimates or reports. */
  'aggregated',
  /** Records that later steps are to take for the real ones, as in a trial. */
  'created',
] as const;

/** What was done to which rows and columns. Columns are named as the parameters spell them. */
export interface Changes {
  rows: (typeof ROW_FATES)[number];
  /** True only if each row follows from one record, the parameters and fresh noise, and nothing else. */
  recordWise: boolean;
  /** Why it is not record-wise, where other parameters would make it so. */
  because?: string;
  /** A clause that says of which inputs it is record-wise, if not of all. */
  assumes?: string;
  /** True if a record's cell in one column can decide what is written in another. */
  mixesColumns?: boolean;
  /** True if the rows are written in a random order. */
  shuffled?: boolean;
  altered?: string[];
  /** Columns with some or all cells drawn from a model. With synthesised rows, all are. */
  synthesised?: string[];
  dropped?: string[];
}

/** What a method says of a step before it runs. It is published, so no record may steer it. */
export interface Treatment extends Changes {
  /** Inputs that hold no one's records, such as a plan or a list of districts. */
  publicInputs?: (InputRef | undefined)[];
  /** Inputs that reach only its confidential by-products, such as a truth to score against. */
  privateInputs?: (InputRef | undefined)[];
  /** True if it can `withhold` the release. */
  withholds?: boolean;
  /** By default, what its `audience` parameter says, or else whether it lists a public output. */
  publishes?: boolean;
}

/** One entry of mechanism.json. */
export interface MechanismFacts {
  kind: string;
  columns: string[];
  [fact: string]: unknown;
}

export interface Effect extends Pick<Changes, 'altered' | 'synthesised' | 'dropped'> {
  mechanism?: MechanismFacts;
  /** True if the mechanism follows from public parameters, and so may be shown of a confidential step. */
  isMechanismPublic?: boolean;
}

/** The treatment of a method that writes tables, estimates or reports. */
export const AGGREGATES: Treatment = { rows: 'aggregated', recordWise: false };

/** The treatment of a method whose every record is new. */
export const SYNTHESISES: Treatment = { rows: 'synthesised', recordWise: false };
