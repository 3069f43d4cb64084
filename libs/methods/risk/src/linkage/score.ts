import { defineTask, writeTable } from '@lustrum/engine';
import { decodeColumns, type TableFormat } from '@lustrum/formats';
import { linkChances, readCandidates, type Shortlist, type Tallied } from '@lustrum/linkage';
import { range } from '@lustrum/numerics';
import type { NearestAttack } from './nearest';
import { readSurveyed, type Survey } from './survey';

interface ScoreInput extends Shortlist {
  survey: Survey;
  chains: Tallied[];
  /** The most successful, if any could be scored. */
  nearest?: NearestAttack;
  minProbability: number;
  format: TableFormat;
}

export const SCORE_COLUMNS = [
  'stage',
  'links',
  'correct',
  'precision',
  'recall',
  'f1',
  'reidentified',
];

/** Scores each stage's links against all true pairs, also those that blocking missed. */
export const scoreTask = defineTask('risk.linkage-score', async (input: ScoreInput, context) => {
  const { survey, known, released, nearest, minProbability, format } = input;
  const { first, second, chances } = await readCandidates(context, input.candidates);
  const { posteriors, overlap } = await linkChances(context, input.chains);
  const { partners, pairs } = await readSurveyed(context, survey);
  const truePairs = survey.truePairs || NaN;
  const isTrue = (pair: number): number =>
    truePairs ? Number(partners[second[pair]] === first[pair]) : NaN;
  const correctAmong = (some: number[]): number => (truePairs ? some.filter(isTrue).length : NaN);
  const all = range(first.length);
  const likely = all.filter((pair) => chances[pair] > minProbability);
  const links = all.filter((pair) => posteriors[pair] > minProbability);
  const stages: [string, number, number][] = [
    ['candidates', all.length, correctAmong(all)],
    ['fellegi-sunter', likely.length, correctAmong(likely)],
    ['bayesian', links.length, correctAmong(links)],
    // It makes one link for every record that it looks up.
    [
      'nearest-record',
      nearest?.searched === 'protected' ? known : released,
      nearest?.correct ?? NaN,
    ],
  ];
  const listed = {
    external_record: Float64Array.from(links, (pair) => first[pair] + 1),
    protected_record: Float64Array.from(links, (pair) => second[pair] + 1),
    probability: Float64Array.from(links, (pair) => posteriors[pair]),
    correct: Float64Array.from(links, isTrue),
  };
  const found = nearest
    ? decodeColumns<{ chances: Float64Array }>(await context.read(nearest.chances)).chances
    : [];
  const exposed = range(found.length)
    .filter((pair) => found[pair] > 0)
    .sort((a, b) => found[b] - found[a] || pairs.released[a] - pairs.released[b]);
  const nearestLinks = {
    external_record: Float64Array.from(exposed, (pair) => pairs.external[pair] + 1),
    protected_record: Float64Array.from(exposed, (pair) => pairs.released[pair] - known + 1),
    chance: Float64Array.from(exposed, (pair) => found[pair]),
  };
  return {
    rows: stages.map(([stage, count, correct]) => [
      stage,
      count,
      correct,
      correct / count,
      correct / truePairs,
      (2 * correct) / (count + truePairs),
      correct / released,
    ]),
    outputs: [
      await writeTable(context, 'links', format, listed),
      await writeTable(context, 'nearest-links', format, nearestLinks),
    ],
    found: truePairs ? Math.max(correctAmong(links), nearest?.correct ?? 0) : links.length,
    overlap: [...overlap, truePairs],
  };
});
