import { auditTreatment, judge, REPORT_OUTPUTS, withholding } from '@lustrum/audit';
import {
  defineMethod,
  defineTask,
  ifKnown,
  type StepContext,
  summaryOf,
  willWriteFiles,
  willWriteTables,
  writeResults,
  writeResultsTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  CANDIDATE_TASKS,
  type ChainSetting,
  findCandidates,
  type KeyedFiles,
  loadKeys,
  numbered,
  readCandidates,
  sampleLinks,
  type Shortlist,
  writeTallies,
} from '@lustrum/linkage';
import { orderWidthTask, rowOrderOf } from '@lustrum/masking';
import { range } from '@lustrum/numerics';
import { matchNearest, nearestTask } from './nearest';
import { linkageParameters, type LinkageParameters, MEASURES } from './parameters';
import { linkageReportTask } from './report';
import { SCORE_COLUMNS, scoreTask } from './score';
import { surveyTask } from './survey';
import type { Pairing } from './truth';
import { remarksOn, verdictOf } from './verdict';

const TABLES = {
  linkage: 'The precision and recall of each stage.',
  links: 'Each link and its probability.',
  overlap: 'The posterior number of people in both files.',
  agreements: 'How often each key agrees in matches and in other pairs.',
  nearest: 'What nearest-record matching finds under each distance.',
  'nearest-links': 'The true pairs that the best distance finds.',
};

const chainTask = defineTask(
  'risk.linkage-chain',
  async (input: ChainSetting & Shortlist & { chain: number }, context) => {
    const random = (await context.randomKey()).stream('chain', input.chain);
    const pairs = await readCandidates(context, input.candidates);
    return writeTallies(context, sampleLinks(pairs, input, random));
  },
);

async function check(given: LinkageParameters, context: StepContext): Promise<KeyedFiles> {
  const files = await loadKeys(
    context,
    given,
    [
      { data: given.external, read: given.readExternal, stage: 'read-external' },
      { data: given.protected, read: given.read, stage: 'read' },
    ],
    given.id === undefined ? [] : [given.id],
  );
  if (given.paired && ifKnown(() => files.datasets[0].rows !== files.datasets[1].rows)) {
    throw new InputError({
      problem: 'the files differ in length, so they are not in the same order',
      remedy: 'Give "id".',
    });
  }
  return files;
}

/** How the true pairs are known, or why they are not. */
async function pairingOf(
  given: LinkageParameters,
  context: StepContext,
): Promise<{ pairing?: Pairing; unscored?: string }> {
  if (given.id !== undefined) return { pairing: { id: given.id } };
  if (!given.paired)
    return { unscored: 'Without "id" or "paired" the links cannot be scored. Give one of them.' };
  const order = await rowOrderOf(context, given.protected, given.external);
  if (order.kind !== 'lost') return { pairing: { order } };
  return {
    unscored:
      'The rows were shuffled and the record of their order is not beside them, so the links cannot be scored. Name the masking step, as in { from: step }, or give "id".',
  };
}

export default defineMethod({
  name: 'risk.linkage',
  summary:
    'Attacks a release by linking it to another file: Fellegi-Sunter, Bayesian entity resolution and the nearest record.',
  parameters: linkageParameters,
  outputs: [
    ...Object.entries(TABLES).map(([name, description]) => ({
      name: `${name}.csv`,
      audience: 'confidential' as const,
      description,
    })),
    ...REPORT_OUTPUTS,
  ],
  tasks: [
    ...CANDIDATE_TASKS,
    orderWidthTask,
    surveyTask,
    chainTask,
    nearestTask,
    scoreTask,
    linkageReportTask,
    writeResultsTask,
  ],
  async prepare(given, context) {
    if (!context.isReady(given.protected) || !context.isReady(given.external)) return undefined;
    const [external, release] = (await check(given, context)).datasets;
    return { 'external records': external.rows, 'released records': release.rows };
  },
  writes: ({ format }) => [
    ...willWriteTables(format, 'confidential', Object.keys(TABLES)),
    ...willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  ],
  treatment: auditTreatment,
  guarantee: () => ({
    kind: 'none',
    statement: 'Measures risk, and publishes nothing. An attack that fails is no proof of safety.',
  }),
  async run(given, context) {
    const { warmup, draws, minProbability, thresholds, format } = given;
    const files = await check(given, context);
    const { pairing, unscored } = await pairingOf(given, context);
    const survey = await context.task('survey', surveyTask, {
      ...files,
      pairing,
      most: given.nearestPairs,
    });
    const { shortlist, agreements } = await findCandidates(context, files);
    const { known, released } = shortlist;
    const settings = range(given.chains).map((chain) => ({ ...shortlist, warmup, draws, chain }));
    const chains = await context.stage('resolve', chainTask, numbered('chain', settings));
    const attacks = await matchNearest(context, survey, known);
    const score = await context.task('score', scoreTask, {
      ...shortlist,
      survey,
      chains,
      nearest: attacks.at(0),
      minProbability,
      format,
    });

    const verdict = verdictOf(files, survey, score.found, unscored);
    const { found, held } = verdict;
    const figure = held > found ? { value: found, low: found, high: held } : found;
    const headlines = judge(MEASURES, { reidentified: [figure] }, thresholds);
    const stages = { name: 'linkage', columns: SCORE_COLUMNS, rows: score.rows };
    const overlap = {
      name: 'overlap',
      columns: ['median', 'lower', 'upper', 'true'],
      rows: [score.overlap],
    };
    const nearest = {
      name: 'nearest',
      columns: ['distance', 'searched', 'correct', 'reidentified'],
      rows: attacks.map(({ distance, searched, correct }) => [
        distance,
        searched,
        correct,
        correct / released,
      ]),
    };
    const warnings = [...verdict.doubts, ...remarksOn(files, survey)];
    const report = await context.task('report', linkageReportTask, {
      records: { external: known, protected: released },
      headlines,
      verdict,
      keys: survey.keys,
      stages,
      nearest,
      warnings,
    });
    const failure = withholding(headlines, 'report.html');
    return {
      outputs: [
        ...(await writeResults(context, [stages, overlap, agreements, nearest], format)),
        ...score.outputs,
        ...report,
      ],
      summaries: [
        summaryOf('Linkage attack', stages),
        summaryOf('People in both files, with a 95% interval', overlap),
        summaryOf('Shares re-identified, beside their controls', {
          columns: ['held_to_threshold', 'by_chance', 'unprotected', 'ceiling'],
          rows: [[held, verdict.byChance, verdict.unprotected, verdict.ceiling]],
        }),
      ],
      warnings,
      withhold:
        failure && verdict.doubts.length > 0 ? `${failure}. ${verdict.doubts.join(' ')}` : failure,
    };
  },
});
