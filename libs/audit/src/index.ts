import type { Method } from '@lustrum/engine';
import { riskMatch } from './match/method';
import { utilityCompare } from './utility/method';

export const auditMethods: Method[] = [utilityCompare, riskMatch];
