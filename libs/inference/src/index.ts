import type { Method } from '@lustrum/engine';

export const inferenceMethods: Method[] = [];
