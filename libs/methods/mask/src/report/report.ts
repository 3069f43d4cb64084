// A mask's report for its reviewer. Its bars are plain HTML, as loading a chart library would outlast a small mask.
import { defineTask, type Output, type Summary } from '@lustrum/engine';
import {
  badge,
  type Content,
  figures,
  html,
  type Html,
  PALETTE,
  renderReport,
  section,
  table,
  warningSection,
} from '@lustrum/report';
import { REPORT_FILE } from '../common/cures';
import type { MaskFacts } from '../undo/attempt';
import type { Carried } from '../undo/carried';
import type { Review } from '../undo/check';
import { describeClue } from '../undo/verdict';
import type { ColumnChanges } from './changes';

/** What only one mask can say. */
export interface Details {
  tables: (Summary & { note: string })[];
  /** What it leaves open, a sentence or two each. */
  risks: string[];
}

interface FileFacts {
  rows: number;
  written: number;
  /** The columns that are written as they were. */
  kept: string[];
  dropped: string[];
  group?: string;
  isShuffled: boolean;
  isRenumbered: boolean;
}

interface ReportInput extends Details {
  facts: MaskFacts;
  file: FileFacts;
  review: Review;
  /** What earlier masks leave open in a published file. */
  earlier: Carried;
  warnings: string[];
  withheld?: string;
}

const MOST_ATTEMPTS_SHOWN = 8;

const TITLES: Record<MaskFacts['kind'], string> = {
  multiply: 'Multiplicative noise',
  pram: 'Recoding at random',
  swap: 'Swapping',
  topcode: 'Top- and bottom-coding',
  kanonymity: 'k-anonymity',
};

function percent(share: number): string {
  if (Number.isNaN(share)) return '–';
  return share > 0 && share < 0.0005 ? 'under 0.1%' : `${(100 * share).toFixed(1)}%`;
}

function bar(share: number): Content {
  if (Number.isNaN(share)) return '–';
  const style = `display:inline-block;height:9px;width:${Math.round(60 * share)}px;background:${PALETTE[0]}`;
  return html`<span style="${style}"></span> ${percent(share)}`;
}

const listed = (names: readonly string[]): string => names.join(', ') || 'none';

function verdictSection({ review, earlier, file, withheld }: ReportInput): Html {
  const undone = [
    ...review.findings,
    ...review.attempts.filter(({ isUndone }) => isUndone),
    ...earlier.findings.filter(({ isMasked }) => !isMasked),
  ];
  const unjudged = [...review.unjudged, ...earlier.unjudged];
  const names = [...new Set(undone.map(({ column }) => column))];
  const verdict =
    names.length > 0
      ? html`${badge('bad', 'Can be undone')} ${listed(names)}.`
      : unjudged.length > 0
        ? html`${badge('warn', 'Cannot tell')} Too few values of ${listed(unjudged)} changed.`
        : earlier.findings.length > 0
          ? html`${badge('warn', 'Cannot tell')} An earlier mask may be undone: see the warnings.`
          : html`${badge('good', 'Not undone')} No attack below clearly beat its control. That is no
            proof of safety.`;
  const renumbered = file.isRenumbered ? ', and groups have new numbers' : '';
  return section(
    'Summary',
    withheld ? `The release is withheld. ${withheld}` : '',
    html`<p>${verdict}</p>`,
    table(
      ['The file', ''],
      [
        ['Records read', file.rows.toLocaleString('en')],
        ['Records written', file.written.toLocaleString('en')],
        ['Order of the rows', file.isShuffled ? `Shuffled${renumbered}` : 'As in the input'],
        ['Rows treated as one', file.group ? `Those of one ${file.group}` : 'none'],
        ['Columns masked', listed(review.changes.map(({ column }) => column))],
        ['Columns dropped', listed(file.dropped)],
      ],
    ),
  );
}

function profileOf({ column, isShares, isDate, profile }: ColumnChanges): Html {
  const shown = isShares ? bar : (value: number): number => value;
  const rows = profile.map(([label, before, after]) => [label, shown(before), shown(after)]);
  return html`<figure>
    <figcaption>${column}${isDate && !isShares ? ', in days since 1970' : ''}</figcaption>
    ${table([isShares ? 'Commonest values' : 'Quantile', 'Before', 'After'], rows)}
  </figure>`;
}

function changesSection({ review, file, facts }: ReportInput): Html {
  const bias = facts.kind === 'topcode' ? ', with more than their share of capped ones' : '';
  const rows = review.changes.map((one) => [
    one.column,
    one.changed,
    bar(one.changed / one.filled),
    one.move,
    percent(one.relativeMove),
    ...one.distinct,
  ]);
  const heads = ['Column', 'Values changed', 'Share', 'Median move', 'Of the value'];
  return section(
    'What changed',
    review.rows < file.written
      ? `From a sample of ${review.rows.toLocaleString('en')} written records${bias}.`
      : 'From all the written records.',
    table([...heads, 'Different values before', 'After'], rows),
    figures(review.changes.map(profileOf)),
  );
}

function attacksSection({ review, facts }: ReportInput): Html {
  const columns = [...new Set(review.attempts.map(({ column }) => column))];
  const rows = columns
    .flatMap((name) =>
      review.attempts.filter(({ column }) => column === name).slice(0, MOST_ATTEMPTS_SHOWN),
    )
    .map((one) => [
      one.column,
      describeClue(one),
      one.values,
      bar(one.recovered),
      bar(one.control),
      percent(one.errorRemoved),
      one.isUndone ? badge('bad', 'undoes it') : '',
    ]);
  const formal = facts.isFormal
    ? ' These figures use the true values. The warnings rest on the written file alone, so they may name less.'
    : '';
  return section(
    'Attempts to undo it',
    `Each masked column was attacked from the other columns, from groups of rows and from position. A control is the same attack with its evidence dealt to the wrong rows. For amounts, the error removed is a share of the control's.${formal}`,
    rows.length > 0
      ? table(['Column', 'By', 'Values', 'Recovered', 'Control', 'Error removed', ''], rows)
      : html`<p>No value changed, or the file offers nothing to attack it with.</p>`,
  );
}

function risksSection({ risks, file }: ReportInput): Html {
  const all = [
    ...risks,
    `These columns are written as they were read: ${listed(file.kept)}.`,
    'The records are real, so the file shows who is in it. The attacks use no outside file: to try one, add a step of risk.linkage.',
  ];
  return section(
    'What risk is left',
    '',
    html`<ul>
      ${all.map((risk) => html`<li>${risk}</li>`)}
    </ul>`,
  );
}

export const reportTask = defineTask(
  'mask.report',
  async (input: ReportInput, context): Promise<Output> => {
    const page = renderReport({
      title: TITLES[input.facts.kind],
      lead: `What mask.${input.facts.kind} changed, and what risk is left. This page shows true values.`,
      audience: 'confidential',
      sections: [
        verdictSection(input),
        warningSection(input.warnings),
        changesSection(input),
        input.tables.map(({ title, note, columns, rows }) =>
          section(title, note, table(columns, rows)),
        ),
        attacksSection(input),
        risksSection(input),
      ],
    });
    return {
      name: REPORT_FILE,
      audience: 'confidential',
      ref: await context.write('report', page),
    };
  },
);
