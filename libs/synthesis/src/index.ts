import type { Method } from '@lustrum/engine';
import { cart } from './cart/cart.method';
import { gibbs } from './gibbs/gibbs.method';

export const synthesisMethods: Method[] = [cart, gibbs];
