import type { Method } from '@lustrum/engine';
import { denoiseMethod } from './denoise/denoise.method';
import { evaluateMethod } from './evaluate/evaluate.method';
import { measureMethod } from './measure/measure.method';
import { simulateMethod } from './simulate/simulate.method';

export const censusMethods: Method[] = [
  measureMethod,
  denoiseMethod,
  evaluateMethod,
  simulateMethod,
];
