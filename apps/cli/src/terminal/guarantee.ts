import type { Guarantee } from '@lustrum/engine';
import { formatNumber } from '@lustrum/report';

/** A guarantee's kind and cost in one line. */
export function guaranteeLine(guarantee: Guarantee): string {
  const cost = 'cost' in guarantee ? guarantee.cost : undefined;
  if (cost === undefined) return guarantee.kind;
  const rho = cost.rho === undefined ? '' : `rho = ${cost.rho}; `;
  return `${guarantee.kind}: ${rho}epsilon = ${formatNumber(cost.epsilon)} at delta = ${cost.delta}`;
}
