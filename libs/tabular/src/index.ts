import type { Method } from '@lustrum/engine';
import { adjust } from './adjust/method';
import { cellkey } from './cellkey/method';

export const tabularMethods: Method[] = [cellkey, adjust];
