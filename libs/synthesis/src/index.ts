import type { Method } from '@lustrum/engine';
import { cart } from './cart/method';

export const synthesisMethods: Method[] = [cart];
