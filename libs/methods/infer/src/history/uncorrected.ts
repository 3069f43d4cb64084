// The one check of every analysis: what in a file's history its correction leaves out.
import { findName } from '@lustrum/dataset';
import { among, bearingOn, type Event, type Masking, synthesesIn } from './events';
import { limitsOfSharing } from './shared-noise';
import { type AnalystsModel, type Limit, limitsOfSynthesis } from './synthesis-limits';
import { neededRule, type VarianceRule } from './variance';

export interface Uncorrected {
  kind: Limit['kind'] | 'mask' | 'records' | 'unknown-history' | 'variance' | 'approximation';
  /** The step that is the cause, where it is known. */
  step?: string;
  columns: string[];
  statement: string;
}

/** What an analysis allows for. */
export interface Correction extends VarianceRule {
  files: number;
  mask?: { kind: 'multiply' | 'pram'; columns: string[] };
}

export function uncorrectedIn(
  events: readonly Event[],
  model: AnalystsModel,
  correction: Correction,
): Uncorrected[] {
  const columns = model.columns.map(({ name }) => name);
  const found = bearingOn(events, columns).flatMap((event): Uncorrected[] => {
    const { step } = event;
    if (event.type === 'mask')
      return [...ofMask(event, columns, correction.mask), ...limitsOfSharing(event, model)];
    if (event.type === 'synthesis')
      return limitsOfSynthesis(event, model).map((limit) => ({ ...limit, step }));
    return [{ kind: event.type, step, columns: [], statement: event.statement }];
  });
  return [...found, ...ofVariance(events, columns, correction)];
}

/** For counts of records, whose analysis allows for the table's own noise alone. */
export function uncorrectedInCounts(events: readonly Event[], columns: string[]): Uncorrected[] {
  return bearingOn(events, columns).flatMap((event): Uncorrected[] => {
    const { step } = event;
    if (event.type === 'mask') return ofMask(event, columns);
    if (event.type !== 'synthesis')
      return [{ kind: event.type, step, columns: [], statement: event.statement }];
    const statement = `The table counts the synthetic records of ${event.name}, and the intervals are for those counts, not the real ones.`;
    return [{ kind: 'variance', step, columns, statement }];
  });
}

function ofMask(mask: Masking, read: string[], corrected?: Correction['mask']): Uncorrected[] {
  const { kind, step, name, mechanism, obstacle } = mask;
  const done = mechanism && corrected?.kind === kind ? corrected.columns : [];
  const columns = among(mask.columns, read).filter((column) => findName(done, column) < 0);
  if (columns.length === 0) return [];
  const isHidden = mechanism === undefined && (kind === 'multiply' || kind === 'pram');
  const why = obstacle ? `, ${obstacle}` : isHidden ? ', whose noise is not fully on record' : '';
  const statement = `The intervals do not allow for the "${kind}" masking of ${columns.join(', ')} by ${name}${why}. Estimates may be biased.`;
  return [{ kind: 'mask', step, columns, statement }];
}

function ofVariance(
  events: readonly Event[],
  columns: string[],
  applied: Correction,
): Uncorrected[] {
  const needed = neededRule(events, columns, applied.files);
  const found = needed.beyond.map(({ step, name }): Uncorrected => ({
    kind: 'variance',
    step,
    columns,
    statement: `No rule is known for the variance that ${name} adds to these files, so the intervals may be too short.`,
  }));
  const last = synthesesIn(bearingOn(events, columns)).at(-1);
  // Pooling files that agree in these columns comes to the same as fitting one.
  const isAsOne = needed.rule === 'single' && ['partial', 'missing'].includes(applied.rule);
  const isMet = (needed.rule === applied.rule || isAsOne) && applied.inflation >= needed.inflation;
  if (last === undefined || isMet) return found;
  const inflation = needed.inflation > 1 ? ` with "inflation: ${needed.inflation}"` : '';
  const statement = `The intervals do not rightly allow for the synthesis by ${last.name}. That takes infer.pool's "rule: ${needed.rule}"${inflation}.`;
  return [...found, { kind: 'variance', step: last.step, columns, statement }];
}

/** What the office told readers of the steps that bear on `columns`. */
export function caveatsIn(events: readonly Event[], columns: readonly string[]): string[] {
  return (
    bearingOn(events, columns)
      // This one's are about terms, which `uncorrectedIn` judges for the formula in hand.
      .filter((event) => !(event.type === 'synthesis' && event.method === 'synth.regression'))
      .flatMap(({ name, caveats }) => caveats.map((caveat) => `From ${name}: ${caveat}`))
  );
}
