// What the intruder knows and wants, and what matching each copy gives.
import {
  bySide,
  type Comparison,
  type Estimate,
  excessOver,
  infosOf,
  shareAmong,
  type Side,
} from '@lustrum/audit';
import { columnIndex } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { maxOf } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { addSums } from './lists';
import type { MatchSums } from './matching';
import type { MatchParameters } from './parameters';
import type { SecretSums } from './secrets';
import { type Attack, digestTask, matchTask, type ScaledAttack } from './tasks';

const SHARD_ROWS = 500_000;
const SHARD_CELLS = 12_000_000;
export const GUESSED_KEYS = 5;
const GUESSED_SECRETS = 20;

export interface SecretRisk {
  column: string;
  /** Among matched targets. */
  correct: number;
  baseline: number;
  /** Among all targets: for them, for the control, and the difference. */
  disclosed: number;
  control: number;
  excess: Estimate;
  rmse: number;
  baselineRmse: number;
}

export interface Matches extends MatchSums {
  name: string;
  rows: number;
  trueMatchRate: number;
  falseMatchRate: number;
  secrets: SecretRisk[];
}

export function attackOf({ keys, sensitive }: MatchParameters, { sides }: Comparison): Attack {
  const [{ dataset, positions }] = sides;
  const infos = infosOf(sides[0]);
  const find = (name: string): number => positions.indexOf(columnIndex(dataset, name));
  const coarse = [...infos.keys()].filter(
    (c) => (infos[c].distinct ?? Infinity) <= 120 && infos[c].distinct !== 0,
  );
  const known =
    keys?.map(find) ??
    (coarse.length > 0
      ? coarse.slice(0, Math.min(GUESSED_KEYS, Math.max(1, infos.length - 1)))
      : [0]);
  const wanted =
    sensitive?.map(find) ??
    [...infos.keys()].filter((c) => !known.includes(c)).slice(0, GUESSED_SECRETS);
  return { keys: known, sensitive: wanted };
}

/** What a record counts for in an interval: those of one group may share their fate. */
function independenceOf({ dataset, group }: Side, control?: Side): number {
  if (group === undefined) return 1;
  const { distinct = dataset.rows / 10, missing } = dataset.columns[group];
  // The summaries of a table that was split are still those of the whole.
  const isSplit = control?.dataset.file === dataset.file;
  return Math.min(1, (distinct + missing) / (dataset.rows + (isSplit ? control.dataset.rows : 0)));
}

export interface Matching {
  /** Keeps the stages of several attacks apart. */
  suffix?: string;
  control?: Side;
  paired: boolean;
  /** No one else has an identifier, so its control is a guess from the whole file. */
  isByIdentifier?: boolean;
}

function secretRisk(
  own: SecretSums,
  held: SecretSums | undefined,
  independence: number,
  isByIdentifier = false,
): Omit<SecretRisk, 'column'> {
  const { targets, matched } = own;
  const among = (count: number, all: number): Estimate =>
    shareAmong(count / all, all * independence);
  const chance = isByIdentifier ? own.blindlyLearnt : own.learntFromOthers;
  const control = held ? among(held.learnt, held.targets) : among(chance, targets);
  const exposed = held || isByIdentifier ? own.learnt : own.learntAtOneSize;
  const disclosed = own.disclosed / Math.max(1, targets);
  const { value, low, high } = excessOver(among(exposed, targets), control);
  return {
    correct: own.correct / matched,
    baseline: own.baseline / matched,
    disclosed,
    // All that the excess leaves out: the control's rate, and values that anyone could guess.
    control: disclosed - value,
    // Every record was tried, so the excess is surely no more than all that is disclosed.
    excess:
      disclosed === 0 && Number.isNaN(value)
        ? { value: 0, low: 0, high: 0 }
        : { value, low, high: Math.min(high, own.learnt / targets) },
    rmse: Math.sqrt(own.squaredError / matched),
    baselineRmse: Math.sqrt(own.baselineSquaredError / matched),
  };
}

export async function matchCopies(
  context: StepContext,
  { names, sides }: Pick<Comparison, 'names' | 'sides'>,
  attack: ScaledAttack,
  { suffix = '', control, paired, isByIdentifier }: Matching,
): Promise<Matches[]> {
  const [real, ...copies] = sides;
  const width = attack.sensitive.length + attack.scales.filter((one) => one.closeness).length;
  const shards = Math.ceil(
    maxOf(sides.map(({ dataset }) => dataset.rows)) / Math.min(SHARD_ROWS, SHARD_CELLS / width),
  );
  const digests = await bySide(
    { sides: sides.concat(control ?? []) },
    { attack, shards },
    (items) => context.stage(`digest${suffix}`, digestTask, items),
  );
  const items = copies.flatMap(({ name, dataset }, i) =>
    Array.from({ length: shards }, (_, shard) => {
      const of = (side: number): ObjectRef[] => digests[side].map((refs) => refs[shard]);
      const sizeRatio = dataset.rows / real.dataset.rows;
      const held = control && of(sides.length);
      return {
        partition: `${name}, shard ${shard + 1}`,
        input: { real: of(0), copy: of(i + 1), control: held, paired, attack, sizeRatio },
      };
    }),
  );
  const results = await context.stage(`match${suffix}`, matchTask, items);
  return copies.map(({ name, dataset: { rows } }, i) => {
    const own = results.slice(i * shards, (i + 1) * shards);
    const sums = addSums(own.map((result) => result.sums));
    const secrets = attack.sensitive.map((c, s) => ({
      column: names[c],
      ...secretRisk(
        addSums(own.map((result) => result.secrets[s])),
        control && addSums(own.flatMap((result) => result.control?.[s] ?? [])),
        independenceOf(real, control),
        isByIdentifier,
      ),
    }));
    return {
      name,
      rows,
      ...sums,
      trueMatchRate: sums.trueMatches / real.dataset.rows,
      falseMatchRate: 1 - sums.trueMatches / sums.uniqueMatches,
      secrets,
    };
  });
}
