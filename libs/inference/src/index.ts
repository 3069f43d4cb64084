import type { Method } from '@lustrum/engine';
import { counts } from './counts/counts.method';
import { multiplied } from './multiplied/multiplied.method';
import { plugin } from './plugin/plugin.method';
import { pool } from './pool/pool.method';
import { pram } from './pram/pram.method';
import { simex } from './simex/simex.method';

export * from './choose-analysis';

export const inferenceMethods: Method[] = [pool, plugin, multiplied, pram, counts, simex];
