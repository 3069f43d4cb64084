import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The rows of a run's confidential table, without its header. */
export const rowsOf = (out, path) =>
  readFileSync(join(out, 'confidential', path), 'utf8')
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));

/** Measures a folder's persons and units, and denoises them in a step named after each estimator. */
export function stepsFor(folder, estimators, seed) {
  const [persons, units] = ['persons', 'units'].map((file) => join(folder, `${file}.csv.gz`));
  const denoise = (estimator) => [
    estimator,
    { method: 'census.denoise', measurements: { from: 'noisy' }, estimator },
  ];
  return {
    noisy: { method: 'census.measure', persons, units, seed },
    ...Object.fromEntries(estimators.map(denoise)),
  };
}
