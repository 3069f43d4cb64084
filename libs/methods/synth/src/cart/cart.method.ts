import {
  findIdentifiersTask,
  findName,
  joinCopies,
  partItems,
  readDatasetTask,
  readLevels,
  schemaOf,
  tableToWrite,
} from '@lustrum/dataset';
import { defineMethod, type StepContext, unlessKnown, willWriteCopies } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { Withheld } from '@lustrum/masking';
import { apportion, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { COPY_OUTPUT } from '../copies';
import { HOLDOUT_OUTPUT, holdOutTask, willHoldOut } from '../holdout';
import { alteredBy, KEPT_TEXT_TASKS, withholdKeptText } from '../protection/kept-text';
import { blockRows, packPieces, type Piece } from './blocks';
import { type Checked, checkTable, withoutHoldout } from './check';
import { treeSummary, warningsOf } from './outcome';
import { cartParameters } from './parameters';
import { mergeSmall } from './strata';
import { MOST_PREDICTORS } from './screening';
import { mergeTallies } from './tally';
import {
  type BlockInput,
  checkTask,
  gatherTask,
  pieceSchema,
  type SplitInput,
  splitTask,
  synthesiseTask,
} from './tasks';

export default defineMethod({
  name: 'synth.cart',
  summary:
    'Fully or partially synthetic copies of a table, from classification and regression trees.',
  parameters: cartParameters,
  confidentialParameters: ['read', 'where', 'share'],
  outputs: [COPY_OUTPUT, HOLDOUT_OUTPUT],
  tasks: [
    readDatasetTask,
    findIdentifiersTask,
    checkTask,
    holdOutTask,
    splitTask,
    synthesiseTask,
    gatherTask,
    ...KEPT_TEXT_TASKS,
  ],

  async prepare(parameters, context) {
    if (!context.isReady(parameters.data)) return undefined;
    const { dataset, recipe } = await checkTable(parameters, context);
    return {
      records: dataset.rows,
      columns: dataset.columns.length,
      'columns to draw': recipe.targets.length,
    };
  },

  async writes(given, context) {
    const checked = await checkTable(given, context).catch(unlessKnown);
    // Identifiers become serial numbers, and only the cells tell which columns those are.
    const serial = checked?.recipe.identifiers.map((c) => checked.dataset.columns[c].name);
    const made = [...(serial ?? []), ...Object.keys(given.derived ?? {})];
    const table = await tableToWrite(context, {
      drop: given.drop,
      added: Object.keys(given.derived ?? {}),
      changed: (column) =>
        findName(made, column.name) < 0 && (serial || column.isWords) ? column : {},
    });
    return [...willWriteCopies(given, table), ...willHoldOut(given)];
  },
  treatment: ({ columns, where, share, drop }) => ({
    rows: (columns ?? where ?? share) === undefined ? 'synthesised' : 'kept',
    recordWise: false,
    synthesised: columns,
    dropped: drop,
  }),
  guarantee: ({ columns, where, share }) => ({
    kind: 'none',
    statement:
      (columns ?? where ?? share) === undefined
        ? 'No formal privacy. Records are drawn from trees fitted to the real data, and each value that is not smoothed, moved or withheld is that of some real record.'
        : 'No formal privacy. Records are real, and only some of their cells are drawn from trees fitted to the real data.',
  }),

  async run(parameters, context) {
    const whole = await checkTable(parameters, context);
    const { checked, holdout } = await withoutHoldout(whole, parameters, context);
    const { dataset, recipe, reasons } = checked;
    const { blocks, isSplit } = await cutIntoBlocks(checked, context);
    const weights = blocks.map((pieces) => sum(pieces.map(({ weight }) => weight)));
    // Several copies can be pooled only if each has as many records as were fitted.
    const rows = parameters.rows ?? (recipe.copies > 1 ? dataset : whole.dataset).rows;
    const population = sum(checked === whole ? weights : whole.pieces.map(({ weight }) => weight));
    const sizes = apportion(rows, weights);
    const needsGathering = isSplit && recipe.partial;
    const withheld = await keptTextOf(checked, context);
    let start = 0;
    const inputs = blocks.map((pieces, block): BlockInput => ({
      schema: isSplit ? pieceSchema(schemaOf(dataset)) : schemaOf(dataset),
      recipe,
      block,
      pieces,
      rows: sizes[block],
      start: (start += sizes[block]) - sizes[block],
      weight: recipe.weights === undefined || recipe.partial ? undefined : population / rows,
      withheld,
      isInOrder: !needsGathering,
      levels: blocks.length > 1 ? dataset.levels : undefined,
    }));
    const items = inputs.map((input) => ({ partition: `block ${input.block + 1}`, input }));
    const results = await context.stage('synthesise', synthesiseTask, items);
    const tally = mergeTallies(results.map((result) => result.tally));
    if (tally.columns.length === 0) {
      throw new InputError({
        file: dataset.file,
        problem: 'no cell meets "where", so the copy would be the real table',
        remedy: 'Check the condition, and the spelling of any text in it.',
      });
    }
    if (tally.shortOfRows >= rows) {
      const problem = `no group is small enough for a copy of ${rows} rows`;
      throw new InputError({ file: dataset.file, problem, remedy: 'Raise "rows".' });
    }
    let copies = Array.from({ length: recipe.copies }, (_, copy) =>
      results.flatMap((result) => result.copies[copy]),
    );
    if (needsGathering) copies = await gather(checked, blocks.flat(), copies, context);

    return {
      outputs: [...(await joinCopies(context, recipe.output, copies)), ...holdout],
      summaries: [treeSummary(recipe, tally)],
      warnings: [...dataset.warnings, ...warningsOf(recipe, tally, reasons)],
      ...(withheld.length > 0 && { effect: alteredBy(withheld) }),
      disclosed: {
        synthesis: recipe.partial ? 'partial' : 'full',
        donors: recipe.donors,
        // The rule for partial synthesis holds for full synthesis too, as no population is redrawn.
        pooling:
          recipe.donors === 'bayesian' && recipe.copies > 1 && rows === dataset.rows
            ? 'partial'
            : 'none',
        ...(recipe.kept.length + recipe.targets.length - 1 > MOST_PREDICTORS && {
          mostPredictors: MOST_PREDICTORS,
        }),
        // The parameters do not show a weight that the table declares.
        ...(recipe.weights !== undefined && { weights: recipe.columnNames[recipe.weights] }),
        ...(recipe.group !== undefined && { group: recipe.columnNames[recipe.group] }),
        serialNumbers: recipe.identifiers.map((column) => recipe.columnNames[column]),
      },
    };
  },
});

function keptTextOf({ dataset, recipe }: Checked, context: StepContext): Promise<Withheld> {
  const { columnNames, kept, targets, share, rules, derived, protection } = recipe;
  const partly = targets.filter(({ where, isProtected }) => isProtected && (where ?? share));
  const namesOf = (columns: number[]): string[] => columns.map((column) => columnNames[column]);
  return withholdKeptText(context, dataset, {
    columns: namesOf([...kept, ...partly.map(({ column }) => column)]),
    needed: namesOf([...rules, ...derived].flatMap(({ columns }) => columns)),
    protection,
    counted: recipe,
  });
}

/** Consecutive records make a block, unless the table is large and has groups or a partition column. */
async function cutIntoBlocks(
  { dataset, recipe, pieces }: Checked,
  context: StepContext,
): Promise<{ blocks: Piece[][]; isSplit: boolean }> {
  const size = Math.max(blockRows(dataset.columns.length), recipe.minPartition);
  const blocks = packPieces(pieces, size);
  if (blocks.length === 1) return { blocks, isSplit: false };
  const deal = async (by: SplitInput['by']): Promise<Piece[][]> => {
    const dealt = await context.stage('split', splitTask, partItems(dataset, { recipe, by }));
    return dealt[0].map((_, bucket) =>
      dealt.flatMap(({ [bucket]: piece }, source) => (piece ? { ...piece, source } : [])),
    );
  };
  if (recipe.group !== undefined) {
    const buckets = await deal(blocks.length);
    return { blocks: buckets.filter(({ length }) => length > 0), isSplit: true };
  }
  const levels =
    recipe.partition !== undefined && (await readLevels(context, dataset))[recipe.partition];
  if (!levels) return { blocks, isSplit: false };
  const buckets = await deal({ levels: levels.values, ends: mergeSmall(levels.counts, size) });
  return { blocks: buckets.flatMap((bucket) => packPieces(bucket, size)), isSplit: true };
}

async function gather(
  { dataset, recipe }: Checked,
  pieces: Piece[],
  copies: ObjectRef[][],
  context: StepContext,
): Promise<ObjectRef[][]> {
  const { parts } = dataset;
  const items = copies.flatMap((refs, copy) =>
    parts.map((source, part) => ({
      partition: `copy ${copy + 1}, part ${part + 1}`,
      input: {
        output: recipe.output,
        source,
        chunks: refs.filter((_, i) => pieces[i].source === part),
      },
    })),
  );
  const gathered = await context.stage('gather', gatherTask, items);
  return copies.map((_, copy) => gathered.slice(copy * parts.length, (copy + 1) * parts.length));
}
