import { fingerprints, readSample, readSidePart, type Sample, type SidePart } from '@lustrum/audit';
import { rowValues, type Table } from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { cellRisk } from './attacker';
import { classesOf, type Scenario, simulateMatches } from './deniability';
import { groupBy, readLists, writeLists, writeShards } from './lists';
import { type Digests, matchRecords } from './matching';
import { guessables, type Scale } from './scale';
import { guessSecret, type SecretSums } from './secrets';

/** Positions among the compared columns. */
export interface Attack {
  keys: number[];
  sensitive: number[];
}

/** `scales` has one entry for each compared column. A key may lie past those, as an identifier does. */
export type ScaledAttack = Attack & { scales: Scale[] };

const amountsOf = (scales: readonly Scale[]): number[] =>
  range(scales.length).filter((c) => scales[c].closeness);

/** Deals one part's digests into shards by their keys. */
export const digestTask = defineTask(
  'risk.digest',
  async (input: SidePart & { attack: ScaledAttack; shards: number }, context) => {
    const { keys, sensitive, scales } = input.attack;
    const table = await readSidePart(context, input);
    const [keyPrints, all] = [fingerprints(table, keys), range(scales.length)];
    const lists = [
      Float64Array.from(table.places),
      table.units,
      keyPrints,
      fingerprints(table, all),
      fingerprints(
        table,
        all.filter((c) => !scales[c].closeness),
      ),
      ...sensitive.map((c) => guessables(table, c, scales[c])),
      ...amountsOf(scales).map((c) => rowValues(table.columns[c])),
    ];
    return writeShards(context, lists, keyPrints, input.shards);
  },
);

async function readDigests(
  context: TaskContext,
  refs: ObjectRef[],
  { sensitive }: Attack,
): Promise<Digests> {
  const [places, units, keys, records, categories, ...rest] = await readLists(context, refs);
  const [secrets, amounts] = [rest.slice(0, sensitive.length), rest.slice(sensitive.length)];
  return { places, units, keys, records, categories, secrets, amounts, byKey: groupBy(keys) };
}

interface MatchInput {
  real: ObjectRef[];
  copy: ObjectRef[];
  control?: ObjectRef[];
  attack: ScaledAttack;
  paired: boolean;
  sizeRatio: number;
}

export const matchTask = defineTask('risk.match-shard', async (input: MatchInput, context) => {
  const { attack, paired, sizeRatio } = input;
  const real = await readDigests(context, input.real, attack);
  const copy = await readDigests(context, input.copy, attack);
  const guessAt = (targets: Digests): SecretSums[] =>
    attack.sensitive.map((c, s) =>
      guessSecret(
        { ...targets, values: targets.secrets[s] },
        { ...copy, values: copy.secrets[s] },
        attack.scales[c],
        sizeRatio,
      ),
    );
  const amountScales = amountsOf(attack.scales).map((c) => attack.scales[c]);
  return {
    sums: matchRecords(real, copy, paired, amountScales),
    secrets: guessAt(real),
    control: input.control && guessAt(await readDigests(context, input.control, attack)),
  };
});

export const attackerTask = defineTask('risk.attacker', async (samples: Sample[], context) => {
  const tables: Table[] = [];
  for (const sample of samples) tables.push(await readSample(context, sample));
  const [real, ...copies] = tables;
  return real.columns.map((column, c) =>
    cellRisk(
      column,
      copies.map(({ columns }) => columns[c]),
    ),
  );
});

export const viewTask = defineTask(
  'risk.views',
  async (input: SidePart & { views: number[][] }, context) => {
    const table = await readSidePart(context, input);
    return writeLists(
      context,
      'views',
      input.views.map((keys) => fingerprints(table, keys)),
    );
  },
);

export const simulateTask = defineTask(
  'risk.simulate',
  async (input: { views: ObjectRef[]; scenario: Scenario; replicates: number }, context) => {
    const { scenario, replicates } = input;
    // It protects nothing, and a fixed seed makes a threshold's verdict repeatable.
    const random = StreamKey.fromSeed('risk.match').stream(scenario.released, scenario.intruder);
    return simulateMatches(
      (await readLists(context, input.views)).map(classesOf),
      scenario,
      replicates,
      random,
    );
  },
);
