// The report's sections on single columns, and on what lies between two.
import { spellInterval } from '@lustrum/audit';
import { mean, sum } from '@lustrum/numerics';
import {
  chart,
  type Content,
  figures,
  horizontalBars,
  html,
  type Html,
  section,
  table,
} from '@lustrum/report';
import type { Gap } from './distances';
import { meanGap, type UtilityFindings } from './findings';
import type { Shape, Summary } from './shapes';

const MOST_CHARTS = 12;
const MOST_BARS = 12;
const DAY = 86_400_000;
const GAP_HEADINGS = ['Excess', '95% interval', 'Distance', 'Second sample'];
const SUMMARY_HEADINGS = ['Mean', 'SD', 'Least', '1%', '25%', 'Median', '75%', '99%', 'Greatest'];

const copyLabel = ({ copies }: UtilityFindings): string =>
  copies.length > 1 ? copies[0].name : 'Protected';

const gapCells = ({ excess, distance, chance }: Gap): Content[] => [
  ...[excess.value, spellInterval(excess)],
  ...[distance, chance],
];

/** A heap would flatten all else, so it goes in the title. */
function histogram({ name, bars, heaps, real, copy }: Shape, label: string): Promise<Html> {
  const percent = (shares: number[]): string => `${(100 * sum(shares)).toFixed(1)}%`;
  const heaped =
    heaps.length > 0
      ? `, without ${heaps.join(' and ')}: real ${percent(real.heaps)}, protected ${percent(copy.heaps)}`
      : '';
  const shown = [...bars.keys()].filter(
    (bar) => (bar > 0 && bar < bars.length - 1) || real.bars[bar] + copy.bars[bar] > 0,
  );
  return chart(`${name} (%)${heaped}`, {
    legend: { top: 0, itemGap: 28 },
    grid: { left: 44, right: 32, top: 32, bottom: 28 },
    xAxis: {
      type: 'category',
      data: shown.map((bar) => bars[bar]),
      axisLabel: { fontSize: 11, hideOverlap: true },
    },
    yAxis: { type: 'value' },
    series: [copy, real].map((side) => ({
      name: side === real ? 'Real' : label,
      type: 'bar',
      barGap: 0,
      data: shown.map((bar) => 100 * side.bars[bar]),
    })),
  });
}

export async function columnsSection(findings: UtilityFindings): Promise<Html> {
  const { copies, columns } = findings;
  const ranked = columns
    .map((column, c) => ({
      ...column,
      ...copies[0].oneWay[c],
      ...meanGap(copies.map(({ oneWay }) => oneWay[c])),
    }))
    .sort((a, b) => b.excess.value - a.excess.value);
  const charts: Html[] = [];
  for (const { name, cells, real, copy } of ranked.slice(0, MOST_CHARTS)) {
    const shape = copies[0].shapes.find((one) => one.name === name);
    if (shape) {
      charts.push(await histogram(shape, copyLabel(findings)));
      continue;
    }
    const used = [...cells.keys()].filter((cell) => real[cell] + copy[cell] > 0);
    const shown = used
      .toSorted((a, b) => real[b] + copy[b] - real[a] - copy[a])
      .slice(0, MOST_BARS)
      .sort((a, b) => a - b);
    const percent = (shares: number[]): number[] => shown.map((cell) => 100 * shares[cell]);
    charts.push(
      await horizontalBars({
        title: used.length > shown.length ? `${name} (commonest values, %)` : `${name} (%)`,
        categories: shown.map((cell) => cells[cell]),
        series: [
          { name: copyLabel(findings), data: percent(copy) },
          { name: 'Real', data: percent(real) },
        ],
      }),
    );
  }
  return section(
    'Single columns',
    'The least faithful come first. For the distance, numbers are cut at their real fifths, and their tails and any heap are counted apart. In the charts they fall in equal steps, each named by where it begins.',
    table(
      ['Column', ...GAP_HEADINGS],
      ranked.map((column) => [column.name, ...gapCells(column)]),
    ),
    figures(charts),
  );
}

const dayOf = (days: number): string => new Date(days * DAY).toISOString().split('T')[0];

function summaryRows(shape: Shape, label: string): Content[][] {
  const spell = (value: number): Content =>
    shape.isDate && Number.isFinite(value)
      ? html`<span style="white-space: nowrap">${dayOf(value)}</span>`
      : value;
  const cells = ({ mean: centre, sd, quantiles }: Summary): Content[] => [
    ...[spell(centre), sd],
    ...quantiles.map(spell),
  ];
  return [
    [shape.name, 'Real', ...cells(shape.real)],
    ['', label, ...cells(shape.copy)],
  ];
}

export function numbersSection({ copies }: UtilityFindings): Html | undefined {
  const harm = ({ shape }: { shape: Shape }): number =>
    Number.isNaN(shape.shift.value) ? Number.MAX_VALUE : shape.shift.value;
  const worst = copies[0].shapes.map((_, s) =>
    copies
      .map(({ name, shapes }) => ({ name, shape: shapes[s] }))
      .reduce((a, b) => (harm(b) > harm(a) ? b : a)),
  );
  if (worst.length === 0) return undefined;
  return section(
    'Numbers and dates',
    `The mean that has moved most comes first.${copies.length > 1 ? ' Each is shown for the copy in which it moved most.' : ''}`,
    table(
      ['Column', 'File', ...SUMMARY_HEADINGS],
      worst
        .sort((a, b) => harm(b) - harm(a))
        .flatMap(({ name, shape }) => summaryRows(shape, copies.length > 1 ? name : 'Protected')),
    ),
  );
}

export async function relationsSection(findings: UtilityFindings): Promise<Html | undefined> {
  const { copies } = findings;
  const spans = copies[0].spans
    .map(({ shape }, s) => ({ shape, ...meanGap(copies.map((copy) => copy.spans[s])) }))
    .sort((a, b) => b.excess.value - a.excess.value);
  const orderings = copies[0].orderings
    .map(({ name }, o) => {
      const of = (end: 'value' | 'low' | 'high'): number =>
        mean(copies.map((copy) => copy.orderings[o].broken[end]));
      return { name, value: of('value'), low: of('low'), high: of('high') };
    })
    .sort((a, b) => b.value - a.value);
  if (spans.length + orderings.length === 0) return undefined;
  const charts: Html[] = [];
  for (const { shape } of spans) charts.push(await histogram(shape, copyLabel(findings)));
  const ofSpans = [
    table(
      ['Span', ...GAP_HEADINGS],
      spans.map((span) => [span.shape.name, ...gapCells(span)]),
    ),
    table(
      ['Span', 'File', ...SUMMARY_HEADINGS],
      spans.flatMap(({ shape }) => summaryRows(shape, copyLabel(findings))),
    ),
    figures(charts),
  ];
  const ofOrderings = table(
    ['Ordering', 'Share of protected records that break it', '95% interval'],
    orderings.map((one) => [one.name, one.value, spellInterval(one)]),
  );
  return section(
    'Spans and orderings',
    'Two columns can each be right while their difference is not. Spans are taken between dates, in days, and between numbers that lie close together. An ordering is listed if every real record keeps it, and chance would not.',
    spans.length > 0 ? ofSpans : [],
    orderings.length > 0 ? ofOrderings : [],
  );
}
