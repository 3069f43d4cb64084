import { InputError } from '@lustrum/errors';
import { compilePlan, Plan } from './plan';
import type { PlanFile } from './plan-file';

const refuse = (problem: string, remedy: string): InputError =>
  new InputError({ file: 'the plan', problem, remedy });

/** The plan as a first product, whatever it extended before. */
export function ownPlan(file: PlanFile): PlanFile {
  const own = { ...file };
  delete own.extends;
  return own;
}

/**
 * The plan of a second product: it names the earlier plan's attributes, and its groupings of the same
 * names take their values.
 */
export function extendedPlan(file: PlanFile, earlier: PlanFile): PlanFile {
  const [plan, before] = [new Plan(ownPlan(file)), compilePlan(earlier)];
  const groupings = { ...file.groupings };
  before.schema.attributes.forEach(({ name, codes }, a) => {
    const term = plan.schema.terms.get(name);
    if (term === undefined) {
      throw refuse(
        `the counts that it extends have the attribute "${name}", and it has no attribute or grouping of that name`,
        'Add the attribute, or a grouping that merges a finer one into its values.',
      );
    }
    const own = term.labels.codes;
    const isNamed = !term.groupOf || groupings[name].values !== undefined;
    const isListed = (code: string, i: number): boolean =>
      term.groupOf ? own[i] === code : term.labels.indexOf(code) !== undefined;
    if (own.length !== codes.length || (isNamed && !codes.every(isListed))) {
      throw refuse(
        `its "${name}" does not have the ${codes.length} values that the counts it extends have`,
        `Give it the values ${before.schema.attributes[a].describeCodes()}. A finer attribute needs another name, and a grouping "${name}" with a group for each of those values, in order.`,
      );
    }
    if (!isNamed) groupings[name] = { ...groupings[name], values: earlier.attributes[a].values };
  });
  assertTotalsFollow(plan, before);
  return { ...file, groupings, extends: earlier.attributes.map(({ name }) => name) };
}

/** A plan that a step names, made to extend what the measurements' own plan does. */
export function withExtension(file: PlanFile, own: PlanFile): PlanFile {
  const groupings = Object.entries(file.groupings).map(([name, grouping]) => {
    const values = grouping.values ?? own.groupings[name]?.values;
    return [name, values ? { ...grouping, values } : grouping] as const;
  });
  return { ...file, groupings: Object.fromEntries(groupings), extends: own.extends };
}

/** The earlier counts fix every total, so only those that they had exact can be exact now. */
function assertTotalsFollow({ exactTotals: wanted, levels }: Plan, before: Plan): void {
  if (wanted === undefined) return;
  const { exactTotals: held } = before;
  const { name, width } = levels[wanted.level];
  if (held && width <= before.levels[held.level].width && (width === 0 || wanted.skip >= held.skip))
    return;
  throw refuse(
    `it has each ${name}'s total exact, but the counts that it extends do not, and they fix every total`,
    held ? `Use the earlier plan's "exactTotals".` : 'Leave out "exactTotals".',
  );
}
