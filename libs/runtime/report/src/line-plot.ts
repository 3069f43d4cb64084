// Plain lines, for pages that hold many. ECharts takes longer to draw those than a fit takes to sample.
import { html, type Html } from './html';

export interface Line {
  points: readonly (readonly [number, number])[];
  colour: string;
  width: number;
  /** Shades the area beneath it. */
  isFilled?: boolean;
  /** For the legend, which lists each name once. */
  name?: string;
}

const [WIDTH, HEIGHT, RIGHT, TOP, BOTTOM] = [520, 220, 488, 26, 194];

interface Axis {
  place(value: number): number;
  ticks: { at: number; label: string }[];
}

/** An axis from the place `start` to `end`, with about five round ticks among the values. */
function axisOf(values: readonly number[], start: number, end: number): Axis {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (values.length === 0) [low, high] = [0, 1];
  const least = 1e-12 * Math.max(Math.abs(low), Math.abs(high)) || 1;
  if (high - low < least) [low, high] = [low - least, high + least];
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((size) => size * power >= rough) ?? 10);
  const place = (value: number): number =>
    Math.round(10 * (start + ((end - start) * (value - low)) / (high - low))) / 10;
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return { at: place(value), label: String(Number(value.toPrecision(14))) };
  });
  return { place, ticks };
}

/** Lines through (x, y) points as a captioned SVG. Points that are not finite are left out. */
export function linePlot(title: string, lines: readonly Line[], { showsY = true } = {}): Html {
  const finite = lines.map(({ points }) => points.filter((point) => point.every(Number.isFinite)));
  const along = (side: number): number[] => finite.flat().map((point) => point[side]);
  const left = showsY ? 76 : WIDTH - RIGHT;
  const x = axisOf(along(0), left, RIGHT);
  const y = axisOf(along(1), BOTTOM, TOP);
  const drawn = lines.map(({ colour, width, isFilled }, i) => {
    const path = finite[i].map((point) => `${x.place(point[0])},${y.place(point[1])}`).join(' ');
    const [from, to] = [finite[i].at(0), finite[i].at(-1)];
    const area =
      isFilled && from && to
        ? html`<polygon
            points="${x.place(from[0])},${BOTTOM} ${path} ${x.place(to[0])},${BOTTOM}"
            fill="${colour}"
            opacity="0.15"
          />`
        : undefined;
    return html`${area}<polyline
        points="${path}"
        fill="none"
        stroke="${colour}"
        stroke-width="${width}"
        opacity="0.8"
      />`;
  });
  const rules = (showsY ? y.ticks : []).map(
    ({ at, label }) =>
      html`<path d="M${left} ${at}H${RIGHT}" stroke="#dbdee4" /><text
          x="${left - 6}"
          y="${at + 4}"
          text-anchor="end"
          >${label}</text
        >`,
  );
  const marks = x.ticks.map(
    ({ at, label }) =>
      html`<path d="M${at} ${BOTTOM}v5" stroke="#54555a" /><text
          x="${at}"
          y="${BOTTOM + 19}"
          text-anchor="middle"
          >${label}</text
        >`,
  );
  const named = new Map(lines.flatMap(({ name, colour }) => (name ? [[name, colour]] : [])));
  const legend = [...named].map(([name, colour], i) => {
    const at = RIGHT - 115 * (named.size - i);
    return html`<path d="M${at} 9h22" stroke="${colour}" stroke-width="3" /><text
        x="${at + 27}"
        y="13"
        >${name}</text
      >`;
  });
  return html`<figure role="img" aria-label="${title}">
    <figcaption>${title}</figcaption>
    <svg
      viewBox="0 0 ${WIDTH} ${HEIGHT}"
      width="${WIDTH}"
      height="${HEIGHT}"
      font-size="12"
      fill="#54555a"
    >
      ${rules}${drawn}${marks}${legend}
      <path d="M${left} ${BOTTOM}H${RIGHT}" stroke="#54555a" />
    </svg>
  </figure>`;
}
