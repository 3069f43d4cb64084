// Every correction takes each cell's noise to be its own. A mask's groups and linked columns make it shared.
import { findName } from '@lustrum/dataset';
import { among, bearingOn, type Event, type Masking } from './events';
import type { AnalystsModel } from './synthesis-limits';

/** Rounding to under this share of the largest value's widest move adds next to nothing to the noise. */
const SLIGHT_STEP = 0.05;

interface SharingLimit {
  kind: 'mask' | 'variance' | 'approximation';
  step?: string;
  columns: string[];
  statement: string;
}

export function limitsOfSharing(
  { mechanism, step, name }: Masking,
  model: AnalystsModel,
): SharingLimit[] {
  if (mechanism?.kind !== 'multiply' && mechanism?.kind !== 'pram') return [];
  const read = model.columns.map((column) => column.name);
  const limits: SharingLimit[] = [];
  const add = (kind: SharingLimit['kind'], columns: string[], statement: string): void => {
    limits.push({ kind, step, columns, statement });
  };
  if (mechanism.group !== undefined) {
    const columns = among(mechanism.columns, read);
    const statement = `The rows of one ${mechanism.group} share their noise in ${columns.join(', ')}, from ${name}, and the fit takes rows to be independent. The intervals may be too short.`;
    add('variance', columns, statement);
  }
  if (mechanism.kind === 'pram') return limits;
  for (const columns of (mechanism.sharing ?? []).map((set) => among(set, read))) {
    const statement = `${columns.join(' and ')} were multiplied by one factor in ${name}, and the correction takes their noise to be independent. Estimates may be biased.`;
    if (columns.length > 1) add('mask', columns, statement);
  }
  for (const { name: column, min = 0, max = 0 } of model.columns) {
    const rounding = mechanism.steps?.[findName(mechanism.columns, column)] ?? 0;
    const statement = `${column} was rounded to steps of ${rounding} by ${name}, which is coarse beside its noise. The correction does not allow for that.`;
    if (rounding > SLIGHT_STEP * mechanism.spread * Math.max(-min, max))
      add('approximation', [column], statement);
  }
  return limits;
}

/** A quantile or a share rests on the values near it, and beside small ones a step is coarse however large the rest are. */
export function limitsOfRounding(
  events: readonly Event[],
  column: string,
  figures: readonly { term: string; at: number }[],
): SharingLimit[] {
  return bearingOn(events, [column]).flatMap((event): SharingLimit[] => {
    if (event.type !== 'mask' || event.mechanism?.kind !== 'multiply') return [];
    const { columns, steps, spread } = event.mechanism;
    const rounding = steps?.[findName(columns, column)] ?? 0;
    const terms = figures
      .filter(({ at }) => at !== 0 && rounding > SLIGHT_STEP * spread * Math.abs(at))
      .map(({ term }) => term);
    const statement = `${column} was rounded to steps of ${rounding} by ${event.name}, which is coarse beside the noise at ${terms.join(', ')}. Those estimates may be biased.`;
    const limit = {
      kind: 'approximation' as const,
      step: event.step,
      columns: [column],
      statement,
    };
    return terms.length > 0 ? [limit] : [];
  });
}
