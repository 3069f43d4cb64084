import type { Method } from '@lustrum/engine';
import { cart } from './cart/method';
import { gibbs } from './gibbs/method';

export const synthesisMethods: Method[] = [cart, gibbs];
