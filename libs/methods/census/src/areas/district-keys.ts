// A district's code may be unique only within a county or a state. This settles which, and names the districts.
import type { Plan } from '../plan/plan';

/** The Census Bureau's columns whose codes begin anew in each state. `district` is one beside `blockid`. */
export const STATE_CODES =
  /^(cd\d*fp|sld[ul]st|placefp|cousubfp|vtdst|(elsd|scsd|unsd)lea)(\d\d)?$/;
/** Such as 1, 007 or ZZ: codes that are seldom meant to reach across a whole country. */
const SHORT_CODE = /^(\d{1,3}[a-z]?|z+)$/i;

export interface Scope {
  level: number;
  /** False where only the codes themselves can show whether they begin anew in each place. */
  isStated: boolean;
}

function levelOfColumn({ levels }: Plan, column: string): number {
  const bare = column.replace(/(_?(fp|fips|code|id))?(\d\d)?$/, '').replaceAll('_', ' ');
  return levels.findIndex(({ name }, depth) => depth > 0 && name.toLowerCase() === bare);
}

/** `others` are the file's columns besides the block and the district. One that names a level is part of the key. */
export function scopeOf(
  plan: Plan,
  columns: { block: string; district: string; others: string[] },
): Scope {
  // A column of tracts or the like describes the block, and not its district.
  const lowest = Math.min(2, plan.levels.length - 2);
  const keyed = Math.max(
    0,
    ...columns.others.map((name) => levelOfColumn(plan, name)).filter((level) => level <= lowest),
  );
  if (keyed > 0) return { level: keyed, isStated: true };
  const isBureaus =
    STATE_CODES.test(columns.district) ||
    (columns.block === 'blockid' && columns.district === 'district');
  return { level: 1, isStated: isBureaus && plan.levels[1].name === 'state' };
}

export interface DistrictKey {
  /** The place of the scope's level. */
  place: string;
  code: string;
}

/** Codes are written as they are, unless one recurs in two places and stands for two districts. */
export function nameDistricts(
  plan: Plan,
  { level, isStated }: Scope,
  keys: readonly DistrictKey[],
): { names: string[]; warnings: string[] } {
  const codes = keys.map(({ code }) => code);
  const firstAt = new Map(keys.toReversed().map(({ code, place }) => [code, place]));
  const recurring = keys.find(({ code, place }) => firstAt.get(code) !== place);
  if (recurring === undefined) return { names: codes, warnings: [] };
  const { name } = plan.levels[level];
  const found = `The district "${recurring.code}" occurs in more than one ${name}`;
  const areShort = codes.every((code) => SHORT_CODE.test(code));
  if (isStated || (areShort && name === 'state')) {
    const apart = `${found}, so each ${name}'s districts are kept apart, under names such as ${recurring.place}_${recurring.code}.`;
    return {
      names: keys.map(({ place, code }) => `${place}_${code}`),
      warnings: [`${apart} If they do cross, set "districtsWithin: ${plan.levels[0].name}".`],
    };
  }
  const isDoubtful = areShort || name === 'state';
  const advice = `${found}, and is taken to be one. If codes begin anew in each, set "districtsWithin: ${name}".`;
  return { names: codes, warnings: isDoubtful ? [advice] : [] };
}
