// The report's sections whose figures stand beside a control.
import { type Estimate, spellInterval } from '@lustrum/audit';
import {
  type Content,
  figures,
  formatNumber,
  horizontalBars,
  type Html,
  lineChart,
  section,
  table,
} from '@lustrum/report';
import { NEARER_BY, QUANTILES } from './closeness';
import type { CopyRisk, RiskFindings } from './findings';
import { TOLERANCE } from './scale';
import { FEW_HOLDERS } from './values';

const MOST_BARS = 15;
const MOST_ROWS = 40;
const INTERVAL = '95% interval';

const cellsOf = (estimate?: Estimate): Content[] =>
  estimate ? [estimate.value, spellInterval(estimate)] : [];

/** Of the entries that share a name, the worst; and the worst of those first. */
function worstOf<Entry>(
  entries: readonly Entry[],
  nameOf: (entry: Entry) => string,
  harm: (entry: Entry) => number,
): Entry[] {
  const seen = new Set<string>();
  return entries
    .toSorted((a, b) => (harm(b) || 0) - (harm(a) || 0))
    .filter((entry) => seen.size < seen.add(nameOf(entry)).size);
}

export function identifiersSection({ copies }: RiskFindings): Html | undefined {
  const kept = worstOf(
    copies.flatMap(({ identifiers }) => identifiers),
    ({ column, foundIn }) => (column === foundIn ? column : `${column} as ${foundIn}`),
    ({ share }) => share.value,
  );
  if (kept.length === 0) return undefined;
  return section(
    'Identifiers',
    'Whoever knows an identifier that came through needs no keys. Small whole numbers turn up in any renumbering, so they count only if they still lead to their own records.',
    table(
      ['Column', 'Looked for in', 'Real values', 'In the release', 'Share kept', INTERVAL],
      kept.map(({ column, foundIn, values, found, share, isRenumbered }) => [
        column,
        isRenumbered ? `${foundIn} (renumbered)` : foundIn,
        values,
        found,
        ...cellsOf(share),
      ]),
    ),
  );
}

export async function closenessSection({ copies, heldOut }: RiskFindings): Promise<Html> {
  const [{ name, closeness }] = worstOf(
    copies,
    (copy) => copy.name,
    (copy) => copy.closeness.nearCopies.excess.value,
  );
  const curve = (distances: number[]): [number, number][] =>
    distances.flatMap((distance, i) =>
      Number.isFinite(distance) ? [[distance, 100 * QUANTILES[i]] as [number, number]] : [],
    );
  const withHoldout = heldOut
    ? ' With no memory of its records, a copy is as near to held-out ones as to fitted ones, and the last two figures are 0.5.'
    : ' Hold records out to test whether the release shows who was in the file.';
  return section(
    'Nearest records',
    `${formatNumber(closeness.targets)} real records were looked for on all columns. One has a near copy if a protected record is ${NEARER_BY} times nearer to it than any other real record is.${withHoldout}`,
    figures([
      await lineChart({
        title: `Distance to the nearest record of ${name}`,
        xLabel: 'Distance (one category that differs is 1)',
        yLabel: 'Records within it (%)',
        series: [
          { name: heldOut ? 'Fitted' : 'Real', data: curve(closeness.distances.real) },
          {
            name: heldOut ? 'Held out' : 'Real, to the other real records',
            data: curve(closeness.distances.control),
          },
        ],
      }),
    ]),
    table(
      [
        ...['File', 'Near copies', 'Control', 'Excess', INTERVAL],
        ...(heldOut ? ['Nearer to fitted', INTERVAL, 'Membership AUC by distance', INTERVAL] : []),
      ],
      copies.map(({ name: file, closeness: { nearCopies, nearerShare, membership } }) => [
        file,
        nearCopies.share,
        nearCopies.control,
        ...[nearCopies.excess, nearerShare, membership].flatMap(cellsOf),
      ]),
    ),
  );
}

interface Guess {
  column: string;
  by: string;
  disclosed: number;
  control: number;
  excess: Estimate;
  /** The chance of a right guess and the error, each with and without the keys. */
  more: number[];
}

function guessesOf({ secrets, nearestKeys, identifiers }: CopyRisk): Guess[] {
  const joins = [{ foundIn: 'the keys', secrets }, ...identifiers];
  return [
    ...joins.flatMap((join) =>
      join.secrets.map((s) => ({
        ...s,
        by: join.foundIn,
        more: [s.correct, s.baseline, s.rmse, s.baselineRmse],
      })),
    ),
    ...(nearestKeys?.secrets ?? []).map(({ right, ...rest }, s) => ({
      ...rest,
      column: secrets[s].column,
      by: 'the nearest keys',
      disclosed: right,
      more: [right, NaN, NaN, NaN],
    })),
  ];
}

export async function secretsSection({ copies, heldOut }: RiskFindings): Promise<Html | undefined> {
  const nameOf = ({ column, by }: Guess): string =>
    by === 'the keys' ? column : `${column}, by ${by}`;
  const guesses = worstOf(copies.flatMap(guessesOf), nameOf, ({ excess }) => excess.value);
  if (guesses.length === 0) return undefined;
  const shown = guesses.slice(0, MOST_BARS);
  const control = heldOut
    ? 'The control is the same attack on held-out records.'
    : 'The control is the same attack with the other real records in place of the release.';
  return section(
    'Attribute disclosure',
    `A value is disclosed if all the records that match a target have it. An amount is right within ${100 * TOLERANCE}% of its column's spread, or of its distance from the median. ${control} What it discloses could be learnt from any such file, and a value that nine in ten have needs no attack, so only the excess counts.`,
    figures([
      await horizontalBars({
        title: 'Share of records with a value disclosed',
        categories: shown.map(nameOf),
        series: [
          { name: 'Real records', data: shown.map(({ disclosed }) => disclosed) },
          { name: 'Control', data: shown.map((guess) => guess.control) },
        ],
      }),
    ]),
    table(
      [
        ...['Column', 'Disclosed', 'Control', 'Excess', INTERVAL],
        ...['Right guess', 'Right without keys', 'RMSE', 'RMSE without keys'],
      ],
      guesses.map((guess) => [
        nameOf(guess),
        guess.disclosed,
        guess.control,
        ...cellsOf(guess.excess),
        ...guess.more,
      ]),
    ),
  );
}

export function valuesSection({ copies }: RiskFindings): Html | undefined {
  const entries = copies.flatMap(({ values }) =>
    values.flatMap(({ column, single, few }) => [
      { column, holders: 'one', ...single },
      { column, holders: `2 to ${FEW_HOLDERS - 1}`, ...few },
    ]),
  );
  const rare = worstOf(
    entries.filter(({ values }) => values > 0),
    ({ column, holders }) => `${column} ${holders}`,
    ({ excess, values }) => excess.value * values,
  );
  if (rare.length === 0) return undefined;
  return section(
    'Rare values that came through',
    'A value that one person or a few have shows, if it is published unchanged, that they were in the file. Where records come in groups, a group is one holder. The control is the share that a file of other people would hold.',
    table(
      [
        'Column',
        'Holders',
        'Real values',
        'In the release',
        'Share',
        'Control',
        'Excess',
        INTERVAL,
      ],
      rare
        .slice(0, MOST_ROWS)
        .map(({ column, holders, values, found, control, excess }) => [
          ...[column, holders, values, found, found / values, control],
          ...cellsOf(excess),
        ]),
    ),
  );
}
