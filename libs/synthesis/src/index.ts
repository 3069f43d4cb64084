import type { Method } from '@lustrum/engine';

export const synthesisMethods: Method[] = [];
