import type { Method } from '@lustrum/engine';
import { denoiseMethod } from './denoise/denoise.method';
import { evaluateMethod } from './evaluate/evaluate.method';
import { intervalsMethod } from './intervals/intervals.method';
import { measureMethod } from './measure/measure.method';
import { importMethod } from './pl94/import.method';
import { tabulateMethod } from './pl94/tabulate.method';
import { simulateMethod } from './simulate/simulate.method';

export const censusMethods: Method[] = [
  measureMethod,
  denoiseMethod,
  evaluateMethod,
  tabulateMethod,
  intervalsMethod,
  importMethod,
  simulateMethod,
];
