import type { Method } from '@lustrum/engine';
import { posteriorFit } from './fit/fit.method';
import { posteriorPanel } from './panel/panel.method';
import { synthSurvey } from './survey/survey.method';
import { synthWeighted } from './weighted/weighted.method';

export const posteriorMethods: Method[] = [
  posteriorFit,
  posteriorPanel,
  synthSurvey,
  synthWeighted,
];
