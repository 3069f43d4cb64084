import { countCells, countCellsTask } from '@lustrum/cells';
import {
  asNewText,
  columnInfo,
  distinctColumns,
  findName,
  retyping,
  valueByName,
} from '@lustrum/dataset';
import {
  defineMethod,
  findInputRefs,
  type StepContext,
  summaryOf,
  writeResults,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { checking, columnsWith, maskTreatment } from '@lustrum/masking';
import { z } from 'zod';
import { commonFields, linkedOf, maskOutputs, willMask, withCures } from '../common/cures';
import { countByGroup, countByGroupTask } from '../common/groups';
import { loadMaskSubject, MASK_TASKS, type MaskSubject, publishMask } from '../common/publish';
import { checkHierarchy, type Hierarchy, hierarchyFor, hierarchyOptions } from './hierarchy';
import { LINKED_TASKS, linkedColumns } from './linked';
import { generaliseTask, recheckTask, searchTask } from './tasks';

const MOST_CHOICES = 2_000_000;

const RISKS = [
  'A class can share a sensitive value, which then holds of everyone who is known to be in it.',
  'Only the quasi-identifiers are alike. Whoever knows another column can tell the records of a class apart.',
];

const parameters = z.strictObject({
  ...commonFields('A class holds k groups, and a group is removed whole.'),
  columns: columnsWith(hierarchyOptions).describe(
    'The quasi-identifiers: a list, or each with "bands", "prefixes" or a "hierarchy".',
  ),
  k: z.number().int().min(2).default(5).describe('The fewest records that may share their values.'),
  maxSuppressed: z
    .number()
    .min(0)
    .lt(1)
    .default(0.02)
    .describe('The largest share of records to remove.'),
  levels: z
    .record(z.string(), z.number().int().min(0))
    .optional()
    .describe('A level for each column, such as one of the alternatives, in place of the search.'),
});

async function check(
  given: z.infer<typeof parameters>,
  context: StepContext,
): Promise<MaskSubject & { hierarchies: Hierarchy[]; levels?: number[] }> {
  const banded = Object.keys(given.columns).filter((name) => given.columns[name].bands);
  const subject = await loadMaskSubject(given, context, given.columns, { quantities: banded });
  const { dataset, layout } = subject;
  const refuse = (problem: string, remedy: string, column?: string): never => {
    throw new InputError({ file: dataset.file, column, problem, remedy });
  };
  const infos = distinctColumns(dataset, Object.keys(given.columns));
  const dropped = infos.find(({ name }) => !layout.columns.includes(name));
  if (dropped)
    refuse('a dropped column identifies no one', 'Take it out of "columns".', dropped.name);
  const quasi = infos.map(({ name }) => name);
  const stray = Object.keys(given.levels ?? {}).find((name) => findName(quasi, name) < 0);
  if (stray !== undefined)
    refuse('"levels" names a column that is not in "columns"', 'Check its spelling.', stray);
  const levelsUpTo = (highest: number[]): number[] | undefined =>
    given.levels &&
    quasi.map((column, c) => {
      const level = valueByName(given.levels ?? {}, column);
      if (level !== undefined && level <= highest[c]) return level;
      return refuse(`"levels" needs a level from 0 to ${highest[c]}`, 'Give one.', column);
    });
  const options = Object.values(given.columns);
  const stageOf = (c: number): string => `hierarchy-${c + 1}`;
  const highest = await Promise.all(
    quasi.map((column, c) => checkHierarchy(context, stageOf(c), dataset, column, options[c])),
  );
  levelsUpTo(highest);
  if (given.k > dataset.rows) {
    refuse(`k = ${given.k} cannot be reached: the file has fewer records than that`, 'Lower "k".');
  }
  const hierarchies = await Promise.all(
    infos.map((info, c) => hierarchyFor(context, stageOf(c), dataset, info, options[c])),
  );
  if (
    !given.levels &&
    hierarchies.reduce((size, { labels }) => size * labels.length, 1) > MOST_CHOICES
  ) {
    refuse(
      `the hierarchies allow over ${MOST_CHOICES} choices of levels`,
      'Shorten some, or set "maxLevel".',
    );
  }
  const levels = levelsUpTo(hierarchies.map(({ labels }) => labels.length - 1));
  return { ...subject, hierarchies, levels };
}

export default defineMethod({
  name: 'mask.kanonymity',
  summary:
    'Generalises quasi-identifiers and removes rare records, with the least loss that reaches k.',
  parameters,
  confidentialParameters: ['read', 'columns'],
  outputs: maskOutputs(['alternatives.csv', 'The ten best choices of levels.']),
  tasks: [
    ...MASK_TASKS,
    countCellsTask,
    countByGroupTask,
    searchTask,
    ...LINKED_TASKS,
    generaliseTask,
    recheckTask,
  ],
  prepare: checking(check),
  writes(given, context) {
    const columns = Object.keys(given.columns);
    const changed = retyping([...columns, ...linkedOf(given.columns)]);
    return willMask(given, context, { kind: 'kanonymity', columns }, ['alternatives'], changed);
  },
  treatment: (given) =>
    withCures(given, {
      ...maskTreatment(given, {
        rows: 'removed',
        altered: [...Object.keys(given.columns), ...linkedOf(given.columns)],
      }),
      publicInputs: findInputRefs(given.columns),
      withholds: true,
    }),
  guarantee: ({ k, group }) => ({
    kind: 'none',
    statement: `No formal privacy. Records are real. Each shares its quasi-identifiers with ${group === undefined ? `at least ${k - 1} others` : `records of at least ${k - 1} other groups`}, which does not hide what such a group has in common.`,
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { dataset, layout, hierarchies, levels, group } = subject;
    const { k } = given;
    const keys = hierarchies.map(({ key }) => key);
    const tables = await (group === undefined
      ? countCells(context, dataset, keys)
      : countByGroup(context, dataset, keys, group));
    const mostSuppressed = Math.floor(given.maxSuppressed * dataset.rows + 1e-9);
    const search = { tables, hierarchies, k, mostSuppressed, levels };
    const { candidates, classSizes, suppressed } = await context.task('search', searchTask, search);
    const best = candidates[0].levels;
    const columns = hierarchies.map(({ key }) => key.column);
    const table = {
      name: 'alternatives',
      columns: [
        ...columns.map((column) => `${column}_level`),
        'loss',
        'entropy_loss',
        'classes',
        'suppressed',
      ],
      rows: candidates.map((c) => [...c.levels, c.loss, c.entropyLoss, c.classes, c.suppressed]),
    };
    const chosen = hierarchies.map(({ key, labels }, c) => ({ key, labels: [labels[best[c]]] }));
    const linked = await linkedColumns(context, subject, chosen);
    const summary = summaryOf('Choices of levels; the first is used', table);
    const generalised = hierarchies.map(({ key, labels }, c) => {
      const info = columnInfo(dataset, key.column);
      const isAsItWas = !key.bands && key.levels.every((text, v) => labels[best[c]][v] === text);
      // Missing codes are left empty, as they would tell the records of a class apart.
      return isAsItWas ? { ...info, missingCodes: [''] } : asNewText(info);
    });
    const outcome = await publishMask(
      context,
      subject,
      generaliseTask,
      { hierarchies: chosen, suppressed, group, linked },
      {
        mechanism: {
          ...{ kind: 'kanonymity', columns, k, levels: best },
          ...(linked.length > 0 && { linked: subject.linked }),
        },
        facts: { kind: 'kanonymity', k },
        changed: [
          ...generalised,
          ...linked.map(({ column }) => asNewText(columnInfo(dataset, column))),
        ],
        hidesValues: true,
        detail: async () => ({
          outputs: await writeResults(context, [table], given.format),
          summaries: [summary],
          tables: [
            { ...summary, note: 'Level 0 is the value itself. Loss runs from 0 to 1.' },
            {
              title: 'Sizes of the classes',
              note: `A size counts ${group === undefined ? 'records' : 'groups'}.`,
              columns: ['Size of the class', 'Records'],
              rows: classSizes,
            },
          ],
          risks: RISKS,
        }),
      },
    );
    const { name, ref } = outcome.outputs[0];
    const positions = columns.map((column) => layout.columns.indexOf(column));
    const smallest = await context.task('recheck', recheckTask, {
      file: { name, label: name, ref },
      positions,
    });
    return smallest >= k
      ? outcome
      : { ...outcome, withhold: `The file as written has a class of under ${k} records.` };
  },
});
