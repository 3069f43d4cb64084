import type { Summary } from '../method/method';
import type { Audience } from '../method/outputs';
import type { RunResult, StepPlan } from '../run/run-release';

/** What a finished run tells its owner. Confidential, because summaries are. */
export interface ReleaseOutcome {
  release: string;
  withheld: string[];
  steps: (Pick<StepPlan, 'name' | 'method' | 'guarantee' | 'seeded'> & {
    summaries: Summary[];
    warnings: string[];
  })[];
  files: { path: string; audience: Audience; bytes: number; sha256: string }[];
}

export function outcomeOf(release: string, { steps, files, withheld }: RunResult): ReleaseOutcome {
  return {
    release,
    withheld,
    steps: steps.map(({ name, method, guarantee, seeded, summaries = [], warnings = [] }) => ({
      name,
      method,
      guarantee,
      seeded,
      summaries,
      warnings,
    })),
    files: files.map(({ path, audience, ref }) => ({
      path,
      audience,
      bytes: ref.bytes,
      sha256: ref.sha256,
    })),
  };
}
