import {
  averageQuantiles,
  evenlySpaced,
  fromNatural,
  locationScatter,
  rowsOf,
  toNatural,
} from '@lustrum/bayes';
import {
  confidential,
  defineTask,
  type Output,
  type StepOutcome,
  type TaskContext,
  writeFacts,
  writeTable,
} from '@lustrum/engine';
import { average, concatenate, meanAndCovariance } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readDraws, writeArrays } from '@lustrum/subsets';
import { type Destination, writePosterior } from '../results/outputs';
import { posteriorReport } from '../results/report';
import { mixingWarnings, summarise, terminalSummary } from '../results/summary';
import {
  degreesOfFreedom,
  designCovariance,
  type DesignVariance,
  recentred,
  withDesignSpread,
} from './correction';
import { disagreement, doubtsOf } from './doubts';
import { factsOf } from './facts';
import type { Held } from './held-terms';
import { type JointTest, jointTest, testTable, untestedWarnings } from './joint-tests';
import type { WholeMode } from './modes';
import { parametersOf } from './names';
import type { FitParameters } from './parameters';
import type { Plan } from './plan';
import { storedOf } from './subset-tasks';

/** How many draws the random intercepts are averaged over. */
const EFFECT_DRAWS = 100;

const LOG_SCALE = ' Coefficients are on the scale of the log of the mean.';
const SCALES = {
  gaussian: '',
  binomial: ' Coefficients are log odds.',
  poisson: LOG_SCALE,
  negbin: LOG_SCALE,
};

interface CombineInput {
  plan: Plan;
  settings: Destination &
    Pick<FitParameters, 'formula' | 'domain' | 'barycenter' | 'recentre' | 'chains' | 'tests'>;
  draws: ObjectRef[][];
  subsetModes: number[][];
  whole: WholeMode;
  design?: DesignVariance;
  held?: Held;
}

export const combineTask = defineTask(
  'posterior.fit.combine',
  async (input: CombineInput, context): Promise<StepOutcome & { someDraws: ObjectRef }> => {
    const { plan, settings, whole, design, held } = input;
    const { layout, scaling } = plan;
    const parameters = parametersOf(plan);
    const n = parameters.length;
    const natural = (draws: Float64Array): Float64Array => toNatural(draws, n, scaling, layout);
    const standard = await Promise.all(input.draws.map((refs) => readDraws(context, refs)));
    const subsets = standard.map(natural);
    const mode = storedOf(whole);
    const { moved, caveats: ofBarycenter } = combineSubsets(input, standard, subsets);

    const covariance = design && designCovariance(design, mode, plan);
    const isCentred = settings.recentre || plan.subsets === 1;
    const corrected = covariance
      ? withDesignSpread(moved, { covariance, mode, held, isCentred }, plan)
      : moved;
    const df = covariance && degreesOfFreedom(covariance, design, plan);
    const naturalMode = natural(mode.position);
    const { chains } = settings;
    const posterior = {
      parameters,
      subsets,
      df,
      chains,
      combined: natural(corrected),
      mode: naturalMode,
    };
    const estimates = summarise(posterior);
    held?.columns.forEach((k, i) => {
      const bound = natural(Float64Array.from(held.bounds[i] ?? mode.position))[k];
      const [lower, upper] = estimates[k].interval;
      estimates[k].interval = [Math.min(lower, bound), Math.max(upper, bound)];
    });
    const tests = [settings.tests ?? []].flat().map((source) => {
      const moments = meanAndCovariance(corrected, n);
      return jointTest(source, plan, {
        centre: moments.mean,
        covariance: covariance ?? moments.covariance,
        df,
        held: held?.columns ?? [],
      });
    });

    const mixing = mixingWarnings(estimates);
    const caveats = [
      ...plan.caveats,
      ...ofBarycenter,
      ...doubtsOf(plan, { estimates, mode, naturalMode, held, design }),
      ...untestedWarnings(tests),
    ];
    const warnings = [...mixing, ...plan.warnings, ...caveats];
    const newtonSteps = settings.recentre && plan.subsets > 1 ? whole.steps : undefined;
    const facts = factsOf(plan, settings.barycenter, newtonSteps);
    const tested = tests.length > 0 ? [testTable(tests)] : [];
    const where = settings.domain === undefined ? '' : `, where ${settings.domain}`;
    const family = `${plan.profile.isQuasi ? 'quasi' : ''}${layout.family}`;
    const lead = `A ${family} model of ${settings.formula}${where}.${SCALES[layout.family]}`;
    const report = {
      ...{ title: 'Model fit', lead, warnings, posterior, estimates },
      facts: facts.table,
      tests: tested.at(0),
    };
    const some = concatenate(evenlySpaced(rowsOf(corrected, n), EFFECT_DRAWS));
    return {
      outputs: [
        ...(await writePosterior(context, posterior, estimates, settings)),
        ...(tests.length > 0 ? [await writeTests(context, tests, settings)] : []),
        await writeFacts(context, 'fit', facts.record),
        confidential('report.html', await context.write('report', posteriorReport(report))),
      ],
      summaries: [facts.table, terminalSummary(estimates), ...tested],
      warnings,
      caveats: [...mixing, ...caveats],
      disclosed:
        settings.audience === 'public'
          ? { domain: settings.domain, spread: plan.spread, subsets: plan.subsets }
          : undefined,
      someDraws: await writeArrays(context, 'some-draws', { draws: some }),
    };
  },
);

/** The barycenter of the subsets' draws, given in the model's basis and in the data's units. */
function combineSubsets(
  { plan, settings, subsetModes, whole, design }: CombineInput,
  standard: Float64Array[],
  natural: Float64Array[],
): { moved: Float64Array; caveats: string[] } {
  const { layout, scaling, profile } = plan;
  const n = whole.position.length;
  // Negative weights are sampled as positive ones, so even one subset is then only a stand-in.
  const isMoved = (settings.recentre && plan.subsets > 1) || profile.hasNegative;
  let [draws, caveats] = [locationScatter(standard, n), [] as string[]];
  if (plan.subsets > 1) {
    const marginal = averageQuantiles(natural, n);
    caveats = disagreement(plan, n, toNatural(draws, n, scaling, layout), marginal);
    // Averaging one coefficient at a time blurs close correlations, which a later correction would magnify.
    if (settings.barycenter === 'quantile')
      draws =
        isMoved || design
          ? averageQuantiles(standard, n)
          : fromNatural(marginal, n, scaling, layout);
  }
  return {
    moved: isMoved ? recentred(draws, average(subsetModes), storedOf(whole)) : draws,
    caveats,
  };
}

function writeTests(
  context: TaskContext,
  tests: readonly JointTest[],
  { format, audience }: Destination,
): Promise<Output> {
  const numbers = (['f', 'df1', 'df2', 'p'] as const).map((key): [string, Float64Array] => [
    key,
    Float64Array.from(tests, (test) => (Number.isFinite(test[key]) ? test[key] : NaN)),
  ]);
  const terms = tests.map((test) => test.terms);
  return writeTable(context, 'tests', format, [['terms', terms], ...numbers], audience);
}
