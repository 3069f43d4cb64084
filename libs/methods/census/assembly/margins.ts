// A precision as weights on margins' sums, two children at a time. src/solve/workspace.ts describes the
// arrays, and src/testing/plain-kernels.ts has the twin.
import { addInto, addProducts, intAt } from './lanes';

let margins: usize, groups: usize, slots: usize;
let cellSlot: usize, groupStart: usize, groupWeight: usize;
let linkStart: usize, linkSlot: usize, linkWeight: usize;
let weight: usize, slotSum: usize, slotPull: usize;

/** `table` lists three sizes, then the arrays' addresses, in the order read here. */
export function bindMargins(table: usize): void {
  margins = intAt(table, 0);
  groups = intAt(table, 1);
  slots = intAt(table, 2);
  cellSlot = intAt(table, 3);
  groupStart = intAt(table, 4);
  groupWeight = intAt(table, 5);
  linkStart = intAt(table, 6);
  linkSlot = intAt(table, 7);
  linkWeight = intAt(table, 8);
  weight = intAt(table, 9);
  slotSum = intAt(table, 10);
  slotPull = intAt(table, 11);
}

/** `out = precision * table - score`. `n` is the bytes in one cell's run of children. */
export function gradientByMargin(
  out: usize,
  table: usize,
  score: usize,
  cells: usize,
  n: usize,
): void {
  const each = margins,
    sums = slotSum,
    pulls = slotPull,
    slotOf = cellSlot;
  memory.fill(sums, 0, (slots + 1) * n);
  for (let c: usize = 0; c < cells; c++) {
    const y = table + c * n;
    for (let m: usize = 0; m < each; m++) {
      const sum = sums + intAt(slotOf, c * each + m) * n;
      for (let i: usize = 0; i < n; i += 16) addInto(sum + i, v128.load(y + i));
    }
  }
  for (let g: usize = 0; g < groups; g++) {
    const first = intAt(groupStart, g),
      end = intAt(groupStart, g + 1);
    const common = weight + intAt(groupWeight, g) * n;
    for (let i: usize = 0; i < n; i += 16) {
      let total = f64x2.splat(0);
      for (let s = first; s < end; s++) total = f64x2.add(total, v128.load(sums + s * n + i));
      total = f64x2.mul(total, v128.load(common + i));
      for (let s = first; s < end; s++) v128.store(pulls + s * n + i, total);
    }
    for (let s = first; s < end; s++) {
      for (let l = intAt(linkStart, s), last = intAt(linkStart, s + 1); l < last; l++)
        addProducts(
          pulls + s * n,
          weight + intAt(linkWeight, l) * n,
          sums + intAt(linkSlot, l) * n,
          n,
        );
    }
  }
  for (let c: usize = 0; c < cells; c++) {
    for (let i: usize = 0; i < n; i += 16) {
      let gradient = f64x2.neg(v128.load(score + c * n + i));
      for (let m: usize = 0; m < each; m++)
        gradient = f64x2.add(gradient, v128.load(pulls + intAt(slotOf, c * each + m) * n + i));
      v128.store(out + c * n + i, gradient);
    }
  }
}
