import type { Method } from '@lustrum/engine';

export const statisticsMethods: Method[] = [];
