import { columnOf, densityOn, evenlySpaced, gridOver, mixesWell, rowsOf } from '@lustrum/bayes';
import type { Summary } from '@lustrum/engine';
import {
  badge,
  chart,
  figures,
  type Html,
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
const SIZE = [520, 220] as const;
const VALUE_AXIS = { type: 'value', scale: true, axisLine: { onZero: false } } as const;

export interface PosteriorReport {
  title: string;
  lead: string;
  warnings: readonly string[];
  facts: Summary;
  tests?: Summary;
  posterior: Posterior;
  estimates: readonly Estimate[];
}

export async function posteriorReport(report: PosteriorReport): Promise<Uint8Array> {
  const { title, lead, warnings, facts, tests, posterior, estimates } = report;
  const { columns, rows } = estimateTable(estimates);
  const marks = estimates.map((e) => (mixesWell(e) ? badge('good', 'good') : badge('bad', 'poor')));
  const isPoor = (k: number): number => Number(!mixesWell(estimates[k]));
  const plotted = [...estimates.keys()]
    .sort((a, b) => isPoor(b) - isPoor(a))
    .slice(0, MOST_PLOTTED);
  const charts: Html[] = [];
  for (const k of plotted) {
    charts.push(await traceChart(posterior, estimates[k], k), await densityChart(posterior, k));
  }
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
): Promise<Html> {
  const worst = Math.max(
    estimate.mixing.findIndex(({ rhat }) => rhat === estimate.rhat),
    0,
  );
  const values = columnOf(subsets[worst], parameters.length, k);
  const length = values.length / chains;
  const series = rowsOf(values, length)
    .slice(0, MOST_CHAINS_PLOTTED)
    .map((chain) => ({
      type: 'line' as const,
      showSymbol: false,
      lineStyle: { width: 0.8, opacity: 0.7 },
      data: evenlySpaced([...chain.keys()], Math.min(length, TRACE_POINTS)).map((i) => [
        i + 1,
        chain[i],
      ]),
    }));
  const where = subsets.length > 1 ? ` in subset ${worst + 1}, the least well mixed` : '';
  const option = {
    grid: { left: 64, right: 20, top: 16, bottom: 28 },
    xAxis: { ...VALUE_AXIS, min: 0, max: length, splitLine: { show: false } },
    yAxis: VALUE_AXIS,
    series,
  };
  return chart(`${estimate.name}: chains${where}`, option, ...SIZE);
}

function densityChart({ parameters, subsets, combined }: Posterior, k: number): Promise<Html> {
  const samples = [...subsets.slice(0, MOST_SUBSETS_PLOTTED), combined].map((draws) =>
    columnOf(draws, parameters.length, k),
  );
  const names = subsets.length > 1 ? ['Subsets', 'Barycenter'] : ['As sampled', 'As reported'];
  const series = samples.map((values, i) => {
    const isCombined = i === samples.length - 1;
    const grid = gridOver([values], 60);
    return {
      type: 'line' as const,
      name: names[Number(isCombined)],
      color: isCombined ? PALETTE[0] : '#9aa4b2',
      showSymbol: false,
      lineStyle: { width: isCombined ? 2.5 : 1 },
      areaStyle: isCombined ? { opacity: 0.15 } : undefined,
      data: Array.from(densityOn(grid, values), (density, at) => [
        grid.from + at * grid.step,
        density,
      ]),
    };
  });
  const option = {
    grid: { left: 28, right: 28, top: 28, bottom: 28 },
    legend: { top: 0, right: 20, icon: 'rect', itemHeight: 3 },
    xAxis: { ...VALUE_AXIS, splitLine: { show: false }, axisLabel: { hideOverlap: true } },
    yAxis: { type: 'value' as const, show: false },
    series,
  };
  return chart(`${parameters[k].name}: density`, option, ...SIZE);
}
