import type { Tuning } from '@lustrum/bayes';
import type { ObjectRef } from '@lustrum/storage';
import type { Assessment } from './assess';
import type { WeightedParameters } from './parameters';
import type { WeightedProfile } from './profile';

export interface ReportInput {
  target: string;
  parts: ObjectRef[];
  profile: Omit<WeightedProfile, 'parts'>;
  settings: Pick<WeightedParameters, 'risk' | 'radius' | 'copies' | 'format'> & { draws: number };
  /** Both are unweighted. The first picked the risky records, so only the control is compared with. */
  first: Assessment;
  control: Assessment;
  /** The first is the one that is published. */
  tuned: (Assessment & Tuning)[];
  warnings: string[];
}
