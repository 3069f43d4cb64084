import { headlineSection, spellInterval } from '@lustrum/audit';
import { mean } from '@lustrum/numerics';
import {
  figures,
  formatNumber,
  horizontalBars,
  type Html,
  intervalChart,
  renderReport,
  section,
  table,
} from '@lustrum/report';
import { meanGap, type UtilityFindings } from './findings';
import type { TermOverlap } from './overlap';
import { columnsSection, numbersSection, relationsSection } from './report-columns';

const WORST_PAIRS = 10;
const MOST_TERMS = 30;

export async function renderUtility(findings: UtilityFindings): Promise<Uint8Array> {
  const { rows, sampled, weights, columns, leftOut, headlines, copies } = findings;
  const sample =
    sampled < rows
      ? ` Distances use all records; the other measures use an even sample of ${formatNumber(sampled)}.`
      : '';
  const weighted = weights === undefined ? '' : `, weighted by ${weights}`;
  const unseen =
    leftOut.length > 0
      ? ` Taken for identifiers, and in no measure: ${leftOut.map(({ name }) => name).join(', ')}.`
      : '';
  return renderReport({
    title: 'Utility of the protected data',
    lead: `${copies.length > 1 ? `${copies.length} copies` : 'One protected file'} compared with ${formatNumber(rows)} real records, on ${columns.length} columns${weighted}.${unseen}${sample}`,
    audience: 'confidential',
    sections: [
      headlineSection(headlines, copies.length),
      await pairsSection(findings),
      await columnsSection(findings),
      numbersSection(findings),
      await relationsSection(findings),
      await modelSection(findings),
      treesSection(findings),
      jointSection(findings),
    ],
  });
}

async function pairsSection({ copies, columns }: UtilityFindings): Promise<Html | undefined> {
  const pairs = copies[0].twoWay.map((pair, i) => ({
    ...pair,
    ...meanGap(copies.map(({ twoWay }) => twoWay[i])),
    name: pair.columns.map((c) => columns[c].name).join(' × '),
    pmseRatio: mean(copies.map(({ twoWay }) => twoWay[i].pmseRatio)),
  }));
  if (pairs.length === 0) return undefined;
  const worst = pairs.toSorted((a, b) => b.excess.value - a.excess.value).slice(0, WORST_PAIRS);
  const kinds = [
    ['Protected', 'distance'],
    ['Second sample', 'chance'],
    ['Shuffled', 'shuffled'],
  ] as const;
  return section(
    'Pairs of columns',
    'The distance is the share of records that would have to move to another cell for two tables to agree. A second sample from the same population is a perfect copy, and its distance is large only where a table is sparse. Pairs are ranked by their excess over it. Shuffling each column shows what losing every relationship gives.',
    figures([
      await horizontalBars({
        title: `Mean distance over ${pairs.length} pairs`,
        categories: kinds.map(([name]) => name),
        series: [
          { name: 'Distance', data: kinds.map(([, key]) => mean(pairs.map((pair) => pair[key]))) },
        ],
      }),
      await intervalChart({
        title: 'The worst pairs: excess over a second sample',
        categories: worst.map(({ name }) => name),
        series: [{ name: 'Excess', data: worst.map(({ excess }) => [excess.low, excess.high]) }],
      }),
    ]),
    table(
      ['Pair', 'Excess', '95% interval', 'Distance', 'Second sample', 'Shuffled', 'pMSE ratio'],
      worst.map((pair) => [
        ...[pair.name, pair.excess.value, spellInterval(pair.excess)],
        ...[pair.distance, pair.chance, pair.shuffled, pair.pmseRatio],
      ]),
    ),
  );
}

function treesSection({ copies }: UtilityFindings): Html {
  return section(
    'Can the files be told apart?',
    'Boosted trees learn from half of the records to tell protected from real ones, and are tested on the other half. The AUC is 0.5 where they cannot, and 1 where they always can. They see what no single column or pair shows.',
    table(
      ['File', 'AUC', '95% interval', 'Told mostly by'],
      copies.map(({ name, trees: { auc, clues } }) => [
        name,
        auc.value,
        spellInterval(auc),
        auc.low > 0.5
          ? clues.map((clue) => `${clue.name} (${Math.round(100 * clue.share)}%)`).join(', ')
          : '',
      ]),
    ),
  );
}

async function modelSection({ model, copies }: UtilityFindings): Promise<Html | undefined> {
  if (model === undefined) return undefined;
  const shown = model.terms.slice(0, MOST_TERMS);
  const standardise = ({ real }: TermOverlap, [low, high]: [number, number]): [number, number] => {
    const [centre, error] = [mean(real), (real[1] - real[0]) / 3.92];
    return [(low - centre) / error, (high - centre) / error];
  };
  const range = (interval: number[]): string => interval.map(formatNumber).join(' to ');
  const label = copies.length > 1 ? 'Pooled copies' : 'Protected';
  return section(
    'Confidence intervals',
    `95% intervals for ${model.formula}. An overlap of 1 means the same interval, and one below 0 that the two are apart.`,
    figures([
      await intervalChart({
        title: 'Intervals, in standard errors from the real estimate',
        categories: shown.map(({ term }) => term),
        series: [
          { name: label, data: shown.map((term) => standardise(term, term.protected)) },
          { name: 'Real', data: shown.map((term) => standardise(term, term.real)) },
        ],
      }),
    ]),
    table(
      ['Term', 'Real', label, 'Mean overlap of a copy'],
      model.terms.map((term) => [
        term.term,
        range(term.real),
        range(term.protected),
        mean(term.overlaps),
      ]),
    ),
  );
}

function jointSection({ copies }: UtilityFindings): Html[] {
  const joint = section(
    'Whole records',
    'The pMSE ratio is near 1 or below where a logistic model with main effects cannot tell the files apart. UM is 1 where the numbers keep their covariance. CM3 measures protection: it is 0 where sorting by one column lines the files up.',
    table(
      ['File', 'Records', 'Mean two-way distance', 'pMSE', 'pMSE ratio', 'p-value', 'UM', 'CM3'],
      copies.map(({ name, rows, twoWay, propensity, ranks }) => [
        name,
        rows,
        mean(twoWay.map(({ distance }) => distance)),
        propensity.pmse,
        propensity.ratio,
        propensity.pValue,
        ranks.um,
        ranks.cm3,
      ]),
    ),
  );
  if (copies[0].ranks.permutation === undefined) return [joint];
  const paired = section(
    'How far records moved',
    'P0 is the share of cells whose rank changed, P1 the mean change, and P2 its square; brackets give the figure for a random shuffle, and β the largest gap of any record from it. CM1 and CM2 are 0 while any number keeps its ranks. Linkage is the share of records nearest to their own original.',
    table(
      ['File', 'P0', 'P1', 'P2', 'β for P1', 'CM1', 'CM2', 'Linkage'],
      copies.map(({ name, ranks: { permutation = [], cm1, cm2, recordLinkage } }) => [
        name,
        ...permutation.map((p) => `${formatNumber(p.mean)} (${formatNumber(p.shuffled)})`),
        permutation[1].beta,
        ...[cm1, cm2, recordLinkage].map((value) => Number(value?.toFixed(4))),
      ]),
    ),
  );
  return [joint, paired];
}
