// Imputation by a normal copula around the fitted means. The fit takes every count to be independent, so
// how an establishment's counts go together is learnt here, from its residuals.
import {
  cholesky,
  clamp,
  dot,
  drawCategory,
  maxOf,
  mean,
  normalCdf,
  type Random,
  range,
  solveLower,
} from '@lustrum/numerics';
import { type Dependence, fitDependence, NUGGET } from './dependence';
import { countMargin, type Margin, type PanelTable, partMargin } from './margins';
import { type Totals, totalsAbove } from './parts';

/** A count is drawn given this many of its establishment's known ones, the nearest. */
const NEIGHBOURS = 24;
/** A missing total is picked from this many draws, by how well each explains its observed parts. */
const CANDIDATES = 300;
/** Small counts are mostly Poisson noise and large ones are not, so each class of size has its own dependence. */
const SIZE_CLASSES = { most: 4, establishments: 100 };

/**
 * Each response with its missing counts drawn. `units` lists each establishment's rows. They are given
 * random weights first, so that imputations differ by what is unsure about the residuals too.
 */
export function fillCounts(
  given: PanelTable,
  units: readonly number[][],
  totals: Totals,
  random: Random,
): Float64Array[] {
  const weights = given.weights.slice();
  for (const rows of units) {
    const factor = -Math.log(random.uniform());
    for (const row of rows) weights[row] *= factor;
  }
  const filler = new Filler({ ...given, weights }, totals, random);
  const sizes = units.map((rows) => mean(rows.map((row) => given.means[0][row])));
  const bySize = range(units.length).sort((a, b) => sizes[a] - sizes[b]);
  const classes = clamp(
    Math.floor(units.length / SIZE_CLASSES.establishments),
    1,
    SIZE_CLASSES.most,
  );
  for (let c = 0; c < classes; c++) {
    const [from, to] = [c, c + 1].map((edge) => Math.floor((edge * units.length) / classes));
    filler.fill(bySize.slice(from, to).map((unit) => units[unit]));
  }
  return filler.counts;
}

interface Normal {
  mean: number;
  sd: number;
}

class Filler {
  readonly counts: Float64Array[];
  readonly #margins: Margin[];
  /** NaN until the count is known, and for a part until its total is too. */
  readonly #scores: Float64Array[];
  #dependence: Dependence = [];

  constructor(
    private readonly table: PanelTable,
    private readonly totals: Totals,
    private readonly random: Random,
  ) {
    this.counts = table.counts.map((own) => own.slice());
    this.#margins = totals.map((of, q) =>
      of < 0 ? countMargin(table, q, random) : partMargin(table, q, of, random),
    );
    this.#scores = this.counts.map((own, q) => own.map((_, row) => this.#scoreOf(q, row)));
  }

  fill(units: readonly number[][]): void {
    const { table, totals } = this;
    this.#dependence = fitDependence(units, this.#scores, table, maxOf(table.period) + 1);
    const depth = (q: number): number => totalsAbove(totals, q).length;
    for (const q of range(totals.length).sort((a, b) => depth(a) - depth(b))) {
      const below = range(totals.length).filter((r) => totalsAbove(totals, r).includes(q));
      for (const rows of units) {
        for (const row of rows) {
          if (Number.isNaN(this.counts[q][row])) this.#draw(q, row, rows, below);
        }
      }
    }
  }

  #totalOf(q: number, row: number): number {
    return this.totals[q] < 0 ? 1 : this.counts[this.totals[q]][row];
  }

  #scoreOf(q: number, row: number): number {
    const [count, total] = [this.counts[q][row], this.#totalOf(q, row)];
    if (!(count >= 0 && total > 0)) return NaN;
    return this.#margins[q].scoreOf(row, count + this.random.uniform(), total);
  }

  #draw(q: number, row: number, rows: readonly number[], below: readonly number[]): void {
    const { counts, random } = this;
    const [own, total] = [this.#conditional(q, row, rows), this.#totalOf(q, row)];
    const seen = below.filter((r) => counts[r][row] >= 0);
    const scores = range(seen.length > 0 ? CANDIDATES : 1).map(
      () => own.mean + own.sd * random.normal(),
    );
    const least = Math.max(0, ...seen.map((r) => counts[r][row]));
    const drawn = scores.map((score) => this.#margins[q].countAt(row, score, total));
    const parts = seen.filter((r) => this.totals[r] === q);
    const ofParts = parts.map((r) => this.#conditional(r, row, rows));
    const odds = drawn.map((count) =>
      parts.reduce(
        (chance, r, i) => chance && chance * this.#chanceOfPart(r, row, count, ofParts[i]),
        Number(count >= least),
      ),
    );
    if (maxOf(odds) > 0) {
      const pick = drawCategory(random, odds);
      [counts[q][row], this.#scores[q][row]] = [drawn[pick], total > 0 ? scores[pick] : NaN];
    } else {
      counts[q][row] = this.#totalFromParts(
        row,
        parts,
        least,
        this.totals[q] < 0 ? Infinity : total,
      );
      this.#scores[q][row] = this.#scoreOf(q, row);
    }
    for (const r of parts) this.#scores[r][row] = this.#scoreOf(r, row);
  }

  /** Where the parts contradict all else that is known of a total: the one at which they are typical. */
  #totalFromParts(row: number, parts: readonly number[], least: number, most: number): number {
    const trial = Math.max(least, 100);
    const implied = parts.map(
      (r) => (this.counts[r][row] * trial) / Math.max(this.#margins[r].countAt(row, 0, trial), 1),
    );
    return Math.min(Math.round(Math.max(least, ...implied)), most);
  }

  #chanceOfPart(q: number, row: number, total: number, { mean, sd }: Normal): number {
    const count = this.counts[q][row];
    const under = (value: number): number =>
      normalCdf((this.#margins[q].scoreOf(row, value, total) - mean) / sd);
    return (count === total ? 1 : under(count + 1)) - (count === 0 ? 0 : under(count));
  }

  /** The distribution of a cell's score, given those of its row and then its own response's nearest. */
  #conditional(q: number, row: number, rows: readonly number[]): Normal {
    const { period } = this.table;
    const [scores, dependence, width] = [this.#scores, this.#dependence, this.#scores.length];
    const cells: { r: number; at: number; distance: number }[] = [];
    for (const at of rows) {
      const lag = Math.abs(period[at] - period[row]);
      for (let r = 0; r < width; r++)
        if (!Number.isNaN(scores[r][at])) cells.push({ r, at, distance: r === q ? lag : 3 * lag });
    }
    if (cells.length > NEIGHBOURS)
      cells.sort((a, b) => a.distance - b.distance).length = NEIGHBOURS;
    const n = cells.length;
    const matrix = new Float64Array(n * n);
    const [links, known] = [new Float64Array(n), new Float64Array(n)];
    cells.forEach(({ r, at }, i) => {
      for (let j = 0; j <= i; j++) {
        const lag = Math.abs(period[at] - period[cells[j].at]);
        matrix[i * n + j] = dependence[lag][r * width + cells[j].r] + (i === j ? NUGGET : 0);
      }
      links[i] = dependence[Math.abs(period[at] - period[row])][r * width + q];
      known[i] = scores[r][at];
    });
    const lower = cholesky(matrix, n);
    solveLower(lower, n, links);
    return {
      mean: dot(links, solveLower(lower, n, known)),
      sd: Math.sqrt(Math.max(1 - dot(links, links), NUGGET)),
    };
  }
}
