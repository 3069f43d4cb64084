import {
  defineTask,
  inputParameter,
  type InputRef,
  type StepContext,
  type Task,
  type TaskContext,
} from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { encodeBundle, type Message } from '../denoise/bundle';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Cut } from '../tree/cut';
import { type Features, type Grouping, mergeAreas, sumAreas } from './area-sums';
import { type Districts, readDistrictsTask } from './districts-file';

export const areaParameters = {
  levels: z
    .union([z.string().transform((one) => [one]), z.array(z.string())])
    .optional()
    .describe(
      "The plan's levels to report. By default all of them, or none if there are districts.",
    ),
  districts: inputParameter()
    .optional()
    .describe('A block assignment file: a leaf and its district in each row.'),
  districtsWithin: z
    .string()
    .optional()
    .describe(
      'The level within which the codes of districts are unique, such as county. By default, told from the file.',
    ),
};

export interface Areas {
  levels: number[];
  districts?: Districts;
}

export async function chooseAreas(
  context: StepContext,
  given: { levels?: string[]; districts?: InputRef; districtsWithin?: string },
  plan: PlanFile,
  cut: Cut,
  stage = 'read-districts',
): Promise<Areas> {
  const names = plan.levels.map(({ name }) => name);
  const depthOf = (name: string): number => {
    const level = names.findIndex(
      (known) => known.toLowerCase() === name.toLowerCase().replaceAll('_', ' '),
    );
    if (level >= 0 || names.includes(name)) return Math.max(level, names.indexOf(name));
    throw new InputError({
      problem: `the plan has no level "${name}"`,
      remedy: suggest(name, names),
    });
  };
  const levels = (given.levels ?? (given.districts ? [] : names)).map(depthOf);
  const within = given.districtsWithin === undefined ? undefined : depthOf(given.districtsWithin);
  if (levels.length === 0 && !given.districts)
    throw new InputError({
      problem: '"levels" is empty',
      remedy: 'Name a level, or give "districts".',
    });
  const districts =
    given.districts &&
    (await context.task(stage, readDistrictsTask, {
      plan,
      cut,
      within,
      file: context.file(given.districts),
    }));
  return { levels: [...new Set(levels)].sort((a, b) => a - b), districts };
}

/** Something reported for each area: what to sum, and how to write the sums out. */
export interface AreaReport<Options, Written> {
  features(plan: Plan, options: Options): Features;
  write(
    context: TaskContext,
    level: string,
    areas: Message[],
    plan: Plan,
    options: Options,
  ): Promise<Written>;
}

interface Common<Options> {
  plan: PlanFile;
  level: string;
  options: Options;
}

/** The tasks of an area report, and a function that runs them. `counts` has each part's LeafCounts. */
export function defineAreaReport<Options, Written>(
  name: string,
  report: AreaReport<Options, Written>,
): {
  tasks: Task[];
  run(
    context: StepContext,
    tree: { plan: PlanFile; cut: Cut },
    areas: Areas,
    counts: ObjectRef[][],
    options: Options,
  ): Promise<Written[]>;
} {
  type PartInput = Common<Options> & { counts: ObjectRef[]; grouping: Grouping };
  const sum = (input: PartInput, context: TaskContext): Promise<Message[]> =>
    sumAreas(
      context,
      input.counts,
      input.grouping,
      report.features(compilePlan(input.plan), input.options),
    );
  const write = (
    { plan, level, options }: Common<Options>,
    context: TaskContext,
    areas: Message[],
  ): Promise<Written> => report.write(context, level, areas, compilePlan(plan), options);
  const wholeTask = defineTask(`${name}-part`, async (input: PartInput, context) =>
    write(input, context, await sum(input, context)),
  );
  const shareTask = defineTask(`${name}-share`, async (input: PartInput, context) =>
    context.write('sums', encodeBundle(await sum(input, context))),
  );
  const mergeTask = defineTask(
    `${name}-merge`,
    async (input: Common<Options> & { shares: ObjectRef[]; known: string[] }, context) =>
      write(input, context, await mergeAreas(context, input.shares, input.known)),
  );

  return {
    tasks: [readDistrictsTask, wholeTask, shareTask, mergeTask],
    async run(context, { plan, cut }, { levels, districts }, counts, options) {
      const over = async (
        stage: string,
        level: string,
        groupingOf: (part: number) => Grouping,
        known?: string[],
      ): Promise<Written[]> => {
        const common = { plan, level, options };
        const items = cut.parts.map(({ first }, i) => ({
          partition: first,
          input: { ...common, counts: counts[i], grouping: groupingOf(i) },
        }));
        if (known === undefined) return context.stage(stage, wholeTask, items);
        const shares = await context.stage(stage, shareTask, items);
        return [await context.task(`${stage}-merge`, mergeTask, { ...common, shares, known })];
      };
      const runs = levels.map((depth) => {
        const { name: level, width } = plan.levels[depth];
        const crossesParts = cut.top.some((geocode) => geocode.length === width);
        return over(`level-${depth}`, level, () => ({ width }), crossesParts ? [] : undefined);
      });
      if (districts) {
        const known = [...new Set(districts.names)].sort(
          new Intl.Collator('en', { numeric: true }).compare,
        );
        runs.push(
          over(
            'districts',
            'district',
            (part) => ({ districts: districts.names, rows: districts.rows[part] }),
            known,
          ),
        );
      }
      return (await Promise.all(runs)).flat();
    },
  };
}
