import { expectNear } from './records';

/** Holds a log-likelihood's gradient and information to its central differences. */
export function expectDerivatives(evaluate, point) {
  const [step, here] = [1e-5, evaluate(point)];
  point.forEach((value, j) => {
    const [above, below] = [step, -step].map((by) => evaluate(point.with(j, value + by)));
    expectNear(here.gradient[j], (above.value - below.value) / (2 * step), 1e-5);
    const row = point.map((_, i) => (below.gradient[i] - above.gradient[i]) / (2 * step));
    expectNear(here.information.slice(j * point.length, (j + 1) * point.length), row, 1e-4);
  });
}
