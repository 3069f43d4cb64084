import type { Method } from '@lustrum/engine';
import { kanonymity } from './kanonymity/method';
import { multiply } from './multiply/method';
import { plugin } from './parametric/plugin';
import { regression } from './parametric/regression';
import { pram } from './pram/method';
import { swap } from './swap/method';
import { topcode } from './topcode/method';

export const maskingMethods: Method[] = [
  multiply,
  pram,
  swap,
  topcode,
  kanonymity,
  plugin,
  regression,
];
