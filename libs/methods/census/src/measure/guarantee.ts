import {
  type Condition,
  findFile,
  type Guarantee,
  type InputRef,
  type NamedGuarantee,
  protectionOf,
  type StepContext,
} from '@lustrum/engine';
import { epsilonOfRho } from '@lustrum/privacy';
import Fraction from 'fraction.js';
import { exact, type PlanFile } from '../plan/plan-file';

type Formal = Extract<Guarantee, { kind: 'formal' }>;

export function measureGuarantee({ rho, delta, exactTotals }: PlanFile): Formal {
  const invariants = `The unit counts${exactTotals ? ` and each ${exactTotals.level}'s total` : ''}`;
  return {
    kind: 'formal',
    relation: 'replace',
    neighbours: "bounded: one record's attributes or place are changed",
    cost: {
      rho: exact(rho).toFraction(),
      epsilon: epsilonOfRho(exact(rho).valueOf(), delta),
      delta,
    },
    statement: `The noisy answers satisfy zero-concentrated differential privacy. ${invariants} are published exactly, outside that guarantee.`,
    conditions: [
      {
        kind: 'invariants',
        statement: `${invariants} are published exactly, so it holds only among censuses that agree on them.`,
        about: ['units', ...(exactTotals ? [exactTotals.level] : [])],
      },
      {
        kind: 'assumption',
        statement:
          "The persons file is well formed, and agrees with the public plan and units. One that does not, as with a code that the plan lacks, a structural zero, or too many or too few persons for a place's units, is refused, and that refusal is outside the guarantee.",
      },
    ],
  };
}

const UNPROTECTED: Condition = {
  kind: 'invariants',
  statement:
    "The counts that it extends are published again as they are, and nothing shows that a formal guarantee covers them. If they are true ones, every leaf's are disclosed.",
  about: ['extends'],
};

/**
 * A second product's own cost is charged once, and its files hold the earlier counts too. So they have the
 * earlier guarantee's cost and conditions besides, by adaptive composition.
 */
export function extensionGuarantee(plan: PlanFile, context: StepContext, folder: InputRef): Formal {
  const own = measureGuarantee(plan);
  const file = context.isReady(folder) ? findFile(context.files(folder), 'persons') : undefined;
  const protections = context.history(folder, file?.name).map(protectionOf);
  const conditions = [...(own.conditions ?? [])];
  if (protections.length === 0 || !protections.every((found) => found?.isWhole))
    return { ...own, conditions: [UNPROTECTED, ...conditions] };
  const builtOn = protections.flatMap((found) => found?.named ?? []);
  for (const condition of protections.flatMap((found) => found?.conditions ?? []))
    if (!conditions.some(({ statement }) => statement === condition.statement))
      conditions.push(condition);
  const statement = `${own.statement} That is the cost beyond the counts that it extends, which its files also hold.${together(plan, builtOn)}`;
  return { ...own, statement, conditions, builtOn };
}

function together({ rho, delta }: PlanFile, earlier: NamedGuarantee[]): string {
  if (earlier.some(({ cost, relation }) => cost?.rho === undefined || relation !== 'replace'))
    return '';
  const all = earlier.reduce((sum, { cost }) => sum.add(new Fraction(cost?.rho ?? 0)), exact(rho));
  const upwards = (value: number): number => Math.ceil(value * 1000 - 1e-9) / 1000;
  return ` Together they cost rho ${upwards(all.valueOf())}, which is epsilon ${upwards(epsilonOfRho(all.valueOf(), delta))} at delta ${delta}.`;
}
