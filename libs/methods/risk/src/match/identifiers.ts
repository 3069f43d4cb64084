// Real identifiers that a copy still holds, and what a join on them gives away.
import {
  type Comparison,
  type Estimate,
  positionIn,
  readingLike,
  shareAmong,
  type Side,
} from '@lustrum/audit';
import { type ColumnInfo, type Dataset, loadDataset } from '@lustrum/dataset';
import type { InputRef, StepContext } from '@lustrum/engine';
import { protectedFiles } from '@lustrum/masking';
import { matchCopies, type SecretRisk } from './attack';
import type { MatchParameters } from './parameters';
import type { ScaledAttack } from './tasks';
import { findValues } from './values';

/** Numbers that fill this much of their range turn up in any renumbering. */
const DENSE = 0.1;
/** A join on such numbers must disclose this much for them to be taken as real. */
const TELLING_JOIN = 0.05;

export interface KeptIdentifier {
  column: string;
  /** The copy's column that was searched. */
  foundIn: string;
  values: number;
  found: number;
  /** Of the real values. It is 0 where the same numbers only stand for other records. */
  share: Estimate;
  isRenumbered: boolean;
  secrets: SecretRisk[];
}

/** A copy is read again, whole, if it lacks a real identifier: that may be there under another name. */
async function withOtherColumns(
  context: StepContext,
  given: MatchParameters & { protected: InputRef },
  { names, sides: [real, ...copies], identifiers }: Comparison,
): Promise<Side[]> {
  const lacks = (name: string): boolean => positionIn(copies[0].dataset, name) < 0;
  if (!identifiers.some(lacks)) return [real, ...copies];
  const reread = protectedFiles(context, given.protected).map(async (file, i) => {
    const { dataset: known, cuts } = copies[i];
    const present = real.dataset.columns.filter(({ name }) => positionIn(known, name) >= 0);
    const options = { ...readingLike(present, file, given.read), optionalColumns: undefined };
    const dataset = await loadDataset(context, file, options, `read-whole-${i + 1}`);
    const positions = names.map((name) => positionIn(dataset, name));
    return { name: copies[i].name, dataset, positions, cuts };
  });
  return [real, ...(await Promise.all(reread))];
}

function isDense({ type, min = 0, max = 0, distinct }: ColumnInfo, { rows }: Dataset): boolean {
  return type === 'number' && (distinct ?? rows) >= DENSE * (max - min + 1);
}

/** By copy. An identifier that no copy could hold is not listed. */
export async function findIdentifiersKept(
  context: StepContext,
  given: MatchParameters & { protected: InputRef },
  comparison: Comparison,
  attack: ScaledAttack,
): Promise<KeptIdentifier[][]> {
  const sides = await withOtherColumns(context, given, comparison);
  const [{ dataset: real }, ...copies] = sides;
  const strange = copies[0].dataset.columns
    .map(({ name }) => name)
    .filter((name) => positionIn(real, name) < 0);
  const pairs = comparison.identifiers.flatMap((column) =>
    [column, ...strange]
      .filter((name) => copies.every(({ dataset }) => positionIn(dataset, name) >= 0))
      .map((foundIn) => ({ column, foundIn })),
  );
  if (pairs.length === 0) return copies.map(() => []);
  const positionsIn = ({ dataset }: Side, some: typeof pairs): number[] =>
    some.map(({ column, foundIn }) => positionIn(dataset, dataset === real ? column : foundIn));
  const values = await findValues(
    context,
    {
      names: pairs.map(({ column }) => column),
      sides: sides.map((side) => ({ ...side, positions: positionsIn(side, pairs), cuts: [] })),
    },
    undefined,
    '-of-identifiers',
  );
  const joins = await Promise.all(
    pairs.map(async (pair, p) => {
      if (values.every((own) => own[p].all.found === 0)) return undefined;
      const joined = sides.map((side) => ({
        ...side,
        positions: [...side.positions, ...positionsIn(side, [pair])],
      }));
      return matchCopies(
        context,
        { names: comparison.names, sides: joined },
        { ...attack, keys: [comparison.names.length] },
        { suffix: `-by-identifier-${p + 1}`, paired: false, isByIdentifier: true },
      );
    }),
  );
  return values.map((own, i) =>
    pairs.flatMap((pair, p) => {
      const { values: all, found } = own[p].all;
      const { secrets = [], trueMatchRate = 0 } = joins[p]?.[i] ?? {};
      const isTelling =
        trueMatchRate > 0.5 || secrets.some(({ excess }) => excess.low > TELLING_JOIN);
      const isElsewhere = pair.foundIn !== pair.column;
      const info = real.columns[positionIn(real, pair.column)];
      const mayBeChance = isDense(info, real) || (isElsewhere && info.type === 'number');
      const isRenumbered = found > 0 && mayBeChance && !isTelling;
      if (isElsewhere && (found === 0 || isRenumbered)) return [];
      const share = shareAmong(isRenumbered ? 0 : found / Math.max(1, all), Math.max(1, all));
      return {
        ...pair,
        values: all,
        found,
        share,
        isRenumbered,
        secrets: isRenumbered ? [] : secrets,
      };
    }),
  );
}
