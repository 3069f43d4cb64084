import {
  auditTreatment,
  type Comparison,
  comparisonTasks,
  drawSamples,
  infosOf,
  isPaired,
  loadComparison,
  loadReal,
  makingOf,
  outcomeOf,
  REPORT_OUTPUTS,
  reportTask,
} from '@lustrum/audit';
import { columnIndex, warnOfWeight } from '@lustrum/dataset';
import { defineMethod, type InputRef, type StepContext, willWriteFiles } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { attackOf, GUESSED_KEYS, matchCopies } from './attack';
import { controlTasks, findControl, loadHoldout } from './control';
import { headlinesOf, type RiskFindings, warningsOf } from './findings';
import { findIdentifiersKept } from './identifiers';
import { nearestTasks, searchCopies } from './nearest';
import { matchParameters, type MatchParameters } from './parameters';
import { renderRisk } from './report';
import { isAmount, scaleTask } from './scale';
import { settingsOf, simulate } from './simulation';
import { type Attack, attackerTask, digestTask, matchTask, simulateTask, viewTask } from './tasks';
import { findValues, valueTasks } from './values';

/** Where amounts among the keys match exactly for fewer records than this, an intruder takes the nearest. */
const FEW_MATCHED = 0.1;

const writeReport = reportTask('risk.report', renderRisk);

export default defineMethod({
  name: 'risk.match',
  summary: 'What a release gives away about the real records, beside a control, with a report.',
  parameters: matchParameters,
  confidentialParameters: ['read'],
  outputs: REPORT_OUTPUTS,
  tasks: [
    ...comparisonTasks,
    ...controlTasks,
    ...nearestTasks,
    ...valueTasks,
    scaleTask,
    digestTask,
    matchTask,
    attackerTask,
    viewTask,
    simulateTask,
    writeReport,
  ],

  async prepare(given, context) {
    if (given.holdout && !given.protected) {
      throw new InputError({
        problem: 'a "holdout" is the control for copies, and there are none',
        remedy: 'Add "protected", or remove "holdout".',
      });
    }
    if (!context.isReady(given.real)) return undefined;
    const real = await loadReal(context, given);
    const { identifiers = [], notIdentifiers = [] } = given;
    for (const name of [...namedColumns(given), ...identifiers, ...notIdentifiers])
      columnIndex(real, name);
    settingsOf(given, real.rows, given.keys?.length ?? GUESSED_KEYS);
    if (given.protected && context.isReady(given.protected))
      await loadComparison(context, given, undefined, namedColumns(given));
    if (given.holdout && context.isReady(given.holdout))
      await loadHoldout(context, context.file(given.holdout), real, given);
    return { records: real.rows, columns: real.columns.length };
  },

  writes: () => willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  treatment: auditTreatment,
  guarantee: () => ({
    kind: 'none',
    statement:
      'It publishes nothing. Its report measures risk against the real data, and is confidential.',
  }),

  async run(given, context) {
    const { protected: source } = given;
    // Records that were drawn by their weights all have the same one, which would hide every likeness.
    const { weights } = makingOf(context, given.real, source);
    const aside = weights?.isSpent ? [weights.column] : [];
    const comparison = await loadComparison(context, given, undefined, namedColumns(given), aside);
    const { dataset } = comparison.sides[0];
    warnOfWeight(context, dataset, 'It counts each record once.');
    const attack = attackOf(given, comparison);
    const [attacked, simulation] = await Promise.all([
      source
        ? attackCopies(context, { ...given, protected: source }, comparison, attack)
        : { rows: dataset.rows, paired: false, copies: [] },
      simulate(context, given, comparison, attack),
    ]);
    const figures = { ...attacked, keys: attack.keys.map((c) => comparison.names[c]), simulation };
    const findings = { headlines: headlinesOf(given, figures), ...figures };
    const outputs = await context.task('report', writeReport, findings);
    const warnings = [
      ...comparison.warnings,
      ...warningsOf(given, findings, comparison.making.steps),
    ];
    return outcomeOf('Disclosure risk', findings.headlines, outputs, warnings);
  },
});

async function attackCopies(
  context: StepContext,
  given: MatchParameters & { protected: InputRef },
  whole: Comparison,
  chosen: Attack,
): Promise<Omit<RiskFindings, 'keys' | 'headlines'>> {
  const { comparison, control } = await findControl(context, given, whole);
  const { sides } = comparison;
  const { rows } = sides[0].dataset;
  const samples = await drawSamples(context, { ...comparison, sides: sides.concat(control ?? []) });
  const compared = samples.slice(0, sides.length);
  const paired = await isPaired(context, compared, given.paired);
  const attack = { ...chosen, scales: await context.task('scales', scaleTask, samples[0]) };
  const [matches, values, identifiers, cells] = await Promise.all([
    matchCopies(context, comparison, attack, { control, paired }),
    findValues(context, comparison, control),
    findIdentifiersKept(context, given, comparison, attack),
    paired ? context.task('attacker', attackerTask, compared) : undefined,
  ]);
  const infos = infosOf(sides[0]);
  const triesKeys = attack.keys.some((c) => isAmount(infos[c]))
    ? matches.some(({ matched }) => matched < FEW_MATCHED * rows)
    : matches.some(({ matched }) => matched === 0);
  const near = await searchCopies(context, { sides, control, samples, attack, paired, triesKeys });
  const copies = matches.map((own, i) => ({
    ...own,
    ...near[i],
    values: values[i],
    identifiers: identifiers[i],
  }));
  return { rows, heldOut: control?.dataset.rows, paired, copies, cells };
}

const namedColumns = ({ keys = [], sensitive = [] }: MatchParameters): string[] => [
  ...keys,
  ...sensitive,
];
