// Swapping between single records.
import { countCells, countCellsTask, keysOf } from '@lustrum/cells';
import { type ColumnInfo, columnInfo, distinctColumns, partItems } from '@lustrum/dataset';
import type { StepContext, StepOutcome } from '@lustrum/engine';
import { range, sum } from '@lustrum/numerics';
import type { MaskSubject } from '../common/publish';
import type { Parameters } from './parameters';
import { publishSwap, type Swapped } from './publish';
import { applyTask, dealTask, type Design, pairTask, placeTask } from './tasks';

const MOST_COMPARED = 8;
const MOST_COMPARED_LEVELS = 50;
const MOST_CODES = 20;

export const RECORD_TASKS = [countCellsTask, placeTask, dealTask, pairTask, applyTask];

function holdsCodes({ type, field, distinct = Infinity, decimals, min, max }: ColumnInfo): boolean {
  const areWhole = !decimals?.[1] && Number.isInteger(min) && Number.isInteger(max);
  const areLabelled = (field?.valueLabels?.length ?? 0) >= distinct;
  return type === 'number' && areWhole && (areLabelled || distinct <= MOST_CODES);
}

export async function designOf(
  given: Parameters,
  context: StepContext,
  { dataset, sets }: MaskSubject,
): Promise<Design> {
  const moved = sets.map(({ column, linked }) => [column, ...linked]);
  const used = distinctColumns(dataset, [
    ...moved.flat(),
    ...given.strata,
    ...(given.compare ?? []),
  ]);
  const compare =
    given.compare ??
    dataset.columns
      .filter((info) => !used.includes(info) && (info.distinct ?? Infinity) <= MOST_COMPARED_LEVELS)
      .slice(0, MOST_COMPARED)
      .map(({ name }) => name);
  const variables = await Promise.all(
    Object.values(given.columns).map(async ({ ordered }, v) => {
      const info = columnInfo(dataset, moved[v][0]);
      const { name: column, type, min = 0, max = 0 } = info;
      const levels =
        type === 'text' ? (await keysOf(context, dataset, [column]))[0].levels : undefined;
      const isOrdered = ordered ?? (type !== 'text' && !holdsCodes(info));
      const reach = isOrdered ? given.reach : undefined;
      return { column, levels, min, max, reach, moves: moved[v] };
    }),
  );
  const strata = await keysOf(context, dataset, given.strata);
  return { variables, strata, compared: await keysOf(context, dataset, compare) };
}

type Paired = Awaited<ReturnType<typeof pairTask.run>>;

function describe({ dataset }: MaskSubject, design: Design, paired: readonly Paired[]): Swapped {
  const total = (of: (block: Paired) => number): number => sum(paired.map(of));
  const unmatched = total((block) => block.unmatched);
  const swapped: Swapped = {
    altered: total((block) => block.swapped),
    measures: [['targets without a partner', unmatched]],
    warnings: unmatched > 0 ? ['Some targets found no partner: see the table of swaps.'] : [],
    risks: ['Each column keeps its own values, so an extreme one is still in the file.'],
  };
  design.variables.forEach(({ column, reach }, v) => {
    const of = (figure: keyof Paired['changed'][number]): number =>
      total(({ changed }) => changed[v][figure]);
    swapped.measures.push([`values changed in ${column}`, of('values')]);
    const { type } = columnInfo(dataset, column);
    if (reach === undefined || type === 'text') return;
    swapped.measures.push([`mean move in ${column}`, of('distance') / of('measured')]);
    // A date has no size to take a share of.
    if (type === 'date') return;
    swapped.measures.push([`values of ${column} that moved by under 1%`, of('slight')]);
    if (2 * of('slight') > of('values'))
      swapped.warnings.push(`${column}: most swapped values moved by under 1%. Raise "reach".`);
  });
  swapped.measures.push(['Freeman-Tukey distance', total(({ damage }) => damage)]);
  return swapped;
}

export async function swapRecords(
  { share, candidates, minStratum }: Parameters,
  context: StepContext,
  subject: MaskSubject,
  design: Design,
): Promise<StepOutcome> {
  const { dataset } = subject;
  const tables = await countCells(context, dataset, design.strata);
  const { ref: placings, blocks } = await context.task('place', placeTask, { tables, minStratum });
  const dealt = await context.stage(
    'deal',
    dealTask,
    partItems(dataset, { ...design, placings, blocks }),
  );
  const items = range(blocks).map((block) => ({
    partition: `block ${block + 1}`,
    input: {
      ...{ ...design, block, share, candidates },
      pieces: dealt.flatMap((pieces) => pieces[block] ?? []),
    },
  }));
  const paired = await context.stage('pair', pairTask, items);
  const columns = design.variables.flatMap(({ moves }) => moves);
  const edits = paired.map((block) => block.edits);
  const swapped = describe(subject, design, paired);
  return publishSwap(context, subject, applyTask, { columns, edits }, swapped);
}
