import type { Method } from '@lustrum/engine';
import { riskLinkage } from './linkage/method';
import { riskMatch } from './match/method';
import { riskUniques } from './uniques/method';
import { utilityCompare } from './utility/method';

export const auditMethods: Method[] = [utilityCompare, riskMatch, riskUniques, riskLinkage];
