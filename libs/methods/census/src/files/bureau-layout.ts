// The Census Bureau's one-row-a-person files: the PPMF and the MDF.
import { InputError } from '@lustrum/errors';
import type { Plan } from '../plan/plan';
import type { LeafCounts } from '../tree/leaf-counts';
import type { CensusTable } from './census-table';
import type { PersonsLayout } from './persons-layout';

const GEOID_FIELDS = [
  { name: 'tabblkst', width: 2 },
  { name: 'tabblkcou', width: 3 },
  { name: 'tabtractce', width: 6 },
  { name: 'tabblk', width: 4 },
];
export const GEOID_WIDTH = 15;

/** Each attribute's column, and the Bureau's code for its first value. */
const CODE_FIELDS = [
  { attribute: 'hhgq', name: 'gqtype_pl', first: 0, size: 8 },
  { attribute: 'votingage', name: 'voting_age', first: 1, size: 2 },
  { attribute: 'hispanic', name: 'cenhisp', first: 1, size: 2 },
  { attribute: 'cenrace', name: 'cenrace', first: 1, size: 63 },
];

export const MDF_HEADER =
  'SCHEMA_TYPE_CODE|SCHEMA_BUILD_ID|TABBLKST|TABBLKCOU|TABTRACTCE|TABBLKGRPCE|TABBLK|EPNUM|RTYPE|GQTYPE_PL|VOTING_AGE|CENHISP|CENRACE\n';

export const hasRedistrictingSchema = ({ schema: { attributes } }: Plan): boolean =>
  attributes.length === CODE_FIELDS.length &&
  CODE_FIELDS.every(
    ({ attribute, size }, a) => attributes[a].name === attribute && attributes[a].size === size,
  );

/** Refuses a plan whose attributes are not those of the redistricting data. `use` says what needs them. */
export function assertRedistrictingSchema(plan: Plan, use: string): void {
  if (hasRedistrictingSchema(plan)) return;
  throw new InputError({
    problem: `${use} needs the attributes hhgq, votingage, hispanic and cenrace, which this plan does not have`,
    remedy:
      'Use the plan us-2020-pl94. Any plan reads one row a person in its own columns, and "records: true" writes that.',
  });
}

/** Empty unless the text is a whole number, which a statistics package may have written as `1.0`. */
const digitsOf = (text: string): string => /^(\d+)([.,]0)?$/.exec(text)?.[1] ?? '';

export function bureauLayout(table: CensusTable, plan: Plan): PersonsLayout {
  assertRedistrictingSchema(plan, `${table.file}, in the Census Bureau's layout,`);
  const columns = table.require(...[...GEOID_FIELDS, ...CODE_FIELDS].map(({ name }) => name));
  // Each field has a fixed width, so zeros that a spreadsheet dropped can be put back for certain.
  const padded = ({ width }: (typeof GEOID_FIELDS)[number], i: number): string => {
    const text = digitsOf(table.cells[columns[i]]);
    if (text !== '' && text.length <= width) return text.padStart(width, '0');
    throw table.error(
      columns[i],
      `this is not a code of up to ${width} digits`,
      'Export the column as text.',
    );
  };
  return {
    onePersonARow: true,
    geocode: () => table.geocode(columns[0], {}, GEOID_FIELDS.map(padded).join('')),
    count: () => 1,
    cell: () =>
      CODE_FIELDS.reduce((cell, { first, size }, a) => {
        const column = columns[GEOID_FIELDS.length + a];
        const value = parseInt(digitsOf(table.cells[column])) - first;
        if (value >= 0 && value < size) return cell + value * plan.schema.strides[a];
        throw table.error(
          column,
          'this is not one of the codes',
          `Use ${first} to ${first + size - 1}.`,
        );
      }, 0),
  };
}

/** One MDF row for each person of the leaves, numbered on from `firstNumber`. */
export function* mdfRows(
  { schema }: Plan,
  leaves: LeafCounts,
  firstNumber: number,
): Iterable<Uint8Array> {
  let number = firstNumber;
  for (let leaf = 0; leaf < leaves.geocodes.length; leaf++) {
    const id = leaves.geocodes[leaf].slice(-GEOID_WIDTH);
    const place = [
      'MPD',
      '1.1.0',
      id.slice(0, 2),
      id.slice(2, 5),
      id.slice(5, 11),
      id[11],
      id.slice(11),
    ].join('|');
    let text = '';
    for (let at = leaves.starts[leaf]; at < leaves.starts[leaf + 1]; at++) {
      const [type, age, hispanic, race] = CODE_FIELDS.map(
        ({ first }, a) => schema.valueOf(leaves.cells[at], a) + first,
      );
      const person = [type === 0 ? 3 : 5, type, age, hispanic, String(race).padStart(2, '0')].join(
        '|',
      );
      for (let left = leaves.counts[at]; left > 0; left--)
        text += `${place}|${number++}|${person}\n`;
    }
    yield Buffer.from(text);
  }
}
