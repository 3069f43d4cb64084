// The least-squares solver's inner loops, two children at a time. src/solve/workspace.ts describes the
// arrays, and src/testing/plain-kernels.ts is the twin that says what each function must compute.
import { addInto, addProducts, intAt } from './lanes';
import { gradientByMargin } from './margins';

let cells: usize, rows: usize, types: usize, blocks: usize;
/** The bytes in one cell's run of children. */
let run: usize;
let cellRow: usize, cellType: usize, blockStart: usize, parent: usize, cellPrice: usize;
let within: usize, across: usize, stepSize: usize, curvature: usize, score: usize;
let current: usize, previous: usize, probe: usize, free: usize;
let rowSum: usize,
  rowPull: usize,
  typePrice: usize,
  typeSum: usize,
  typeSlope: usize,
  progress: usize;
let priors: usize, partner: usize, priorOwn: usize, priorCross: usize;

const MOST_NEWTON_STEPS = 200;

function bothLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** `table` lists the six sizes, then the arrays' addresses, in the order read here. */
export function bind(table: usize): void {
  cells = intAt(table, 0);
  rows = intAt(table, 1);
  types = intAt(table, 2);
  blocks = intAt(table, 3);
  run = intAt(table, 4) << 3;
  priors = intAt(table, 5);
  cellRow = intAt(table, 6);
  cellType = intAt(table, 7);
  blockStart = intAt(table, 8);
  partner = intAt(table, 9);
  parent = intAt(table, 10);
  cellPrice = intAt(table, 11);
  within = intAt(table, 12);
  across = intAt(table, 13);
  stepSize = intAt(table, 14);
  curvature = intAt(table, 15);
  score = intAt(table, 16);
  current = intAt(table, 17);
  previous = intAt(table, 18);
  probe = intAt(table, 19);
  free = intAt(table, 20);
  rowSum = intAt(table, 21);
  rowPull = intAt(table, 22);
  typePrice = intAt(table, 23);
  typeSum = intAt(table, 24);
  typeSlope = intAt(table, 25);
  progress = intAt(table, 26);
  priorOwn = intAt(table, 27);
  priorCross = intAt(table, 28);
}

function extrapolate(momentum: f64): void {
  const n = run;
  const factor = f64x2.splat(momentum);
  memory.fill(rowSum, 0, rows * n);
  for (let c: usize = 0; c < cells; c++) {
    const x = current + c * n,
      before = previous + c * n,
      y = probe + c * n;
    const sums = rowSum + intAt(cellRow, c) * n;
    for (let i: usize = 0; i < n; i += 16) {
      const now = v128.load(x + i);
      const ahead = f64x2.add(now, f64x2.mul(factor, f64x2.sub(now, v128.load(before + i))));
      v128.store(y + i, ahead);
      addInto(sums + i, ahead);
    }
  }
}

/** Leaves the gradient at `probe` in `free`. */
function gradientByRow(): void {
  const n = run;
  memory.fill(rowPull, 0, rows * n);
  for (let r: usize = 0; r < rows; r++) {
    for (let s: usize = 0; s < rows; s++) {
      addProducts(rowPull + r * n, across + (r * rows + s) * n, rowSum + s * n, n);
    }
  }
  for (let b: usize = 0; b < blocks; b++) {
    const first = intAt(blockStart, b),
      end = intAt(blockStart, b + 1);
    for (let c = first; c < end; c++) {
      const row = intAt(cellRow, c);
      const out = free + c * n,
        pull = rowPull + row * n,
        h = score + c * n,
        weights = within + row * rows * n;
      for (let i: usize = 0; i < n; i += 16) {
        v128.store(out + i, f64x2.sub(v128.load(pull + i), v128.load(h + i)));
      }
      for (let other = first; other < end; other++) {
        addProducts(out, weights + intAt(cellRow, other) * n, probe + other * n, n);
      }
    }
  }
}

export function descend(momentum: f64): void {
  const n = run;
  extrapolate(momentum);
  if (blocks) gradientByRow();
  else gradientByMargin(free, probe, score, cells, n);
  for (let c: usize = 0; c < cells; c++) {
    const out = free + c * n,
      y = probe + c * n,
      w = stepSize + intAt(cellRow, c) * n;
    if (priors) {
      addProducts(out, priorOwn + c * n, y, n);
      addProducts(out, priorCross + c * n, probe + intAt(partner, c) * n, n);
    }
    for (let i: usize = 0; i < n; i += 16) {
      const step = f64x2.mul(v128.load(w + i), v128.load(out + i));
      v128.store(out + i, f64x2.sub(v128.load(y + i), step));
    }
  }
}

/** A cell's count at the given prices, before it is cut off at zero. */
function priced(v: usize, step: v128, typePrices: usize, price: v128): v128 {
  return f64x2.add(v128.load(v), f64x2.mul(step, f64x2.add(v128.load(typePrices), price)));
}

export function priceCells(tolerance: f64): void {
  const n = run;
  const zero = f64x2.splat(0);
  for (let c: usize = 0; c < cells; c++) {
    const v = free + c * n,
      w = stepSize + intAt(cellRow, c) * n;
    const shift = typePrice + intAt(cellType, c) * n;
    const wanted = load<f64>(parent + (c << 3));
    let price = load<f64>(cellPrice + (c << 3));
    let floor = zero;
    for (let attempt = 0; attempt < MOST_NEWTON_STEPS; attempt++) {
      const prices = f64x2.splat(price);
      let sum = zero,
        slope = zero;
      for (let i: usize = 0; i < n; i += 16) {
        const step = v128.load(w + i);
        const count = priced(v + i, step, shift + i, prices);
        const counted = f64x2.gt(count, floor);
        sum = f64x2.add(sum, v128.and(count, counted));
        slope = f64x2.add(slope, v128.and(step, counted));
      }
      const gap = wanted - bothLanes(sum),
        rate = bothLanes(slope);
      floor = rate == 0 ? f64x2.splat(-Infinity) : zero;
      if (rate == 0) continue;
      price += gap / rate;
      if (abs(gap) <= tolerance) break;
    }
    store<f64>(cellPrice + (c << 3), price);
  }
}

export function tally(): void {
  const n = run;
  const zero = f64x2.splat(0);
  memory.fill(typeSum, 0, types * n);
  memory.fill(typeSlope, 0, types * n);
  for (let c: usize = 0; c < cells; c++) {
    const v = free + c * n,
      w = stepSize + intAt(cellRow, c) * n,
      type = intAt(cellType, c) * n;
    const shift = typePrice + type,
      sums = typeSum + type,
      slopes = typeSlope + type;
    const prices = v128.load64_splat(cellPrice + (c << 3));
    for (let i: usize = 0; i < n; i += 16) {
      const step = v128.load(w + i);
      const count = priced(v + i, step, shift + i, prices);
      const counted = f64x2.gt(count, zero);
      addInto(sums + i, v128.and(count, counted));
      addInto(slopes + i, v128.and(step, counted));
    }
  }
}

export function accept(): void {
  const n = run;
  const zero = f64x2.splat(0);
  let change = zero,
    turn = zero;
  for (let c: usize = 0; c < cells; c++) {
    const row = intAt(cellRow, c) * n,
      shift = typePrice + intAt(cellType, c) * n;
    const v = free + c * n,
      x = current + c * n,
      before = previous + c * n,
      y = probe + c * n;
    const w = stepSize + row,
      d = curvature + row;
    const prices = v128.load64_splat(cellPrice + (c << 3));
    for (let i: usize = 0; i < n; i += 16) {
      const next = f64x2.pmax(zero, priced(v + i, v128.load(w + i), shift + i, prices));
      const now = v128.load(x + i),
        back = f64x2.sub(v128.load(y + i), next);
      change = f64x2.pmax(change, f64x2.abs(back));
      turn = f64x2.add(turn, f64x2.mul(f64x2.mul(v128.load(d + i), back), f64x2.sub(next, now)));
      v128.store(before + i, now);
      v128.store(x + i, next);
    }
  }
  store<f64>(progress, max(f64x2.extract_lane(change, 0), f64x2.extract_lane(change, 1)));
  store<f64>(progress + 8, bothLanes(turn));
}
