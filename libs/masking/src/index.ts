import type { Method } from '@lustrum/engine';

export const maskingMethods: Method[] = [];
