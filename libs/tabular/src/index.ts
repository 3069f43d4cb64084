import type { Method } from '@lustrum/engine';
import { adjust } from './adjust/adjust.method';
import { cellkey } from './cellkey/cellkey.method';

export const tabularMethods: Method[] = [cellkey, adjust];
