import type { Method } from '@lustrum/engine';
import { posteriorFit } from './fit/method';
import { posteriorPanel } from './panel/method';
import { synthSurvey } from './survey/method';
import { synthWeighted } from './weighted/method';

export const posteriorMethods: Method[] = [
  posteriorFit,
  posteriorPanel,
  synthSurvey,
  synthWeighted,
];
