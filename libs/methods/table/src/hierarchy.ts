// Groups of a dimension's categories, from a release file or from a hierarchy file of tau-Argus.
import { levelIdentity } from '@lustrum/cells';
import {
  cellParameter,
  columnIndex,
  type Dataset,
  type ObjectReader,
  readLevels,
} from '@lustrum/dataset';
import { InputRef, pathParameter, type StepContext, wholeFile } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeText } from '@lustrum/formats';
import { z } from 'zod';

const MOST_LEVELS_DEEP = 50;

export const hierarchyFields = {
  hierarchies: z
    .record(
      z.string(),
      z.union([pathParameter(), z.record(z.string().min(1), z.array(cellParameter).min(1))]),
    )
    .default({})
    .describe(
      "For a dimension: each group's members, which may be groups, or a .hrc file of tau-Argus. Every group gets a subtotal.",
    ),
  hierarchyLead: z
    .string()
    .trim()
    .min(1)
    .default('@')
    .describe('What stands before a code in a .hrc file, once for each level below the top.'),
};

export interface Hierarchy {
  /** How messages refer to it. */
  source: string;
  leaves: string[];
  /** A group comes after those among its members. */
  groups: { code: string; members: string[] }[];
}

/** The codes under each code that has any. The top level is under the empty code. */
type Members = Map<string, string[]>;

function refuse(file: string, problem: string, remedy: string, row?: number): never {
  throw new InputError({ file, row, problem, remedy });
}

const unquoted = (text: string): string => text.replace(/^"(.*)"$/, '$1').trim();

function parseLevels(file: string, text: string, lead: string): Members {
  if (text.includes('\0'))
    refuse(file, 'this is not plain text, or is UTF-16 with no mark', 'Save it as UTF-8 text.');
  const members: Members = new Map([['', []]]);
  const seen = new Set<string>();
  const above = [''];
  text.split(/\r\n?|\n/).forEach((line, at) => {
    let [rest, depth] = [unquoted(line.replaceAll('\u001a', '').trim()), 0];
    if (rest === '') return;
    for (; rest.startsWith(lead); depth++) rest = rest.slice(lead.length).trimStart();
    const code = unquoted(rest);
    if (code === '') refuse(file, 'the line has no code', 'Add one, or remove the line.', at + 1);
    if (depth >= above.length) {
      const remedy = `Start with no "${lead}", and go down one level at a time.`;
      refuse(file, `"${code}" has no group on the level above it`, remedy, at + 1);
    }
    if (seen.has(code))
      refuse(file, `"${code}" is listed twice`, 'Give each group a code of its own.', at + 1);
    seen.add(code);
    if (!members.has(above[depth])) members.set(above[depth], []);
    members.get(above[depth])?.push(code);
    above.splice(depth + 1, Infinity, code);
  });
  if (members.size === 1) {
    const remedy = 'If another mark shows the levels, give it as "hierarchyLead".';
    refuse(file, `no line starts with "${lead}", so the hierarchy has no groups`, remedy);
  }
  return members;
}

function listedMembers(source: string, groups: Record<string, string[]>): Members {
  const seen = new Set<string>();
  for (const code of Object.values(groups).flat()) {
    if (code === '')
      refuse(source, 'a member is empty', 'Leave it out: missing values go under the total.');
    if (seen.has(code)) refuse(source, `"${code}" is listed twice`, 'Put it in one group.');
    seen.add(code);
  }
  const top = Object.keys(groups).filter((code) => !seen.has(code));
  if (seen.size === 0) refuse(source, 'the hierarchy has no groups', 'Give one, or leave it out.');
  return new Map([['', top], ...Object.entries(groups)]);
}

function hierarchyOf(source: string, members: Members, totalLabel: string): Hierarchy {
  const tree: Hierarchy = { source, leaves: [], groups: [] };
  const visit = (code: string, depth: number): void => {
    const own = members.get(code);
    if (own === undefined) return void tree.leaves.push(code);
    if (depth > MOST_LEVELS_DEEP)
      refuse(source, `the hierarchy has over ${MOST_LEVELS_DEEP} levels`, 'Use fewer.');
    for (const member of own) visit(member, depth + 1);
    tree.groups.push({ code, members: own });
  };
  const top = members.get('') ?? [];
  for (const code of top) visit(code, 1);
  if (tree.groups.length < members.size - 1)
    refuse(source, 'a group is among its own members', 'Remove it from there.');
  // Some programs write the total as the one code at the top.
  if (top.length === 1 && top[0].toLowerCase() === totalLabel.toLowerCase()) tree.groups.pop();
  return tree;
}

export async function readHierarchies(
  context: StepContext,
  given: z.infer<z.ZodObject<typeof hierarchyFields>> & { totalLabel: string },
): Promise<Record<string, Hierarchy>> {
  const trees: [string, Hierarchy][] = [];
  for (const [column, groups] of Object.entries(given.hierarchies)) {
    const file = groups instanceof InputRef ? wholeFile(context.file(groups)) : undefined;
    const source = file?.label ?? `hierarchies.${column}`;
    const text = file ? decodeText(await context.read(file.ref)) : '';
    const members =
      groups instanceof InputRef
        ? parseLevels(source, text, given.hierarchyLead)
        : listedMembers(source, groups);
    trees.push([column, hierarchyOf(source, members, given.totalLabel)]);
  }
  return Object.fromEntries(trees);
}

/** A dimension's categories: the hierarchy's lowest codes, in the order of `listed` if that is given. */
export async function leavesOf(
  context: ObjectReader,
  dataset: Dataset,
  name: string,
  { source, leaves, groups }: Hierarchy,
  listed = leaves,
): Promise<string[]> {
  const position = columnIndex(dataset, name);
  const info = dataset.columns[position];
  const own = new Set(leaves);
  if (listed.length !== own.size || listed.some((code) => !own.has(code))) {
    const problem = `its lowest codes are not the "categories" of ${info.name}`;
    refuse(source, problem, 'Make them the same, or leave out "categories".');
  }
  const identity = levelIdentity(info);
  const known = new Set(leaves.map(identity));
  const values = (await readLevels(context, dataset))[position]?.values ?? [];
  const value = values.find((level) => !known.has(identity(level)));
  if (value === undefined) return listed;
  throw new InputError({
    file: dataset.file,
    column: info.name,
    value,
    problem: groups.some(({ code }) => identity(code) === identity(value))
      ? `a record has the code of a group of ${source}`
      : `the data has a value that is not in ${source}`,
    remedy: 'Every value must be a code with none below it. Add one, or correct the data.',
  });
}

/** The positions among `labels` of each group's members, and then of what is in no group. */
export function subtotalsOf({ groups }: Hierarchy, labels: readonly string[]): number[][] {
  const positions = new Map(labels.map((label, at) => [label, at]));
  const subtotals = groups.map(({ members }) => members.flatMap((m) => positions.get(m) ?? []));
  const grouped = new Set(subtotals.flat());
  return [...subtotals, [...labels.keys()].slice(0, -1).filter((at) => !grouped.has(at))];
}
