import {
  asCapped,
  asNumbers,
  type ColumnInfo,
  distinctColumns,
  findName,
  ownColumns,
  partItems,
} from '@lustrum/dataset';
import {
  defineMethod,
  type StepContext,
  summaryOf,
  type Treatment,
  writeResults,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { columnsOf, parseExpression } from '@lustrum/formula';
import { checking, maskTreatment, quantityColumns, recordWiseTreatment } from '@lustrum/masking';
import { linkedOf, maskOutputs, willMask, withCures } from '../common/cures';
import { loadMaskSubject, MASK_TASKS, type MaskSubject, publishMask } from '../common/publish';
import { capTask, tightestTask } from './cap';
import { findCaps, GROUP_TASKS } from './groups';
import { type ColumnOptions, topcodeParameters, type TopcodeParameters } from './parameters';
import { bracketTask, FEWEST_AT_CAP, sortTask, type Tail } from './percentiles';
import { mineRules, MINING_TASKS, type Rule } from './subgroups';

async function check(
  given: TopcodeParameters,
  context: StepContext,
): Promise<MaskSubject & { targets: ColumnInfo[] }> {
  const options = Object.values(given.columns);
  // Subgroups are sought among ranges of dates, as of any number.
  const counts = options.some(({ subgroups }) => subgroups) ? 'all' : undefined;
  const subject = await loadMaskSubject(given, context, given.columns, {
    quantities: Object.keys(given.columns),
    counts,
    sharesLinks: true,
  });
  for (const { rules, subgroups } of options) {
    const named = columnsOf(...rules.map(({ where }) => parseExpression(where)));
    ownColumns(subject.dataset, [...named, ...(subgroups?.predictors ?? [])]);
  }
  const targets = distinctColumns(subject.dataset, Object.keys(given.columns)).map((info, c) => {
    // A percentile needs no unit, so any date can have one.
    const isFixed = [options[c], ...options[c].rules].some(({ cap }) => cap !== undefined);
    if (info.type === 'date' && info.min !== undefined && !isFixed) return info;
    return quantityColumns(subject.dataset, [info.name])[0];
  });
  return { ...subject, targets };
}

/** The overall cap first, with no condition. */
async function rulesFor(
  context: StepContext,
  stage: string,
  { dataset, layout, group }: MaskSubject,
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
      problem: `${r > 0 ? `rule ${r}` : 'the column'} has fewer than ${FEWEST_AT_CAP} ${group ? 'groups' : 'values'} to take a percentile of`,
      remedy: 'Give it a fixed "cap".',
    });
  });
  if (options.subgroups === undefined) return rules;
  const { predictors = layout.columns.filter((name) => name !== group), ...mining } =
    options.subgroups;
  const columns = distinctColumns(dataset, predictors);
  const overall = { ...tail, cap: rules[0].cap };
  return [
    ...rules,
    ...(await mineRules(context, `${stage}-rules`, dataset, overall, { ...mining, columns })),
  ];
}

async function treatmentOf(given: TopcodeParameters, context: StepContext): Promise<Treatment> {
  const [linked, options] = [linkedOf(given.columns), Object.values(given.columns)];
  const altered = [...Object.keys(given.columns), ...linked];
  const isFixed = options.every(
    ({ cap, rules, subgroups }) =>
      !subgroups && [{ cap }, ...rules].every((one) => one.cap !== undefined),
  );
  if (!isFixed) return maskTreatment(given, { altered, because: 'its caps come from the data' });
  const hasRules = options.some(({ rules }) => rules.length > 0);
  const treatment = await recordWiseTreatment(given, context, check, altered, hasRules);
  const mixesColumns = options.some(({ rules }, c) =>
    columnsOf(...rules.map(({ where }) => parseExpression(where))).some(
      (name) => findName([altered[c]], name) < 0,
    ),
  );
  return mixesColumns || linked.length > 0 ? { ...treatment, mixesColumns: true } : treatment;
}

export default defineMethod({
  name: 'mask.topcode',
  summary: 'Caps extreme values, overall and in subgroups whose own extremes are far smaller.',
  parameters: topcodeParameters,
  confidentialParameters: ['read', 'columns'],
  outputs: maskOutputs(['caps.csv', 'Each cap and its subgroup, for review.']),
  tasks: [
    ...MASK_TASKS,
    sortTask,
    bracketTask,
    ...GROUP_TASKS,
    ...MINING_TASKS,
    tightestTask,
    capTask,
  ],
  prepare: checking(check),
  writes(given, context) {
    const columns = Object.keys(given.columns);
    return willMask(given, context, { kind: 'topcode', columns }, ['caps'], asNumbers(columns));
  },
  treatment: async (given, context) => withCures(given, await treatmentOf(given, context)),
  guarantee: () => ({
    kind: 'none',
    statement: 'No formal privacy. Records are real, and only values beyond a cap are changed.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { dataset, group, linked } = subject;
    const coded = await Promise.all(
      Object.values(given.columns).map(async (options, c) => {
        const { side, percentile = side === 'top' ? 99 : 1 } = options;
        const [sign, share] = side === 'top' ? [1, percentile / 100] : [-1, 1 - percentile / 100];
        const tail = { column: subject.targets[c].name, sign, share, group };
        return {
          ...tail,
          side,
          rules: await rulesFor(context, `column-${c + 1}`, subject, tail, options),
        };
      }),
    );
    const cappings = coded.map(({ column, sign, rules }, c) => ({
      column,
      sign,
      linked: subject.sets[c].linked,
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
      ...(linked.length > 0 && { linked }),
    };
    const idle = coded.filter(({ sign, rules }, c) => {
      const { min = 0, max = 0 } = subject.targets[c];
      return rules.every(({ cap }) => cap >= (sign > 0 ? max : -min));
    });
    const hasRules = coded.some(({ rules }) => rules.length > 1);
    const tightest =
      group !== undefined && hasRules
        ? await context.stage('tightest', tightestTask, partItems(dataset, { cappings, group }))
        : undefined;
    const summary = summaryOf('Caps', table);
    const blanked = distinctColumns(dataset, linked).map((info) => ({
      ...info,
      missingCodes: [...new Set(['', ...info.missingCodes])],
    }));
    const capped = coded.map(({ sign, rules }, c) => {
      const caps = rules.map(({ cap }) => sign * cap);
      return asCapped(subject.targets[c], { sign, limit: caps[0], caps });
    });
    return publishMask(
      context,
      subject,
      capTask,
      { cappings, group, tightest },
      {
        mechanism,
        facts: { kind: 'topcode' },
        changed: [...capped, ...blanked],
        hidesValues: linked.length > 0,
        detail: async () => ({
          outputs: await writeResults(context, [table], given.format),
          summaries: [summary],
          warnings: idle.map(
            ({ column }) => `${column}: no value lies beyond its cap, so it is unchanged.`,
          ),
          tables: [
            { ...summary, note: 'The records are those that a cap applies to, beyond it or not.' },
          ],
          risks: [
            'Every value within its cap is exact, and a value at a cap marks its record as extreme.',
            ...(hasRules ? ["A subgroup's cap shows that the record meets its condition."] : []),
          ],
        }),
      },
    );
  },
});
