import type { TableColumn } from '@lustrum/dataset';
import type { Random } from '@lustrum/numerics';

const DAY = 86_400;
const TIME_GRIDS = [60, 300, 900, 1800, 3600, DAY];
const NUMBER_GRIDS = Array.from({ length: 28 }, (_, i) => (i % 2 ? 10 : 5) * 10 ** (i >> 1));
const MONTH = 30.4375;
const MONTH_END = 32;
const TRIES = 16;

export type Interval = readonly [low: number, high: number];

const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));
const isHeap = (found: number, expected: number): boolean =>
  found > 1.5 * expected + 4 * Math.sqrt(expected) + 2;
const weekdayOf = (days: number): number => ((Math.floor(days) % 7) + 7) % 7;
const hourOf = (days: number): number => Math.floor((days - Math.floor(days)) * 24 + 1e-6) % 24;

function calendarOf(days: number): { month: number; day: number } {
  const date = new Date(Math.floor(days) * DAY * 1000);
  const isLast = new Date(date.getTime() + DAY * 1000).getUTCDate() === 1;
  const month = 12 * date.getUTCFullYear() + date.getUTCMonth();
  return { month, day: isLast ? MONTH_END : date.getUTCDate() };
}

function dateOf(month: number, day: number): number {
  const [year, within] = [Math.floor(month / 12), month % 12];
  const isLast = day === MONTH_END;
  return new Date(0).setUTCFullYear(year, within + Number(isLast), isLast ? 0 : day) / DAY / 1000;
}

/** Each class's share of the commonest's count, or undefined if they are about even. */
function rhythmOf(counts: Float64Array): Float64Array | undefined {
  const mean = counts.reduce((sum, count) => sum + count) / counts.length;
  const misfit = counts.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0);
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  return misfit > 4 * counts.length && least < mean / 2 ? counts.map((n) => n / most) : undefined;
}

/**
 * The values that a column's own look like: its decimal places, the round numbers and the days of
 * the month that it is heaped on, and the weekdays and hours that it favours.
 */
export class Lattice {
  /** Units of the last decimal place, or seconds, in one. */
  readonly #scale: number;
  /** In units, from the finest, which all values keep, to the roundest that they are heaped on. */
  readonly #steps: number[];
  /** In units: what is left of every value when it is divided by the finest step. */
  readonly #origin: number;
  readonly #isDate: boolean;
  /** For each day of the month that dates are heaped on, the months from one such date to the next. */
  readonly #monthSteps = new Map<number, number>();
  #weekdays?: Float64Array;
  #hours?: Float64Array;

  /** `counts` weighs the levels. */
  constructor({ values, info }: TableColumn, counts: Int32Array) {
    this.#isDate = info.type === 'date';
    const levels: number[] = [];
    let [largest, hasFractions] = [1, false];
    for (let level = 0; level < values.length; level++) {
      if (counts[level] === 0 || !values[level]) continue;
      levels.push(level);
      largest = Math.max(largest, Math.abs(values[level]));
      hasFractions ||= values[level] % 1 !== 0;
    }
    const places = Math.min(info.decimals?.[1] ?? 15, 15 - Math.ceil(Math.log10(largest)));
    const finest = this.#isDate ? DAY : 10 ** places;
    const scale = (this.#scale = hasFractions || places < 0 ? finest : 1);
    const unitsOf = (level: number): number => Math.round(values[level] * scale);
    const first = unitsOf(levels[0]);
    let step = 0;
    for (let i = 1; i < levels.length && step !== 1; i++)
      step = gcd(unitsOf(levels[i]) - first, step);
    this.#steps = [levels.length > 4 ? step || 1 : 1];
    this.#origin = first % this.#steps[0] || 0;

    const total = (some: number[]): number => some.reduce((sum, level) => sum + counts[level], 0);
    let onLast = levels;
    for (const grid of !this.#isDate ? NUMBER_GRIDS : hasFractions ? TIME_GRIDS : []) {
      const last = this.#steps[this.#steps.length - 1];
      if (grid <= last || grid % last !== 0) continue;
      const onGrid = onLast.filter((level) => unitsOf(level) % grid === 0);
      if (onGrid.length < 3) break;
      if (!isHeap(total(onGrid), (total(onLast) * last) / grid)) continue;
      this.#steps.push(grid);
      onLast = onGrid;
    }
    if (this.#isDate) this.#readCalendar(levels, values, counts, hasFractions);
  }

  /** The least gap between two values. */
  get step(): number {
    return this.#steps[0] / this.#scale;
  }

  /** Another value as round as `like`, in or about `window` and within `bounds`. NaN if there is none. */
  draw(like: number, window: Interval, bounds: Interval, random: Random): number {
    const monthly = this.#monthSteps.size > 0 ? this.#drawMonth(like, window, bounds, random) : NaN;
    if (!Number.isNaN(monthly)) return monthly;
    const scale = this.#scale;
    const own = Math.round(like * scale);
    for (let s = this.#roundnessOf(own); s >= 0; s--) {
      let value = NaN;
      for (let tries = 0; tries < TRIES; tries++) {
        value = drawMultiple(own, this.#steps[s], scale, window, bounds, random) / scale;
        if (Number.isNaN(value) || this.isPlausible(value, random)) break;
      }
      if (!Number.isNaN(value)) return value;
    }
    return NaN;
  }

  /** The nearest value that the column could hold. With `like`, one as round as that. */
  round(value: number, like?: number): number {
    const scale = this.#scale;
    const step = this.#steps[like === undefined ? 0 : this.#roundnessOf(Math.round(like * scale))];
    const offset = step === this.#steps[0] ? this.#origin : 0;
    return (offset + step * Math.round((value * scale - offset) / step)) / scale;
  }

  /** The nearest date on the day of the month of `like`, if dates are heaped on that day. */
  onDayOf(value: number, like: number): number {
    const { day } = calendarOf(like);
    if (!this.#monthSteps.has(day)) return value;
    const { month } = calendarOf(value);
    const [nearest] = [month - 1, month, month + 1]
      .map((one) => dateOf(one, day) + value - Math.floor(value))
      .sort((a, b) => Math.abs(a - value) - Math.abs(b - value));
    return nearest;
  }

  /** True at random, as often as the column favours the value's weekday and hour. */
  isPlausible(value: number, random: Random): boolean {
    const chance = (this.#weekdays?.[weekdayOf(value)] ?? 1) * (this.#hours?.[hourOf(value)] ?? 1);
    return chance === 1 || random.uniform() < chance;
  }

  /** Whether the column has any date on this weekday, or is indifferent to them. */
  hasWeekday(value: number): boolean {
    return this.#weekdays?.[weekdayOf(value)] !== 0;
  }

  /** The roundest step that divides these units. An amount must be several steps large. */
  #roundnessOf(units: number): number {
    const most = this.#isDate ? Infinity : Math.abs(units) / 4;
    let s = this.#steps.length - 1;
    while (s > 0 && (units % this.#steps[s] !== 0 || this.#steps[s] > most)) s--;
    return s;
  }

  #drawMonth(like: number, window: Interval, bounds: Interval, random: Random): number {
    const { month, day } = calendarOf(like);
    const step = this.#monthSteps.get(day);
    if (step === undefined) return NaN;
    const inMonths = ([low, high]: Interval, slack: number): Interval => [
      month + (low - like) / MONTH - slack,
      month + (high - like) / MONTH + slack,
    ];
    for (let tries = 0; tries < TRIES; tries++) {
      const drawn = drawMultiple(
        month,
        step,
        1,
        inMonths(window, 0),
        inMonths(bounds, 0.2),
        random,
      );
      const value = dateOf(drawn, day) + like - Math.floor(like);
      if (value >= bounds[0] && value <= bounds[1]) return value;
    }
    return NaN;
  }

  #readCalendar(
    levels: number[],
    values: Float64Array,
    counts: Int32Array,
    hasTimes: boolean,
  ): void {
    const [weekdays, hours] = [new Float64Array(7), new Float64Array(24)];
    const byDay = new Map<number, { months: number[]; count: number }>();
    let total = 0;
    for (const level of levels) {
      const { month, day } = calendarOf(values[level]);
      const own = byDay.get(day) ?? { months: [], count: 0 };
      byDay.set(day, own);
      own.months.push(month);
      own.count += counts[level];
      total += counts[level];
      weekdays[weekdayOf(values[level])] += counts[level];
      hours[hourOf(values[level])] += counts[level];
    }
    for (const [day, { months, count }] of byDay) {
      const step = months.reduce((common, month) => gcd(month - months[0], common), 0);
      const isSpread = new Set(months).size >= 4;
      if (isSpread && isHeap(count, (2 * total) / MONTH)) this.#monthSteps.set(day, step);
    }
    const [first, last] = [values[levels[0]], values[levels[levels.length - 1]]];
    if (last - first >= 28) this.#weekdays = rhythmOf(weekdays);
    if (hasTimes && last - first >= 2) this.#hours = rhythmOf(hours);
  }
}

/** `own` and some steps, but not none. The window reaches at least one step each way from its middle. */
function drawMultiple(
  own: number,
  step: number,
  scale: number,
  window: Interval,
  bounds: Interval,
  random: Random,
): number {
  const middle = (scale * (window[0] + window[1])) / 2;
  const reach = Math.max((scale * (window[1] - window[0])) / 2, step);
  const first = Math.ceil((Math.max(middle - reach, scale * bounds[0]) - own) / step - 1e-6);
  const last = Math.floor((Math.min(middle + reach, scale * bounds[1]) - own) / step + 1e-6);
  const holdsOwn = first <= 0 && last >= 0;
  const choices = last - first + 1 - Number(holdsOwn);
  if (!(choices > 0)) return NaN;
  const chosen = first + Math.floor(random.uniform() * choices);
  return own + step * (holdsOwn && chosen >= 0 ? chosen + 1 : chosen);
}
