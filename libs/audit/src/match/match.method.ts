import { columnIndex, readParameter } from '@lustrum/dataset';
import { defineMethod, inputParameter, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { z } from 'zod';
import {
  bySide,
  type Comparison,
  comparisonTasks,
  drawSamples,
  isPaired,
  loadComparison,
  loadReal,
  pairedParameter,
} from '../comparison';
import { judge, outcomeOf, REPORT_OUTPUTS, reportTask, thresholdsParameter } from '../verdict';
import { knownSets } from './deniability';
import { isAmount } from './digest';
import { addSums } from './matching';
import { type CopyRisk, renderRisk, type RiskFindings } from './report';
import { type Attack, attackerTask, digestTask, matchTask, simulateTask, viewTask } from './tasks';

const SHARD_ROWS = 500_000;
const GUESSED_KEYS = 5;
const GUESSED_SECRETS = 20;
const SIMULATED_BY_DEFAULT = 500_000;
/** Records times the sets of keys that the intruder may know. */
const MOST_SIMULATED = 15_000_000;

const MEASURES = {
  replicatedUniques: { label: 'Replicated uniques' },
  replicatedUniqueShare: {
    label: 'Replicated uniques, as a share of the real records',
    isShare: true,
  },
  replicatedKeyUniques: { label: 'Replicated uniques on the keys' },
  trueMatchRate: { label: 'True match rate', isShare: true },
  falseMatchRate: { label: 'False match rate', isShare: true, atLeast: true },
  attributeDisclosure: {
    label: 'Share of records with a value disclosed, in the worst column',
    isShare: true,
  },
  attackerError: {
    label: "The attacker's median relative error, in the worst column",
    atLeast: true,
  },
  simulatedFalseMatchRate: {
    label: 'False-match rate of a released sample, in the worst scenario',
    isShare: true,
    atLeast: true,
  },
};

const names = z.array(z.string()).min(1);
const shares = z.array(z.number().gt(0).max(1)).min(1).max(20);
const simulation = z.strictObject({
  released: shares
    .default([0.01, 0.05, 0.1, 0.25, 0.5, 1])
    .describe('Shares of the records that might be released.'),
  intruder: shares
    .default([0.05, 0.2])
    .describe('Shares of the records that the intruder might hold.'),
  blanks: z
    .number()
    .int()
    .min(0)
    .default(0)
    .describe("How many keys are missing from each of the intruder's records."),
  replicates: z.number().int().min(1).max(10_000).default(50),
  target: z.number().min(0).max(1).default(0.5).describe('The false-match rate to aim for.'),
});

const parameters = z.strictObject({
  real: inputParameter().describe('The confidential table.'),
  protected: inputParameter()
    .optional()
    .describe(
      'Its synthetic copies or masked file: { from: step }, a file or a folder. Without them only the simulation runs.',
    ),
  read: readParameter(),
  keys: names
    .max(30)
    .optional()
    .describe(
      'The columns that an intruder knows. By default the first five that are not amounts.',
    ),
  sensitive: names
    .optional()
    .describe('The columns that an intruder wants. By default the first 20 others.'),
  paired: pairedParameter,
  simulation: z
    .union([z.literal(false), simulation])
    .optional()
    .describe('The false-match simulation. By default it runs on up to 500,000 records.'),
  thresholds: thresholdsParameter(MEASURES),
});
type Parameters = z.infer<typeof parameters>;

const writeReport = reportTask('risk.report', renderRisk);

export const riskMatch = defineMethod({
  name: 'risk.match',
  summary: 'What an intruder learns by matching known values against a release, with a report.',
  parameters,
  confidentialParameters: ['read'],
  outputs: REPORT_OUTPUTS,
  tasks: [
    ...comparisonTasks,
    digestTask,
    matchTask,
    attackerTask,
    viewTask,
    simulateTask,
    writeReport,
  ],

  async prepare(given, context) {
    if (!context.isReady(given.real)) return undefined;
    const real = await loadReal(context, given);
    for (const name of namedColumns(given)) columnIndex(real, name);
    settingsOf(given, real.rows, given.keys?.length ?? GUESSED_KEYS);
    if (given.protected && context.isReady(given.protected))
      await loadComparison(context, given, undefined, namedColumns(given));
    return { records: real.rows, columns: real.columns.length };
  },

  guarantee: () => ({
    kind: 'none',
    statement:
      'It publishes nothing. Its report measures risk against the real data, and is confidential.',
  }),

  async run(given, context) {
    const comparison = await loadComparison(context, given, undefined, namedColumns(given));
    const { rows } = comparison.sides[0].dataset;
    const attack = attackOf(given, comparison);
    const keys = attack.keys.map((c) => comparison.names[c]);
    const samples = given.protected ? await drawSamples(context, comparison) : [];
    const paired = samples.length > 0 && (await isPaired(context, samples, given.paired));
    const [copies, cells, simulated] = await Promise.all([
      given.protected ? matchCopies(context, comparison, attack, paired) : [],
      paired ? context.task('attacker', attackerTask, samples) : undefined,
      simulate(context, given, comparison, attack),
    ]);
    const headlines = judge(
      MEASURES,
      {
        replicatedUniques: copies.map((copy) => copy.replicatedUniques),
        replicatedUniqueShare: copies.map((copy) => copy.replicatedUniques / rows),
        replicatedKeyUniques: copies.map((copy) => copy.replicatedKeyUniques),
        trueMatchRate: copies.map((copy) => copy.trueMatchRate),
        falseMatchRate: copies.map((copy) => copy.falseMatchRate),
        attributeDisclosure: copies.flatMap(({ secrets }) =>
          secrets.map(({ disclosed }) => disclosed),
        ),
        attackerError: (cells ?? []).flatMap(({ relativeRmse }) => relativeRmse?.[2] ?? []),
        // Of no interest beside synthetic copies, unless it was asked for.
        simulatedFalseMatchRate:
          given.simulation ||
          !given.protected ||
          given.thresholds?.simulatedFalseMatchRate !== undefined
            ? (simulated?.scenarios ?? []).map(({ falseRate }) => falseRate)
            : [],
      },
      given.thresholds,
    );
    const outputs = await context.task('report', writeReport, {
      rows,
      keys,
      paired,
      headlines,
      copies,
      cells,
      simulation: simulated,
    });
    const guessed = given.keys
      ? []
      : [`The intruder was taken to know ${keys.join(', ')}. Set "keys" to what one really could.`];
    return outcomeOf('Disclosure risk', headlines, outputs, [...comparison.warnings, ...guessed]);
  },
});

const namedColumns = ({ keys = [], sensitive = [] }: Parameters): string[] => [
  ...keys,
  ...sensitive,
];

function attackOf(
  { keys, sensitive }: Parameters,
  { sides: [{ dataset, positions }] }: Comparison,
): Attack {
  const infos = positions.map((position) => dataset.columns[position]);
  const find = (name: string): number => positions.indexOf(columnIndex(dataset, name));
  const coarse = [...infos.keys()].filter(
    (c) => (infos[c].distinct ?? Infinity) <= 120 && infos[c].distinct !== 0,
  );
  const known =
    keys?.map(find) ??
    (coarse.length > 0
      ? coarse.slice(0, Math.min(GUESSED_KEYS, Math.max(1, infos.length - 1)))
      : [0]);
  const wanted =
    sensitive?.map(find) ??
    [...infos.keys()].filter((c) => !known.includes(c)).slice(0, GUESSED_SECRETS);
  return { keys: known, sensitive: wanted, amounts: wanted.map((c) => isAmount(infos[c])) };
}

async function matchCopies(
  context: StepContext,
  comparison: Comparison,
  attack: Attack,
  paired: boolean,
): Promise<CopyRisk[]> {
  const [real, ...copies] = comparison.sides;
  const shards = Math.ceil(
    Math.max(...comparison.sides.map(({ dataset }) => dataset.rows)) / SHARD_ROWS,
  );
  const digests = await bySide(comparison, { attack, shards }, (items) =>
    context.stage('digest', digestTask, items),
  );
  const items = copies.flatMap(({ name }, i) =>
    Array.from({ length: shards }, (_, shard) => {
      const [own, other] = [0, i + 1].map((side) => digests[side].map((refs) => refs[shard]));
      return {
        partition: `${name}, shard ${shard + 1}`,
        input: { real: own, copy: other, paired, amounts: attack.amounts },
      };
    }),
  );
  const results = await context.stage('match', matchTask, items);
  return copies.map(({ name, dataset: { rows } }, i) => {
    const own = results.slice(i * shards, (i + 1) * shards);
    const sums = addSums(own.map((result) => result.sums));
    const secrets = attack.sensitive.map((c, s) => {
      const { targets, matched, correct, baseline, disclosed, squaredError, baselineSquaredError } =
        addSums(own.map((result) => result.secrets[s]));
      return {
        column: comparison.names[c],
        correct: correct / matched,
        baseline: baseline / matched,
        disclosed: disclosed / Math.max(1, targets),
        rmse: Math.sqrt(squaredError / matched),
        baselineRmse: Math.sqrt(baselineSquaredError / matched),
      };
    });
    return {
      name,
      rows,
      ...sums,
      trueMatchRate: sums.trueMatches / real.dataset.rows,
      falseMatchRate: 1 - sums.trueMatches / sums.uniqueMatches,
      secrets,
    };
  });
}

function settingsOf(
  given: Parameters,
  rows: number,
  keys: number,
): z.infer<typeof simulation> | undefined {
  const isSkipped =
    given.simulation === undefined && given.protected && rows > SIMULATED_BY_DEFAULT;
  if (given.simulation === false || isSkipped) return undefined;
  const settings = given.simulation ?? simulation.parse({});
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

async function simulate(
  context: StepContext,
  given: Parameters,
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
