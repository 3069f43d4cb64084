import {
  averageQuantiles,
  evenlySpaced,
  locationScatterByBlocks,
  rowsOf,
  takeBlock,
} from '@lustrum/bayes';
import {
  confidential,
  defineTask,
  type StepOutcome,
  type Summary,
  writeFacts,
} from '@lustrum/engine';
import { concatenate, logistic, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readDraws, writeArrays } from '@lustrum/subsets';
import { writePosterior } from '../results/outputs';
import { posteriorReport } from '../results/report';
import { mixingWarnings, type Parameter, summarise, terminalSummary } from '../results/summary';
import type { Shape } from './likelihood';
import type { PanelParameters } from './parameters';
import type { PanelProfile } from './profile';

export interface PanelCombineInput {
  shape: Shape;
  profile: PanelProfile;
  settings: Pick<
    PanelParameters,
    'responses' | 'barycenter' | 'spread' | 'chains' | 'imputations' | 'format' | 'audience'
  >;
  draws: ObjectRef[][];
  warnings: string[];
}

/** A parameter as users see it, and where it is in the sampler's draws. */
interface Entry extends Parameter {
  at: number;
  natural?: (value: number) => number;
}

export const panelCombineTask = defineTask(
  'posterior.panel.combine',
  async (
    input: PanelCombineInput,
    context,
  ): Promise<StepOutcome & { forImputation: ObjectRef }> => {
    const { shape, profile, settings } = input;
    const parameters = entriesOf(input);
    const n = parameters.length;
    const raw = await Promise.all(input.draws.map((refs) => readDraws(context, refs)));
    const barycenter =
      settings.barycenter === 'quantile'
        ? averageQuantiles(raw, n)
        : locationScatterByBlocks(raw, n, blocksOf(shape, n));
    const order = parameters.map(({ at }) => at);
    const toNatural = (draws: Float64Array): Float64Array =>
      takeBlock(draws, n, order).map((value, i) => parameters[i % n].natural?.(value) ?? value);
    const posterior = {
      parameters,
      chains: settings.chains,
      subsets: raw.map(toNatural),
      combined: toNatural(barycenter),
    };
    const estimates = summarise(posterior);
    const warnings = [...mixingWarnings(estimates), ...input.warnings];

    const { counts, kishSize, periods, industries } = profile;
    const { spread } = settings;
    const [establishments, subsets] = [sum(profile.establishments), raw.length];
    const facts: Summary = {
      title: 'Data and method',
      columns: ['Item', 'Value'],
      rows: [
        ['Rows read', counts.read],
        ['Dropped for a zero weight', counts.zeroWeight],
        ['Dropped as incomplete', counts.incomplete],
        ['Rows used', counts.used],
        ['Missing counts in them', counts.missingCounts],
        ['Establishments', establishments],
        ["Kish's effective size", Math.round(kishSize)],
        ['Periods', periods.length],
        ['Industries', industries.length],
        ['Subsets', subsets],
        ['Spread', spread],
      ],
    };
    const lead = `A hierarchical negative binomial model of ${settings.responses.join(' and ')}.`;
    const report = posteriorReport({
      title: 'Panel model',
      lead,
      warnings,
      facts,
      posterior,
      estimates,
    });
    const record = {
      rows: counts,
      establishments,
      kishSize,
      subsets,
      barycenter: settings.barycenter,
      spread,
    };
    const chosen = concatenate(
      evenlySpaced(rowsOf(barycenter, n), Math.max(settings.imputations, 1)),
    );
    return {
      outputs: [
        ...(await writePosterior(context, posterior, estimates, settings)),
        await writeFacts(context, 'fit', record),
        confidential('report.html', await context.write('report', report)),
      ],
      summaries: [facts, terminalSummary(estimates)],
      warnings,
      caveats: mixingWarnings(estimates),
      forImputation: await writeArrays(context, 'for-imputation', { draws: chosen }),
    };
  },
);

/** A slot's θ and γs are strongly correlated, so they are carried together. The rest go singly. */
function blocksOf({ responses, periods, industries }: Shape, n: number): number[][] {
  const slots = responses * periods;
  const effects = slots * (industries + 1);
  return [
    ...Array.from({ length: slots }, (_, slot) =>
      Array.from({ length: industries + 1 }, (_, s) => s * slots + slot),
    ),
    ...Array.from({ length: n - effects }, (_, i) => [effects + i]),
  ];
}

function entriesOf({ shape, profile, settings: { responses } }: PanelCombineInput): Entry[] {
  const slots = shape.responses * shape.periods;
  const series = (label: string, s: number, ...keys: string[]): Entry[] =>
    responses.flatMap((response, q) =>
      profile.periods.map((period, t) => ({
        name: `${label}[${[...keys, response, period].join(',')}]`,
        label,
        at: s * slots + t * responses.length + q,
      })),
    );
  let next = slots * (shape.industries + 1);
  const scales = (label: string): Entry[] =>
    responses.map((response) => ({
      name: `${label}[${response}]`,
      label,
      at: next++,
      natural: Math.exp,
      positive: true,
    }));
  const prior = (of: string): Entry[] => [
    { name: `rho_${of}`, label: `rho_${of}`, at: next++, natural: logistic },
    ...scales(`sd_${of}`),
  ];
  const main = [...series('theta', 0), ...scales('tau'), ...prior('theta')];
  if (shape.industries === 0) return main;
  return [
    ...main,
    ...prior('gamma'),
    ...profile.industries.flatMap((name, i) => series('gamma', i + 1, name)),
  ];
}
