import { lazyPackage } from './lazy';

type Unary = (x: number) => number;

const gammaln = lazyPackage<Unary>('@stdlib/math-base-special-gammaln');
const psi = lazyPackage<Unary>('@stdlib/math-base-special-digamma');
const psiPrime = lazyPackage<Unary>('@stdlib/math-base-special-trigamma');

export function logGamma(x: number): number {
  return gammaln()(x);
}

export function digamma(x: number): number {
  return psi()(x);
}

export function trigamma(x: number): number {
  return psiPrime()(x);
}

export function logistic(x: number): number {
  return 1 / (1 + Math.exp(-x));
}

/** log(1 + exp(x)), without overflow. */
export function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}

export function logSumExp(values: ArrayLike<number>): number {
  let largest = -Infinity;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, values[i]);
  if (!Number.isFinite(largest)) return largest;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.exp(values[i] - largest);
  return largest + Math.log(sum);
}
