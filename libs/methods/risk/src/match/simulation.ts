// Running the false-match simulation for each share released and each share held.
import { bySide, type Comparison } from '@lustrum/audit';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { z } from 'zod';
import { knownSets } from './deniability';
import { type MatchParameters, simulationSchema } from './parameters';
import type { RiskFindings } from './findings';
import { type Attack, simulateTask, viewTask } from './tasks';

const SIMULATED_BY_DEFAULT = 500_000;
/** Records times the sets of keys that the intruder may know. */
const MOST_SIMULATED = 15_000_000;

export function settingsOf(
  given: MatchParameters,
  rows: number,
  keys: number,
): z.infer<typeof simulationSchema> | undefined {
  const isSkipped =
    given.simulation === undefined && given.protected && rows > SIMULATED_BY_DEFAULT;
  if (given.simulation === false || isSkipped) return undefined;
  const settings = given.simulation ?? simulationSchema.parse({});
  if (settings.blanks >= keys) {
    throw new InputError({
      problem: 'the simulation blanks every key',
      remedy: 'Lower "blanks", or name more "keys".',
    });
  }
  let views = 1;
  for (let i = 0; i < settings.blanks; i++) views *= (keys - i) / (i + 1);
  if (views * Math.max(rows, 10_000) > MOST_SIMULATED) {
    throw new InputError({
      problem: `the simulation is too large: records times ways to blank the keys may be at most ${MOST_SIMULATED}`,
      remedy: 'Lower "blanks", name fewer "keys", or run it by region.',
    });
  }
  return settings;
}

export async function simulate(
  context: StepContext,
  given: MatchParameters,
  comparison: Comparison,
  { keys }: Attack,
): Promise<RiskFindings['simulation']> {
  const [real] = comparison.sides;
  const settings = settingsOf(given, real.dataset.rows, keys.length);
  if (settings === undefined) return undefined;
  const { blanks, replicates, target } = settings;
  const sets = knownSets(keys.length, blanks).map((set) => set.map((k) => keys[k]));
  const [views] = await bySide({ ...comparison, sides: [real] }, { views: sets }, (items) =>
    context.stage('views', viewTask, items),
  );
  const releases = settings.released.toSorted((a, b) => a - b);
  const items = settings.intruder.flatMap((intruder) =>
    releases.map((released) => ({
      partition: `released ${released}, intruder ${intruder}`,
      input: { views, scenario: { released, intruder }, replicates },
    })),
  );
  const scenarios = await context.stage('simulate', simulateTask, items);
  const largestShare = releases.findLast((share) =>
    scenarios.every(({ released, falseRate }) => released !== share || falseRate >= target),
  );
  return { scenarios, target, largestShare };
}
