import type { Method } from '@lustrum/engine';

export const posteriorMethods: Method[] = [];
