import { headlineSection } from '@lustrum/audit';
import { mean } from '@lustrum/numerics';
import {
  figures,
  formatNumber,
  horizontalBars,
  type Html,
  lineChart,
  renderReport,
  section,
  table,
} from '@lustrum/report';
import type { Deniability } from './deniability';
import type { RiskFindings } from './findings';
import type { MatchSums } from './matching';
import {
  closenessSection,
  identifiersSection,
  secretsSection,
  valuesSection,
} from './report-controls';

export async function renderRisk(findings: RiskFindings): Promise<Uint8Array> {
  const { rows, heldOut, keys, headlines, copies } = findings;
  const control = heldOut
    ? ` The control is ${formatNumber(heldOut)} held-out records, which the release never saw.`
    : ' No records were held out, so the control is what the real records tell of each other.';
  return renderReport({
    title: 'Disclosure risk',
    lead: `An intruder who knows ${keys.join(', ')} looks for each of ${formatNumber(rows)} real records.${copies.length > 0 ? control : ''}`,
    audience: 'confidential',
    sections: [
      headlineSection(headlines, copies.length),
      copies.length > 0
        ? [
            identifiersSection(findings),
            await closenessSection(findings),
            await secretsSection(findings),
            valuesSection(findings),
            await uniquesSection(findings),
            matchesSection(findings),
          ]
        : [],
      cellsSection(findings),
      await simulationSection(findings),
    ],
  });
}

async function uniquesSection({ copies }: RiskFindings): Promise<Html> {
  const average = (name: keyof MatchSums): number => mean(copies.map((copy) => copy[name]));
  return section(
    'Replicated uniques',
    'Records that occur exactly once in the real table and exactly once in the protected one. The summary counts near copies too, where they are surely more. The inverse frequency gives a protected record 1 if one real record equals it, 1/4 if two do, and so on.',
    figures([
      await horizontalBars({
        title: 'Unique records, and those that are repeated',
        categories: ['On all columns', 'On the keys'],
        series: [
          {
            name: 'Replicated',
            data: [average('replicatedUniques'), average('replicatedKeyUniques')],
          },
          {
            name: 'Unique in the real table',
            data: [average('realUniques'), average('realKeyUniques')],
          },
        ],
      }),
    ]),
    table(
      ['File', 'On all columns', 'On the keys', 'Mean inverse frequency'],
      copies.map((copy) => [
        copy.name,
        copy.replicatedUniques,
        copy.replicatedKeyUniques,
        copy.inverseFrequency / copy.rows,
      ]),
    ),
  );
}

function matchesSection({ copies, paired }: RiskFindings): Html {
  const truth = paired
    ? "is the target's own protected record"
    : "has the target's categories, and amounts close to the target's, since no synthetic record is anyone's own";
  return section(
    'Matches on the keys',
    `A match is unique if one protected record has the target's keys, and true if that record ${truth}. A high false match rate protects.`,
    table(
      [
        'File',
        'Unique matches',
        'True',
        'True match rate',
        'False match rate',
        'Expected true matches',
      ],
      copies.flatMap(({ name, nearestKeys: near, ...copy }) => [
        [
          name,
          copy.uniqueMatches,
          copy.trueMatches,
          copy.trueMatchRate,
          copy.falseMatchRate,
          copy.expectedMatches,
        ],
        ...(near
          ? [
              [
                `${name}, by the nearest keys`,
                NaN,
                NaN,
                near.trueMatchRate,
                near.falseMatchRate,
                NaN,
              ],
            ]
          : []),
      ]),
    ),
  );
}

function cellsSection({ cells }: RiskFindings): Html | undefined {
  const changed = cells?.filter((cell) => cell.changed > 0) ?? [];
  if (changed.length === 0) return undefined;
  const none = [NaN, NaN, NaN];
  return section(
    "The attacker's error",
    "An attacker who knows a person's row takes the mean, or the commonest value, over all copies. More copies help the attacker. Errors are for amounts that changed.",
    table(
      [
        'Column',
        'Cells changed',
        'Share of all cells recovered',
        'Median error',
        'Relative error: least',
        'lower quartile',
        'median',
      ],
      changed.map(({ column, changed: count, recovered, rmse = none, relativeRmse = none }) => [
        column,
        count,
        recovered,
        rmse[2],
        ...relativeRmse,
      ]),
    ),
  );
}

async function simulationSection({ simulation }: RiskFindings): Promise<Html | undefined> {
  if (simulation === undefined) return undefined;
  const { scenarios, target, largestShare } = simulation;
  const percent = (share: number): string =>
    `${formatNumber(Number((100 * share).toPrecision(6)))}%`;
  const curves = (title: string, value: (scenario: Deniability) => number): Promise<Html> =>
    lineChart({
      title,
      xLabel: 'Share of records released (%)',
      series: [...new Set(scenarios.map(({ intruder }) => intruder))].map((intruder) => ({
        name: `Intruder holds ${percent(intruder)}`,
        data: scenarios
          .filter((one) => one.intruder === intruder)
          .map((one): [number, number] => [100 * one.released, value(one)]),
      })),
    });
  const verdict =
    largestShare === undefined
      ? 'No share tried has'
      : `${percent(largestShare)} is the largest share tried that has`;
  return section(
    'If a sample of the real records were released',
    `How many of an intruder's apparent matches would be wrong. ${verdict} a false-match rate of ${percent(target)} or more. Someone who is unique in the whole table is never matched wrongly, however good the average.`,
    figures([
      await curves('False-match rate', ({ falseRate }) => falseRate),
      await curves('Correct matches', ({ correct }) => correct),
    ]),
    table(
      [
        'Released',
        'Intruder holds',
        'Matches',
        'Correct',
        'False-match rate',
        'People never matched wrongly',
      ],
      scenarios.map((one) => [
        percent(one.released),
        percent(one.intruder),
        one.matches,
        one.correct,
        one.falseRate,
        one.neverWrong,
      ]),
    ),
  );
}
