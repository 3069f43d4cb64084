// Which pairs to compare: those that agree on all the fields of at least one pass.
import { groupRows, range } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

/** Each record's block in a pass; -1 if it lacks one of the fields. With no field, all share a block. */
export function blocksOf(
  keys: readonly Int32Array[],
  records: number,
): { blockOf: Int32Array; blocks: number } {
  const { groupOf, firstRows } = groupRows(keys, records);
  for (const key of keys)
    for (let row = 0; row < records; row++) if (key[row] < 0) groupOf[row] = -1;
  return { blockOf: groupOf, blocks: firstRows.length };
}

/** The pairs in a pass, where the first `known` records are the attacker's. */
export function countPairs(keys: readonly Int32Array[], known: number, records: number): number {
  const { blockOf, blocks } = blocksOf(keys, records);
  const sizes = new Int32Array(blocks);
  let pairs = 0;
  for (let row = 0; row < records; row++) {
    if (blockOf[row] < 0) continue;
    if (row < known) sizes[blockOf[row]]++;
    else pairs += sizes[blockOf[row]];
  }
  return pairs;
}

/**
 * Passes of few fields that each give at most `budget` pairs, where the fields allow it. They are as
 * varied as can be, so that a pair with errors in a field or two still meets in some pass.
 */
export function choosePasses(
  keys: ReadonlyMap<number, Int32Array>,
  {
    known,
    records,
    budget,
    random,
  }: { known: number; records: number; budget: number; random: RandomStream },
): number[][] {
  const counted = new Map<string, number>();
  const fits = (pass: number[]): boolean => {
    const name = pass.toSorted().join();
    if (!counted.has(name))
      counted.set(
        name,
        countPairs(
          pass.map((f) => keys.get(f) as Int32Array),
          known,
          records,
        ),
      );
    return (counted.get(name) as number) <= budget;
  };
  const found = range(6 * keys.size + 1).map(() => {
    let pass = random.shuffle([...keys.keys()]);
    // Starting from all the fields, and dropping each that is not needed, leaves a minimal pass.
    for (const field of [...pass]) {
      const shorter = pass.filter((other) => other !== field);
      if (fits(shorter)) pass = shorter;
    }
    return pass.sort((a, b) => a - b);
  });
  const distinct = [...new Map(found.map((pass) => [pass.join(), pass])).values()];
  const uses = new Map<number, number>();
  const wear = (pass: number[]): number =>
    pass.reduce((total, field) => total + 1 + (uses.get(field) ?? 0), 0);
  return range(Math.min(distinct.length, 12)).map(() => {
    const pass = distinct.sort((a, b) => wear(a) - wear(b)).shift() as number[];
    for (const field of pass) uses.set(field, (uses.get(field) ?? 0) + 1);
    return pass;
  });
}
