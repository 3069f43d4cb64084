// A condition that every record must meet.
import { evaluateCondition, type Expression, type Frame, rowsWhere } from '@lustrum/formula';
import { z } from 'zod';

const expression = z.string().min(1);

export const rulesParameter = z.array(
  z.union([
    expression,
    z.strictObject({
      if: expression.describe('The records that the rule applies to.'),
      then: expression.describe('The condition that they must meet.'),
    }),
  ]),
);

/** 1 in each row that breaks the rule. One that a missing value leaves open is not broken. */
export function breaches(rule: { if?: Expression; then: Expression }, frame: Frame): Uint8Array {
  const holds = evaluateCondition(rule.then, frame);
  const broken = rule.if ? rowsWhere(rule.if, frame) : new Uint8Array(frame.rows).fill(1);
  for (let row = 0; row < broken.length; row++) if (holds[row] !== 0) broken[row] = 0;
  return broken;
}
