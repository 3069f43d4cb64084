import type { RandomStream } from '@lustrum/privacy';

/** Weights whose logarithms are normal with standard deviation `spread`. */
export function lognormalWeights(count: number, spread: number, random: RandomStream): number[] {
  return Array.from({ length: count }, () => Math.exp(spread * random.normal()));
}

/** Divides `total` into whole numbers of at least `least`, with the rest in proportion to `weights`. */
export function apportion(total: number, weights: readonly number[], least = 0): number[] {
  const [spare, whole] = [total - least * weights.length, weights.reduce((a, b) => a + b, 0)];
  let [running, given] = [0, 0];
  return weights.map((weight) => {
    running += weight;
    const share = Math.round((spare * running) / whole) - given;
    given += share;
    return least + share;
  });
}
