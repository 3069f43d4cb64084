import { columnOf, densityOn, evenlySpaced, gridOver, mixesWell, rowsOf } from '@lustrum/bayes';
import type { Summary } from '@lustrum/engine';
import { range } from '@lustrum/numerics';
import {
  badge,
  figures,
  type Html,
  linePlot,
  PALETTE,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import { type Estimate, estimateTable, type Posterior } from './summary';

const MOST_PLOTTED = 12;
const MOST_SUBSETS_PLOTTED = 32;
const MOST_CHAINS_PLOTTED = 6;
const TRACE_POINTS = 200;

export interface PosteriorReport {
  title: string;
  lead: string;
  warnings: readonly string[];
  facts: Summary;
  tests?: Summary;
  posterior: Posterior;
  estimates: readonly Estimate[];
}

export function posteriorReport(report: PosteriorReport): Uint8Array {
  const { title, lead, warnings, facts, tests, posterior, estimates } = report;
  const { columns, rows } = estimateTable(estimates);
  const marks = estimates.map((e) => (mixesWell(e) ? badge('good', 'good') : badge('bad', 'poor')));
  const isPoor = (k: number): number => Number(!mixesWell(estimates[k]));
  const plotted = [...estimates.keys()]
    .sort((a, b) => isPoor(b) - isPoor(a))
    .slice(0, MOST_PLOTTED);
  const charts = plotted.flatMap((k) => [
    traceChart(posterior, estimates[k], k),
    densityChart(posterior, k),
  ]);
  const choice =
    plotted.length < estimates.length
      ? ` The first ${plotted.length} of ${estimates.length} parameters are shown, with any that mix poorly first.`
      : '';
  const design =
    posterior.df === undefined
      ? ''
      : ' Only the result is corrected for the design, so it can be wider.';
  return renderReport({
    title,
    lead,
    audience: 'confidential',
    sections: [
      warningSection(warnings),
      section(
        'Estimates',
        "R-hat is the worst of any subset's, and effective draws add over the subsets.",
        table(
          [...columns, 'Mixing'],
          rows.map((row, k) => [...row, marks[k]]),
        ),
      ),
      ...[tests ?? [], facts]
        .flat()
        .map((one) => section(one.title, '', table(one.columns, one.rows))),
      section(
        'Traces and densities',
        'Chains should overlap like noise, with no drift. Subsets are each as narrow as the whole sample but ' +
          `centre on their own data, so they scatter widely around the barycenter.${design}${choice}`,
        figures(charts),
      ),
    ],
  });
}

function traceChart(
  { parameters, subsets, chains }: Posterior,
  estimate: Estimate,
  k: number,
): Html {
  const worst = Math.max(
    estimate.mixing.findIndex(({ rhat }) => rhat === estimate.rhat),
    0,
  );
  const values = columnOf(subsets[worst], parameters.length, k);
  const length = values.length / chains;
  const shown = evenlySpaced(range(length), Math.min(length, TRACE_POINTS));
  const lines = rowsOf(values, length)
    .slice(0, MOST_CHAINS_PLOTTED)
    .map((chain, c) => ({
      points: shown.map((i) => [i + 1, chain[i]] as const),
      colour: PALETTE[c],
      width: 0.8,
    }));
  const where = subsets.length > 1 ? ` in subset ${worst + 1}, the least well mixed` : '';
  return linePlot(`${estimate.name}: chains${where}`, lines);
}

function densityChart({ parameters, subsets, combined }: Posterior, k: number): Html {
  const samples = [...subsets.slice(0, MOST_SUBSETS_PLOTTED), combined].map((draws) =>
    columnOf(draws, parameters.length, k),
  );
  const names = subsets.length > 1 ? ['Subsets', 'Barycenter'] : ['As sampled', 'As reported'];
  const lines = samples.map((values, i) => {
    const isCombined = i === samples.length - 1;
    const grid = gridOver([values], 60);
    return {
      name: names[Number(isCombined)],
      colour: isCombined ? PALETTE[0] : '#9aa4b2',
      width: isCombined ? 2.5 : 1,
      isFilled: isCombined,
      points: Array.from(
        densityOn(grid, values),
        (density, at) => [grid.from + at * grid.step, density] as const,
      ),
    };
  });
  return linePlot(`${parameters[k].name}: density`, lines, { showsY: false });
}
