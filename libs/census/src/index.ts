import type { Method } from '@lustrum/engine';

export const censusMethods: Method[] = [];
