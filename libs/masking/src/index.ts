import type { Method } from '@lustrum/engine';
import { kanonymity } from './kanonymity/kanonymity.method';
import { multiply } from './multiply/multiply.method';
import { plugin } from './parametric/plugin.method';
import { regression } from './parametric/regression.method';
import { pram } from './pram/pram.method';
import { swap } from './swap/swap.method';
import { topcode } from './topcode/topcode.method';

export const maskingMethods: Method[] = [
  multiply,
  pram,
  swap,
  topcode,
  kanonymity,
  plugin,
  regression,
];
