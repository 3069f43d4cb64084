import { leavesAGap, type StatedGuarantee } from '@lustrum/ledger';
import { formatNumber } from '@lustrum/report';
import { printable } from './text';

/** A guarantee's kind and cost in one line. */
export function guaranteeLine(guarantee: StatedGuarantee): string {
  const { cost, conditions = [] } = guarantee;
  if (conditions.some(({ kind }) => kind === 'seed')) return `${guarantee.kind} (seeded)`;
  if (guarantee.kind === 'none' || guarantee.kind === 'unknown') return guarantee.kind;
  const limits = conditions.some(leavesAGap) ? ', with conditions' : '';
  if (cost === undefined) return guarantee.kind + limits;
  const rho = cost.rho === undefined ? '' : `rho = ${cost.rho}; `;
  const kind = guarantee.approximate ? 'approximate' : guarantee.kind;
  const each = guarantee.unit ? `, for each ${printable(guarantee.unit.column)}` : '';
  const earlier = (guarantee.builtOn ?? []).map(({ step }) => `"${printable(step)}"`).join(' and ');
  const beyond = earlier && `, on top of the cost of step ${earlier}`;
  return `${kind}: ${rho}epsilon = ${formatNumber(cost.epsilon)} at delta = ${cost.delta}${each}${beyond}${limits}`;
}

/** The terminal gives a seed a notice of its own. */
export function conditionLines({ conditions = [] }: StatedGuarantee): string[] {
  return conditions
    .filter(({ kind }) => kind !== 'seed')
    .map(({ statement }) => `  condition  ${printable(statement)}`);
}
