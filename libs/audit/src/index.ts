import type { Method } from '@lustrum/engine';

export const auditMethods: Method[] = [];
