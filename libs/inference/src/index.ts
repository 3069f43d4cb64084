import type { Method } from '@lustrum/engine';
import { counts } from './counts/method';
import { multiplied } from './multiplied/method';
import { plugin } from './plugin/method';
import { pool } from './pool/method';
import { pram } from './pram/method';
import { simex } from './simex/method';

export * from './choose-analysis';

export const inferenceMethods: Method[] = [pool, plugin, multiplied, pram, counts, simex];
