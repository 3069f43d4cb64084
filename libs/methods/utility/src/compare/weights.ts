// Which weights the real records and the copies count by.
import { type Comparison, makingOf, positionIn } from '@lustrum/audit';
import { type Dataset, requireNumbers, withWeights } from '@lustrum/dataset';
import type { InputRef, StepContext } from '@lustrum/engine';

interface Weight {
  name: string;
  /** A copy without the column is then taken to stand for the population by itself. */
  isAskedFor: boolean;
}

export function weightColumn(
  context: StepContext,
  given: { real: InputRef; protected: InputRef; weights?: string | false },
  real: Dataset,
): Weight | undefined {
  if (given.weights === false) return undefined;
  if (given.weights) return { name: requireNumbers(real, given.weights).name, isAskedFor: true };
  const used = makingOf(context, given.real, given.protected).weights?.column;
  const name = used ?? withWeights<{ weights?: string }>(context, real, {}).weights;
  const info = real.columns[name === undefined ? -1 : positionIn(real, name)] as
    Dataset['columns'][number] | undefined;
  return info?.type === 'number' ? { name: info.name, isAskedFor: used !== undefined } : undefined;
}

/** Each side counts by its own column of that name. */
export function weigh(
  context: StepContext,
  comparison: Comparison,
  { name, isAskedFor }: Weight,
): Comparison {
  const sides = comparison.sides.map((side) => {
    const position = positionIn(side.dataset, name);
    const isThere = position >= 0 && side.dataset.columns[position].type === 'number';
    return { ...side, weight: isThere ? position : undefined };
  });
  if (!isAskedFor && sides.some(({ weight }) => weight === undefined)) {
    context.warn([
      `The table is weighted by ${name}, but a copy has no such weights, so each record counts once. If the copies stand for the population, name it under "weights".`,
    ]);
    return comparison;
  }
  for (const { dataset, weight } of sides) {
    const { missing = 0, min = 0 } = weight === undefined ? {} : dataset.columns[weight];
    if (missing > 0 || min < 0)
      context.warn([`${dataset.file}, column ${name}: missing or negative weights count as zero.`]);
  }
  return { ...comparison, sides };
}
