import { suggest } from '@lustrum/errors';
import { Attribute } from './attribute';
import type { PlanComplaint, PlanFile } from './plan-file';

/** One axis of a query: an attribute, whole or with its values merged into groups. */
export interface Term {
  attribute: number;
  size: number;
  /** The group of each value. Absent when the attribute is taken whole. */
  groupOf?: number[];
  /** Its name and codes. A grouping's are its `values`, or else count from 0. */
  labels: Attribute;
}

/** `Hispanic*CENRACE_dpq` and `hispanic * cenrace` name the same query. */
export function canonicalQueryName(name: string): string {
  const terms = name
    .toLowerCase()
    .replace(/_dpq\s*$/, '')
    .split('*');
  return terms.map((term) => term.trim()).join(' * ');
}

/** Each attribute and grouping, by name. */
export function readTerms(
  file: PlanFile,
  attributes: Attribute[],
  complain: PlanComplaint,
): Map<string, Term> {
  const terms = new Map<string, Term>(
    attributes.map((labels, attribute) => [labels.name, { attribute, size: labels.size, labels }]),
  );
  for (const name of Object.keys(file.groupings)) {
    if (terms.has(name))
      throw complain(['groupings', name], `${name} is already an attribute`, 'Rename it.');
    terms.set(name, readGrouping(file, name, attributes, complain));
  }
  return terms;
}

/** The axes of every query that the plan measures at any level, by canonical name. */
export function readQueries(
  file: PlanFile,
  terms: ReadonlyMap<string, Term>,
  complain: PlanComplaint,
): Map<string, Term[]> {
  const whole = [...terms.values()].filter(({ groupOf }) => !groupOf);
  const queries = new Map<string, Term[]>();
  file.levels.forEach((level, depth) => {
    const seen = new Set<string>();
    for (const written of Object.keys(level.queries)) {
      const [name, at] = [canonicalQueryName(written), ['levels', depth, 'queries', written]];
      const lookUp = (part: string): Term => {
        const term = terms.get(part);
        if (term) return term;
        const known = ['total', 'detailed', ...terms.keys()];
        throw complain(at, `"${part}" is not an attribute or a grouping`, suggest(part, known));
      };
      const axes =
        name === 'total' ? [] : name === 'detailed' ? whole : name.split(' * ').map(lookUp);
      if (seen.has(name) || new Set(axes.map(({ attribute }) => attribute)).size < axes.length) {
        throw complain(
          at,
          `the query "${written}" repeats itself or an attribute`,
          'Remove the repeat.',
        );
      }
      seen.add(name);
      queries.set(name, axes);
    }
  });
  return queries;
}

// A record must fall in exactly one answer of a query: the noise is calibrated to that.
function readGrouping(
  file: PlanFile,
  name: string,
  attributes: Attribute[],
  complain: PlanComplaint,
): Term {
  const { attribute: attributeName, groups, values } = file.groupings[name];
  const names = attributes.map((attribute) => attribute.name);
  const attribute = names.indexOf(attributeName);
  if (attribute < 0) {
    throw complain(
      ['groupings', name],
      `there is no attribute "${attributeName}"`,
      suggest(attributeName, names),
    );
  }
  const { codes } = attributes[attribute];
  const groupOfCode = new Map(groups.flatMap((group, g) => group.map((code) => [String(code), g])));
  const groupOf = codes.map((code) => groupOfCode.get(code) ?? -1);
  if (groupOf.includes(-1) || groups.flat().length !== codes.length) {
    const remedy = `Put each of ${attributes[attribute].describeCodes()} in exactly one group.`;
    throw complain(
      ['groupings', name],
      `the groups of ${name} do not divide up ${attributeName}`,
      remedy,
    );
  }
  const at = ['groupings', name, 'values'];
  const labels = new Attribute({ name, values: values ?? [...groups.keys()] }, at, complain);
  if (labels.size === groups.length) return { attribute, size: groups.length, groupOf, labels };
  throw complain(
    at,
    `${name} has ${groups.length} groups and ${labels.size} values`,
    'Give each group one value.',
  );
}
