import type { Kernels, Workspace } from '../solve/workspace';

const MOST_NEWTON_STEPS = 200;

/** The SIMD kernels' twin in plain TypeScript: their specification, and their reference in tests. */
export function plainKernels(space: Workspace): Kernels {
  const { cells, rows, blocks, lanes, cellRow, cellType, blockStart } = space;
  const { stepSize, current, previous, probe, free, rowSum, rowPull, cellPrice } = space;
  const priced = (c: number, i: number): number =>
    free[c * lanes + i] +
    stepSize[cellRow[c] * lanes + i] * (space.typePrice[cellType[c] * lanes + i] + cellPrice[c]);
  const eachCount = (visit: (c: number, i: number, at: number) => void): void => {
    for (let c = 0; c < cells; c++) for (let i = 0; i < lanes; i++) visit(c, i, c * lanes + i);
  };

  /** Each of these gives the precision times `probe`, for one count after another. */
  function productByRow(): (c: number, i: number) => number {
    rowPull.fill(0);
    space.across.forEach((weight, at) => {
      const [pair, i] = [Math.floor(at / lanes), at % lanes];
      rowPull[Math.floor(pair / rows) * lanes + i] += weight * rowSum[(pair % rows) * lanes + i];
    });
    let block = 0;
    return (c, i) => {
      while (block < blocks && c >= blockStart[block + 1]) block++;
      let product = rowPull[cellRow[c] * lanes + i];
      for (let other = blockStart[block]; other < blockStart[block + 1]; other++) {
        product +=
          space.within[(cellRow[c] * rows + cellRow[other]) * lanes + i] * probe[other * lanes + i];
      }
      return product;
    };
  }

  function productByMargin(): (c: number, i: number) => number {
    const { margins, cellSlot, groupStart, linkStart, weight, slotSum, slotPull } = space;
    const slotsOf = (c: number): Int32Array => cellSlot.subarray(c * margins, (c + 1) * margins);
    slotSum.fill(0);
    eachCount((c, i, at) => slotsOf(c).forEach((s) => (slotSum[s * lanes + i] += probe[at])));
    space.groupWeight.forEach((common, g) => {
      for (let i = 0; i < lanes; i++) {
        let total = 0;
        for (let s = groupStart[g]; s < groupStart[g + 1]; s++) total += slotSum[s * lanes + i];
        for (let s = groupStart[g]; s < groupStart[g + 1]; s++) {
          slotPull[s * lanes + i] = weight[common * lanes + i] * total;
          for (let l = linkStart[s]; l < linkStart[s + 1]; l++) {
            slotPull[s * lanes + i] +=
              weight[space.linkWeight[l] * lanes + i] * slotSum[space.linkSlot[l] * lanes + i];
          }
        }
      }
    });
    return (c, i) => slotsOf(c).reduce((product, s) => product + slotPull[s * lanes + i], 0);
  }

  return {
    descend(momentum) {
      rowSum.fill(0);
      eachCount((c, i, at) => {
        probe[at] = current[at] + momentum * (current[at] - previous[at]);
        rowSum[cellRow[c] * lanes + i] += probe[at];
      });
      const productAt = blocks > 0 ? productByRow() : productByMargin();
      eachCount((c, i, at) => {
        let gradient = productAt(c, i) - space.score[at];
        if (space.priors)
          gradient +=
            space.priorOwn[at] * probe[at] +
            space.priorCross[at] * probe[space.partner[c] * lanes + i];
        free[at] = probe[at] - stepSize[cellRow[c] * lanes + i] * gradient;
      });
    },

    // The sum is convex and piecewise linear in the price, so Newton's method ends exactly. Where no
    // count is positive it has no slope to follow, and takes one step as if all were.
    priceCells(tolerance) {
      for (let c = 0; c < cells; c++) {
        let floor = 0;
        for (let attempt = 0; attempt < MOST_NEWTON_STEPS; attempt++) {
          let [gap, slope] = [space.parent[c], 0];
          for (let i = 0; i < lanes; i++) {
            if (priced(c, i) <= floor) continue;
            gap -= priced(c, i);
            slope += stepSize[cellRow[c] * lanes + i];
          }
          floor = slope === 0 ? -Infinity : 0;
          if (slope === 0) continue;
          cellPrice[c] += gap / slope;
          if (Math.abs(gap) <= tolerance) break;
        }
      }
    },

    tally() {
      space.typeSum.fill(0);
      space.typeSlope.fill(0);
      eachCount((c, i) => {
        if (priced(c, i) <= 0) return;
        space.typeSum[cellType[c] * lanes + i] += priced(c, i);
        space.typeSlope[cellType[c] * lanes + i] += stepSize[cellRow[c] * lanes + i];
      });
    },

    accept() {
      let [change, turn] = [0, 0];
      eachCount((c, i, at) => {
        const next = Math.max(0, priced(c, i));
        change = Math.max(change, Math.abs(probe[at] - next));
        turn += space.curvature[cellRow[c] * lanes + i] * (probe[at] - next) * (next - current[at]);
        previous[at] = current[at];
        current[at] = next;
      });
      space.progress.set([change, turn]);
    },
  };
}
