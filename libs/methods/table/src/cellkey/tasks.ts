import { cellError, type PartInput, readPart } from '@lustrum/dataset';
import { defineTask, type InputFile, writeTable } from '@lustrum/engine';
import { decodeText, type TableFormat } from '@lustrum/formats';
import { range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type Dimension,
  fieldsOf,
  FRACTION_RANGE,
  KEY_RANGE,
  labelColumns,
  marginFlags,
  type Measure,
  readCube,
  tallyPart,
} from '../cube';
import { changesOf } from '../report/changes';
import { type Flex, type MagnitudeNoise, maxNoiseOf, noisyCounts } from './noise-table';
import {
  exactFractions,
  givenKeys,
  identifiersOf,
  parseSecret,
  recordKeys,
  secretText,
} from './record-keys';
import { spreadOf } from './sum-plans';
import {
  noisySums,
  SPREAD_MEASURES,
  sumMeasures,
  type SumPlan,
  sumTallyOf,
  sumValues,
} from './sums';
import { countRisks, sumRisks } from './table-risks';

export type KeyMeasure = Extract<Measure, 'key' | 'fraction'>;

/** A tally holds the count and the cell key, and then each sum's measures and those of its spread. */
const startOfSum = (s: number): number =>
  2 + s * (sumMeasures('key').length + SPREAD_MEASURES.length);

export const secretTask = defineTask(
  'table.cellkey-secret',
  async ({ file, edition }: { file?: InputFile; edition: string }, context) => {
    const text = file
      ? `${decodeText(await context.read(file.ref)).trim()}\n`
      : secretText((await context.lastingKey()).stream('record keys', 1, edition).uint32s(8));
    parseSecret(file?.label ?? '', text);
    return context.write('secret', Buffer.from(text));
  },
);

interface TallyInput extends PartInput {
  tables: Dimension[][];
  /** Null stands for the weighted count. */
  sums: (string | null)[];
  weights?: string;
  /** The office's own keys, or the secret and what it is applied to: by default, the row's position. */
  keys: { column: string } | { secret: ObjectRef; id?: string };
  keyMeasure: KeyMeasure;
}

export const tallyTask = defineTask('table.cellkey-tally', async (input: TallyInput, context) => {
  const part = await readPart(context, input);
  const { keys: source, keyMeasure, weights: weighting } = input;
  const words =
    'column' in source
      ? givenKeys(part, source.column)
      : recordKeys(
          parseSecret('', decodeText(await context.read(source.secret))),
          source.id === undefined
            ? range(part.rows).map((row) => String(input.part.start + row + 1))
            : identifiersOf(part, source.id),
        );
  const own =
    'column' in source && keyMeasure === 'fraction' ? exactFractions(part, source.column) : words;
  const ones = new Float64Array(part.rows).fill(1);
  const weights = weighting === undefined ? ones : part.numbers(weighting);
  const unweighted = weights.findIndex((weight) => !(weight >= 0));
  if (weighting !== undefined && unweighted >= 0) {
    const problem = 'the weight is missing or negative';
    throw cellError(
      part,
      unweighted,
      weighting,
      problem,
      'Give every record a weight of 0 or more.',
    );
  }
  const [values, measures]: [Float64Array[], Measure[]] = [
    [ones, own],
    ['sum', keyMeasure],
  ];
  for (const column of input.sums) {
    values.push(...sumValues(part, column ?? undefined, weights, { words, own }));
    measures.push(...sumMeasures(keyMeasure), ...SPREAD_MEASURES);
  }
  return Promise.all(
    input.tables.map((dimensions, t) =>
      context.write(`table-${t}`, tallyPart(part, dimensions, measures, values)),
    ),
  );
});

interface TalliedTable {
  dimensions: Dimension[];
  tallies: ObjectRef[];
}

/** How alike the values are of the sum at this position. */
export const spreadTask = defineTask(
  'table.cellkey-spread',
  async ({ dimensions, tallies, position }: TalliedTable & { position: number }, context) => {
    const first = startOfSum(position + 1) - SPREAD_MEASURES.length;
    const cube = await readCube(context, tallies, dimensions, SPREAD_MEASURES, first);
    return spreadOf(cube, marginFlags(dimensions));
  },
);

interface PerturbInput extends TalliedTable {
  name: string;
  keyMeasure: KeyMeasure;
  plans: SumPlan[];
  countNoise: number[][];
  sumNoise: MagnitudeNoise & Flex;
  format: TableFormat;
}

export const perturbTask = defineTask(
  'table.cellkey-perturb',
  async (input: PerturbInput, context) => {
    const { dimensions, tallies, keyMeasure, countNoise, sumNoise } = input;
    const [keyRange, maxNoise] = [
      keyMeasure === 'key' ? KEY_RANGE : FRACTION_RANGE,
      maxNoiseOf(countNoise),
    ];
    const [counts, cellKeys] = await readCube(context, tallies, dimensions, ['sum', keyMeasure]);
    const shown = noisyCounts(countNoise, counts, cellKeys, keyRange);
    const table = { dimensions, counts, shown };
    const { risks, revealing } = countRisks(table, countNoise);
    const columns: [string, Float64Array][] = [['count', shown]];
    const changes = [{ name: 'count', changes: changesOf(counts, shown) }];
    for (const [s, plan] of input.plans.entries()) {
      const tally = sumTallyOf(
        await readCube(context, tallies, dimensions, sumMeasures(keyMeasure), startOfSum(s)),
      );
      const counted = noisyCounts(countNoise, tally.contributors, tally.keys, keyRange);
      const sums = noisySums(plan, tally, { shown, counted, maxNoise }, sumNoise);
      columns.push([plan.name, sums.values]);
      changes.push({ name: plan.name, changes: changesOf(sums.truths, sums.values) });
      risks.push(...sumRisks(table, plan, tally, { ...sums, counted }, sumNoise));
    }
    const output = await writeTable(
      context,
      input.name,
      input.format,
      [...labelColumns(dimensions), ...columns],
      'public',
      fieldsOf(dimensions),
    );
    return { name: input.name, output, risks, revealing, changes };
  },
);
