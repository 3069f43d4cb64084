import type { Method } from '@lustrum/engine';

export const tabularMethods: Method[] = [];
