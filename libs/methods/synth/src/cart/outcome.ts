import type { Summary } from '@lustrum/engine';
import { withheldWarning } from '../protection/rare-text';
import type { Recipe } from './recipe';
import type { ColumnTally, Tally } from './tally';

const NEARLY_ALL = 0.99;

/** They name columns, and never a value or a partition. */
export function warningsOf(
  recipe: Recipe,
  tally: Tally,
  reasons: readonly (string | null)[],
): string[] {
  const { columnNames, identifiers, share, copies, donors, targets } = recipe;
  const warnings = identifiers
    .filter((column) => reasons[column] !== null && column !== recipe.group)
    .map(
      (column) =>
        `Column ${columnNames[column]} is taken for an identifier (${reasons[column]}), so it holds new serial numbers. If it is none, list it under "notIdentifiers".`,
    );
  const about = (isAffected: (column: ColumnTally) => boolean, text: string): void => {
    const names = tally.columns.filter(isAffected).map(({ column }) => columnNames[column]);
    if (names.length > 0) warnings.push(`${names.join(', ')}: ${text}`);
  };
  const withheld = tally.columns
    .filter((one) => one.withheld > 0)
    .map((one) => columnNames[one.column]);
  warnings.push(...withheldWarning(withheld, recipe.protection.minPersons));
  about(
    ({ unsafeRoots }) => unsafeRoots > 0,
    'a whole partition breaks the leaf rules, so no tree can meet them.',
  );
  about(
    ({ borrowings }) => borrowings > 0,
    'fewer cells meet "where" than a leaf needs, so donors came from all records.',
  );
  const isTiny = ({ borrowings, smallestLeaf }: ColumnTally): boolean =>
    borrowings === 0 && smallestLeaf < targets[0].leaves.minSize;
  if (tally.columns.some(isTiny)) {
    warnings.push(
      'The table has fewer records than a leaf needs. With so very few donors, a copy can repeat real records whole: do not publish it.',
    );
  }
  about(
    ({ replaced, unchanged }) => replaced > 0 && unchanged >= NEARLY_ALL * replaced,
    'nearly every replaced cell came out as it was. If a column that is kept gives it away, replace that too.',
  );
  const untouched = targets
    .filter(({ column }) => !tally.columns.some((counts) => counts.column === column))
    .map(({ column }) => columnNames[column]);
  if (untouched.length > 0)
    warnings.push(`${untouched.join(', ')}: no cell meets "where", so none was replaced.`);
  if (tally.pinned.length > 0) {
    const pairs = tally.pinned.map((pair) => pair.map((c) => columnNames[c]).join(' and '));
    warnings.push(
      `${pairs.join('; ')}: one fixes the other, so even a rare value comes out beside its real partner. That is harmless for a public classification. If it tells of a person, list the finer column under "identifiers".`,
    );
  }
  if (tally.unsound > 0)
    warnings.push(
      `${tally.unsound} records break a skip pattern, a nested code or another pattern of the real data, because no donor fitted them.`,
    );
  if (tally.exposed > 0) {
    warnings.push(
      `${tally.exposed} records could keep the rules only with real values as they are, however rare. If a rule computes one column from others, give it under "derived".`,
    );
  }
  if (tally.shortOfRows > 0)
    warnings.push(
      `Groups are kept whole, so a copy has up to ${tally.shortOfRows} rows fewer than were asked for.`,
    );
  if (tally.shortOfShare > 0)
    warnings.push('Fewer records changed than "share" asks for. Replace more columns.');
  if (share !== undefined && copies > 1)
    warnings.push('Comparing the copies shows which records were altered. Publish only one.');
  if (donors !== 'bayesian' && copies > 1)
    warnings.push('Pooled intervals need "donors: bayesian".');
  return warnings;
}

export function treeSummary({ columnNames }: Recipe, { columns, partitions }: Tally): Summary {
  const shown = columns.slice(0, 40);
  const more = columns.length > shown.length ? `, first ${shown.length} columns` : '';
  return {
    title: `Trees (${partitions} ${partitions === 1 ? 'partition' : 'partitions'}${more})`,
    columns: ['Column', 'Leaves', 'Smallest leaf', '% in leaves of under 3 values', '% protected'],
    rows: shown.map(({ column, leaves, smallestLeaf, inNarrowLeaves, donors, rare }) => [
      columnNames[column],
      leaves,
      smallestLeaf,
      Math.round((100 * inNarrowLeaves) / donors),
      Math.min(100, Math.ceil((100 * rare) / donors)),
    ]),
  };
}
