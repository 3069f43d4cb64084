// A table's history as the list of things that were done to its records, earliest first.
import { findName } from '@lustrum/dataset';
import {
  type History,
  lineage,
  type MechanismFacts,
  recordInputs,
  type StepHistory,
} from '@lustrum/engine';
import { type Mechanism, mechanismSchema, type Plugin, pluginSchema } from '@lustrum/masking';
import { z } from 'zod';

interface Origin {
  step?: string;
  /** Such as `step "noisy" (mask.multiply)`. */
  name: string;
  caveats: string[];
}

export interface Masking extends Origin {
  type: 'mask';
  kind: string;
  columns: string[];
  /** Absent where its figures were not published, or are more than this version understands. */
  mechanism?: Mechanism;
  /** A clause that says why no correction fits, where its figures are on record. */
  obstacle?: string;
}

export interface Synthesis extends Origin {
  type: 'synthesis';
  method: string;
  /** Undefined where any column may have been drawn. */
  columns?: string[];
  facts: SynthesisFacts;
  plugin?: Plugin;
}

/** Something that bears on every formula, and that no method corrects. */
interface Doubt extends Origin {
  type: 'records' | 'unknown-history';
  statement: string;
}

export type Event = Masking | Synthesis | Doubt;

const lenient = <T extends z.ZodType>(schema: T): z.ZodCatch<z.ZodOptional<T>> =>
  schema.optional().catch(undefined);
const [text, number] = [lenient(z.string()), lenient(z.number())];
const names = lenient(z.array(z.string()));
const byColumn = lenient(z.record(z.string(), z.unknown()));

/** What a synthesiser's parameters, manifest entry and mechanism say. They may come from anywhere. */
const factsSchema = z.object({
  pooling: text,
  categoryEffects: lenient(z.boolean()),
  nests: number,
  donors: text,
  rows: number,
  model: text,
  formula: text,
  priorShape: number,
  predictors: names,
  flagged: names,
  unused: names,
  ridge: number,
  scoreNoise: number,
  partition: text,
  weights: text,
  group: text,
  serialNumbers: names,
  mostPredictors: number,
  money: names,
  recipe: text,
  smoothing: byColumn,
  topCode: byColumn,
  transforms: byColumn,
  bounds: byColumn,
  derived: byColumn,
  where: byColumn,
  columns: names,
  synthesis: text,
  synthesised: names,
});
type SynthesisFacts = z.infer<typeof factsSchema>;

export function among(columns: readonly string[], names: readonly string[]): string[] {
  return columns.filter((column) => findName(names, column) >= 0);
}

export function eventsOf(heads: readonly History[]): Event[] {
  const all = lineage(heads);
  // Records that were made for a trial stand for real ones, whatever they were made from.
  const start = all.findLastIndex((one) => one.kind === 'step' && one.changes?.rows === 'created');
  return all.slice(start + 1).flatMap((history) => {
    if (history.kind === 'step') return eventsOfStep(history);
    if (history.kind === 'unknown') {
      const origin = { name: 'an earlier step', caveats: [] };
      const known = (history.mechanisms ?? []).flatMap((one) => eventsOfMechanism(one, origin));
      return [unknown(history.reason), ...known];
    }
    // An office's own input is taken for real records. A file that an analyst brings is not.
    return heads.includes(history) ? unknown('nothing came with it that says how it was made') : [];
  });
}

function unknown(reason: string, origin: Origin = { name: 'the file', caveats: [] }): Doubt {
  const statement = `The file's history is unknown, in whole or in part: ${reason}. The intervals allow only for what is recorded or given.`;
  return { ...origin, type: 'unknown-history', statement };
}

function eventsOfStep(history: StepHistory): Event[] {
  const { step, method, changes, mechanism, caveats = [] } = history;
  const origin = { step, name: `step "${step}" (${method})`, caveats };
  const mixed =
    recordInputs(history).length > 1
      ? [unknown(`${origin.name} read records of several origins`, origin)]
      : [];
  if (method === 'synth.survey' && history.isByProduct) {
    const facts = factsSchema.parse({ pooling: 'missing' });
    return [...mixed, { ...origin, type: 'synthesis', method: 'imputation', facts }];
  }
  const isDrawn = changes?.rows === 'synthesised' || changes?.synthesised !== undefined;
  if (!history.isByProduct && (isDrawn || method.startsWith('synth.')))
    return [...mixed, synthesisOf(history, origin)];
  if (changes?.rows === 'aggregated' || (changes === undefined && mechanism === undefined))
    return [unknown(`nothing says how the rows of ${origin.name} stand to real records`, origin)];
  const masks = mechanism ? eventsOfMechanism(mechanism, origin, history.parameters) : [];
  const covered = mechanism ? [...mechanism.columns, ...(names.parse(mechanism.linked) ?? [])] : [];
  const others = (changes?.altered ?? []).filter((c) => findName(covered, c) < 0);
  if (others.length > 0)
    masks.push({ ...origin, type: 'mask', kind: mechanism?.kind ?? method, columns: others });
  if (mechanism?.kind !== 'kanonymity' && changes && changes.rows !== 'kept') {
    const statement = `Records may have been ${changes.rows} by ${origin.name}, so the file is no longer the sample. Any estimate may be biased.`;
    masks.push({ ...origin, type: 'records', statement });
  }
  return [...mixed, ...masks];
}

function synthesisOf(history: StepHistory, origin: Origin): Synthesis {
  const { method, changes, mechanism, parameters, disclosed } = history;
  const given = { ...parameters, ...disclosed, ...mechanism, ...(mechanism?.synthesis as object) };
  const facts = factsSchema.parse(given);
  const isWhole = changes ? changes.rows === 'synthesised' : facts.synthesis === 'full';
  const listed = mechanism?.columns ?? changes?.synthesised ?? facts.synthesised ?? facts.columns;
  const named = (listed ?? facts.where) && [...(listed ?? []), ...Object.keys(facts.where ?? {})];
  const columns = isWhole ? undefined : named?.concat(Object.keys(facts.derived ?? {}));
  return {
    ...origin,
    type: 'synthesis',
    method,
    columns: columns?.concat(facts.serialNumbers ?? []),
    facts,
    plugin: pluginSchema.safeParse(mechanism?.synthesis).data,
  };
}

/** A plug-in synthesis that the analyst describes. */
export function synthesisFrom(plugin: Plugin): Synthesis {
  const origin = { name: 'the given synthesis', caveats: [] };
  const facts = factsSchema.parse(plugin);
  return {
    ...origin,
    type: 'synthesis',
    method: 'synth.plugin',
    columns: plugin.columns,
    facts,
    plugin,
  };
}

function eventsOfMechanism(
  given: MechanismFacts,
  origin: Origin,
  parameters?: Record<string, unknown>,
): Event[] {
  const { kind, columns } = given;
  if (kind === 'plugin' || kind === 'regression') {
    const facts = factsSchema.parse({ ...given, ...(given.synthesis as object) });
    const plugin = pluginSchema.safeParse(given.synthesis).data;
    return [{ ...origin, type: 'synthesis', method: `synth.${kind}`, columns, facts, plugin }];
  }
  const parsed = mechanismSchema.safeParse(given).data;
  const isUnderstood = Object.keys(given).every((fact) => !given[fact] || fact in (parsed ?? {}));
  const mechanism = isUnderstood ? parsed : undefined;
  const masking = { ...origin, type: 'mask', kind } as const;
  const linked = [names.parse(given.linked) ?? []]
    .filter(({ length }) => length > 0)
    .map((own) => ({
      ...masking,
      columns: own,
      obstacle: 'which changed them with other columns',
    }));
  if (kind === 'pram' && given.strata) {
    const obstacle = 'whose matrices differ by stratum and are not published';
    return [{ ...masking, columns, obstacle }, ...linked];
  }
  if (kind !== 'kanonymity') return [{ ...masking, columns, mechanism }, ...linked];
  const levels = z.array(z.number()).safeParse(given.levels).data;
  const coarsened = columns.filter((_, c) => levels?.[c] !== 0);
  const mask: Masking = { ...masking, columns: coarsened };
  const most = number.parse(parameters?.maxSuppressed);
  if (most === 0) return [mask, ...linked];
  const share = most === undefined ? 'Some' : `Up to ${Number((100 * most).toPrecision(6))}%`;
  const statement = `${share} of the records may have been removed by ${origin.name}: those that are rare in ${columns.join(', ')}. The rest are no random sample, so any estimate may be biased.`;
  return [mask, ...linked, { ...origin, type: 'records', statement }];
}

/** Those that can change a fit to `columns`. Undefined stands for all columns. */
export function bearingOn(events: readonly Event[], columns?: readonly string[]): Event[] {
  return events.filter((event) => {
    if (event.type !== 'mask' && event.type !== 'synthesis') return true;
    if (event.columns === undefined) return true;
    // Swapping keeps each column's own values.
    if (event.type === 'mask' && event.kind === 'swap' && columns?.length === 1) return false;
    return among(event.columns, columns ?? event.columns).length > 0;
  });
}

export function synthesesIn(events: readonly Event[]): Synthesis[] {
  return events.filter((event) => event.type === 'synthesis');
}

export function mechanismsOf<Kind extends Mechanism['kind']>(
  events: readonly Event[],
  kind: Kind,
): Extract<Mechanism, { kind: Kind }>[] {
  return events
    .map((event) => (event.type === 'mask' ? event.mechanism : undefined))
    .filter((one): one is Extract<Mechanism, { kind: Kind }> => one?.kind === kind);
}
