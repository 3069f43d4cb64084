import type { Method } from '@lustrum/engine';
import { riskLinkage } from './linkage/linkage.method';
import { riskMatch } from './match/match.method';
import { riskUniques } from './uniques/uniques.method';
import { utilityCompare } from './utility/compare.method';

export const auditMethods: Method[] = [utilityCompare, riskMatch, riskUniques, riskLinkage];
