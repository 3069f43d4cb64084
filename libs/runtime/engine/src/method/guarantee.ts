import type { Condition, PartOfData, ProtectedUnit, Relation } from '@lustrum/ledger';

export type { Condition };

/**
 * What a step's own mechanism gives, were its input a plain file of records. The engine works out from
 * it what the outputs have. `statement` says it in a sentence, and `conditions` list its limits.
 */
export type Guarantee = { statement: string; conditions?: Condition[] } & (
  | {
      kind: 'formal';
      /** Every built-in method sets it. Where `neighbours` is narrower, a condition says how. */
      relation?: Relation;
      /** For people. */
      neighbours: string;
      /** Set where the neighbours differ in all the rows of a person or household. */
      unit?: ProtectedUnit;
      cost: PrivacyCost;
      /** The guarantees of published data that its files repeat. `cost` comes on top of theirs. */
      builtOn?: NamedGuarantee[];
      /** Set by a method that reads only this part of the records. */
      part?: PartOfData;
      /** The cost is that of an ideal sampler, which the step only approaches. */
      approximate?: boolean;
    }
  /** Holds for the data at hand only, not for every possible data set. */
  | { kind: 'local'; cost?: PrivacyCost }
  /** Adds no protection, and needs none if its inputs have some. */
  | { kind: 'inherited' }
  | { kind: 'none' }
);

export interface PrivacyCost {
  /** Zero-concentrated DP, as an exact fraction such as `293764/114921`. */
  rho?: string;
  epsilon: number;
  delta: number;
}

/** The guarantee of an earlier step, from which another's follows. */
export interface NamedGuarantee {
  release: string;
  step: string;
  method: string;
  kind: 'formal' | 'local';
  relation?: Relation;
  neighbours?: string;
  unit?: ProtectedUnit;
  cost?: PrivacyCost;
}

type FormalFacts = Omit<Extract<Guarantee, { kind: 'formal' }>, 'kind'>;

/** What a step's outputs have, given their whole history. Only the engine makes one. */
export interface OutputGuarantee extends Partial<FormalFacts> {
  kind: Guarantee['kind'] | 'unknown';
  statement: string;
  inherits?: NamedGuarantee[];
  /** What the step's own mechanism states, where the outputs have something else. */
  nominal?: Partial<Pick<FormalFacts, 'relation' | 'neighbours' | 'unit' | 'cost'>>;
}
