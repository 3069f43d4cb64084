const MOST_SAMPLES = 2000;
const EM_STEPS = 15;
/** How many places the starting weights are worth. */
const STARTING_WORTH = 10;

/** Evenly spaced items, enough to fit weights to. */
export function sampleOf<T>(items: readonly T[]): T[] {
  const stride = Math.ceil(items.length / MOST_SAMPLES);
  return items.filter((_, i) => i % stride === 0);
}

/** A mixture's weights, by EM. Each of `likelihoods` is one place's, under each component. */
export function fitWeights(
  start: readonly number[],
  likelihoods: readonly (readonly number[])[],
): number[] {
  let weights = [...start];
  for (let step = 0; step < EM_STEPS; step++) {
    const counts = start.map((weight) => weight * STARTING_WORTH);
    for (const likelihood of likelihoods) {
      let sum = 0;
      for (let j = 0; j < weights.length; j++) sum += weights[j] * likelihood[j];
      for (let j = 0; j < weights.length; j++) counts[j] += (weights[j] * likelihood[j]) / sum;
    }
    weights = counts.map((count) => count / (likelihoods.length + STARTING_WORTH));
  }
  return weights;
}
