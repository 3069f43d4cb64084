import { type ColumnInfo, columnInfo, valueWriter } from '@lustrum/dataset';
import { defineMethod, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, type Expression, parseExpression } from '@lustrum/formula';
import { checking, distinctColumns, ownColumns, summaryOf, writeResults } from '@lustrum/microdata';
import { z } from 'zod';
import { columnsWith, maskFields } from '../shared/parameters';
import {
  loadSubject,
  MASK_OUTPUTS,
  quantityColumns,
  rewriteTable,
  SHARED_TASKS,
  type Subject,
} from '../shared/publish';
import { cellsOf, defineRewrite } from '../shared/rewrite';
import {
  bracketTask,
  FEWEST_AT_CAP,
  findCaps,
  rowsMeeting,
  sortTask,
  type Tail,
} from './percentiles';
import { mineRules, MINING_TASKS, type Rule } from './subgroups';

const subgroups = z.strictObject({
  minGap: z.number().positive().describe('How far inside the overall cap a subgroup must end.'),
  minSupport: z
    .number()
    .min(0.0001)
    .max(1)
    .default(0.01)
    .describe('Its smallest share of the records.'),
  minCorrelation: z
    .number()
    .min(0)
    .max(1)
    .default(0.02)
    .describe("A predictor's least squared correlation."),
  maxConditions: z
    .number()
    .int()
    .min(1)
    .max(3)
    .default(2)
    .describe('The most conditions in a rule.'),
  predictors: z.array(z.string()).optional().describe('By default, every published column.'),
});

const columnOptions = z
  .strictObject({
    side: z.enum(['top', 'bottom']).default('top'),
    percentile: z.number().gt(0).lt(100).optional().describe('By default 99, or 1 at the bottom.'),
    cap: z.number().optional().describe('A fixed overall cap, in place of the percentile.'),
    subgroups: subgroups.optional().describe('Search for subgroups that need a cap of their own.'),
    rules: z
      .array(z.strictObject({ where: z.string(), cap: z.number().optional() }))
      .max(300)
      .default([])
      .describe('Subgroups that you have chosen. Without a cap, each gets its own percentile.'),
  })
  .refine(
    ({ side, percentile }) =>
      percentile === undefined || (side === 'top' ? percentile >= 50 : percentile <= 50),
    'the percentile must be 50 or more at the top, and 50 or less at the bottom',
  );
type ColumnOptions = z.infer<typeof columnOptions>;

const parameters = z.strictObject({
  ...maskFields,
  columns: columnsWith(columnOptions).describe('The columns to cap: a list, or each with options.'),
});

interface Capping {
  column: string;
  sign: number;
  /** Times the sign. */
  caps: { cap: number; where?: Expression }[];
}

/** Conditions see the real values, and where several hold the tightest cap wins. */
const capTask = defineRewrite<{ cappings: Capping[] }>('mask.topcode', (part, { cappings }) => {
  const capped = cappings.map(({ column, sign, caps }) => {
    const flags = rowsMeeting(
      part,
      caps.map(({ where }) => where),
    );
    const write = valueWriter(columnInfo(part.schema, column));
    const texts = caps.map(({ cap }) =>
      Number(write(sign * cap)) === sign * cap ? write(sign * cap) : String(sign * cap),
    );
    const [values, cells] = [part.numbers(column), cellsOf(part, column)];
    for (let row = 0; row < values.length; row++) {
      let limit = sign * values[row];
      for (let c = 0; c < caps.length; c++) {
        if (caps[c].cap <= limit && flags[c]?.[row] !== 0)
          [limit, cells[row]] = [caps[c].cap, texts[c]];
      }
    }
    return [column, cells] as const;
  });
  return { cells: new Map(capped) };
});

async function check(
  given: z.infer<typeof parameters>,
  context: StepContext,
): Promise<Subject & { targets: ColumnInfo[] }> {
  const subject = await loadSubject(given, context);
  for (const { rules, subgroups } of Object.values(given.columns)) {
    const named = columnsOf(...rules.map(({ where }) => parseExpression(where)));
    ownColumns(subject.dataset, [...named, ...(subgroups?.predictors ?? [])]);
  }
  return { ...subject, targets: quantityColumns(subject.dataset, Object.keys(given.columns)) };
}

/** The overall cap first, with no condition. */
async function rulesFor(
  context: StepContext,
  stage: string,
  { dataset, layout }: Subject,
  tail: Tail,
  options: ColumnOptions,
): Promise<Rule[]> {
  const chosen = [{ where: '', cap: options.cap }, ...options.rules];
  const tails = chosen.map(({ where }, r) => ({
    ...tail,
    where: r > 0 ? parseExpression(where) : undefined,
  }));
  const rules = (await findCaps(context, stage, dataset, tails)).map(({ cap, records }, r) => {
    const { where, cap: fixed } = chosen[r];
    if (fixed !== undefined) return { where, records, cap: tail.sign * fixed };
    if (!Number.isNaN(cap)) return { where, records, cap };
    throw new InputError({
      file: dataset.file,
      column: tail.column,
      problem: `${r > 0 ? `rule ${r}` : 'the column'} has fewer than ${FEWEST_AT_CAP} values to take a percentile of`,
      remedy: 'Give it a fixed "cap".',
    });
  });
  if (options.subgroups === undefined) return rules;
  const { predictors = layout.columns, ...mining } = options.subgroups;
  const columns = distinctColumns(dataset, predictors);
  const overall = { ...tail, cap: rules[0].cap };
  return [
    ...rules,
    ...(await mineRules(context, `${stage}-rules`, dataset, overall, { ...mining, columns })),
  ];
}

export const topcode = defineMethod({
  name: 'mask.topcode',
  summary: 'Caps extreme values, overall and in subgroups whose own extremes are far smaller.',
  parameters,
  confidentialParameters: ['read', 'columns'],
  outputs: [
    ...MASK_OUTPUTS,
    {
      name: 'caps.csv',
      audience: 'confidential',
      description: 'Each cap and its subgroup, for review.',
    },
  ],
  tasks: [...SHARED_TASKS, sortTask, bracketTask, ...MINING_TASKS, capTask],
  prepare: checking(check),
  guarantee: () => ({
    kind: 'none',
    statement: 'No formal privacy. Records are real, and only values beyond a cap are changed.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const coded = await Promise.all(
      Object.values(given.columns).map(async (options, c) => {
        const { side, percentile = side === 'top' ? 99 : 1 } = options;
        const [sign, share] = side === 'top' ? [1, percentile / 100] : [-1, 1 - percentile / 100];
        const tail = { column: subject.targets[c].name, sign, share };
        return {
          ...tail,
          side,
          rules: await rulesFor(context, `column-${c + 1}`, subject, tail, options),
        };
      }),
    );
    const cappings = coded.map(({ column, sign, rules }) => ({
      column,
      sign,
      caps: rules.map(({ cap, where }) => ({
        cap,
        where: where ? parseExpression(where) : undefined,
      })),
    }));
    const table = {
      name: 'caps',
      columns: ['column', 'side', 'where', 'records', 'cap'],
      rows: coded.flatMap(({ column, side, sign, rules }) =>
        rules.map(({ where, records, cap }) => [column, side, where, records, sign * cap]),
      ),
    };
    const mechanism = {
      kind: 'topcode' as const,
      columns: coded.map(({ column }) => column),
      caps: coded.map(({ side, sign, rules }) => ({
        side,
        cap: sign * rules[0].cap + 0,
        subgroups: rules.length - 1,
      })),
    };
    return rewriteTable(context, subject, capTask, { cappings }, mechanism, {
      outputs: await writeResults(context, [table], given.format),
      summaries: [summaryOf('Caps', table)],
    });
  },
});
