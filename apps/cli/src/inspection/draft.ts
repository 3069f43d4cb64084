import type { Scan } from '@lustrum/dataset';
import { basename } from 'node:path';
import { Document, isNode, visit } from 'yaml';
import { draftLimits } from './draft-limits';

const KEYS = 5;
/** A few repeats are duplicates, and make no groups. */
const FEWER_GROUPS = 0.8;

/** An identifier with a number's name, whose values repeat, marks households or persons. */
function groupOf(
  { columns, rows, weight }: Scan,
  identifiers: readonly (string | undefined)[],
): string | undefined {
  return columns.find(
    ({ name, missing, distinct = Infinity }, c) =>
      identifiers[c]?.includes('few records share') &&
      name !== weight &&
      missing === 0 &&
      distinct < FEWER_GROUPS * rows,
  )?.name;
}

/** A release that runs as it is: one synthetic copy with a holdout, published only if it passes both audits. */
export function draftRelease(
  path: string,
  read: object | undefined,
  scan: Scan,
  identifiers: readonly (string | undefined)[],
): string {
  const { columns, rows, weight } = scan;
  const guessedGroup = scan.group === undefined ? groupOf(scan, identifiers) : undefined;
  const group = scan.group ?? guessedGroup;
  const named = columns.filter(({ name }, c) => identifiers[c] && name !== weight);
  const compared = columns.filter((info) => !named.includes(info) && info.name !== weight);
  const keys = compared
    .filter(({ name, distinct = Infinity }) => name !== group && distinct > 1 && distinct <= 120)
    .slice(0, KEYS)
    .map(({ name }) => name);
  const persons = columns.find(({ name }) => name === group)?.distinct ?? rows;
  const limits = draftLimits(persons, compared.length);
  const orNone = (thresholds: object): object | undefined =>
    Object.keys(thresholds).length > 0 ? thresholds : undefined;
  const document = new Document(
    {
      name:
        basename(path)
          .replace(/\..*/, '')
          .replace(/[^\w-]+/g, '-')
          .replace(/^[-_]+|-$/g, '')
          .slice(0, 40) || 'release',
      steps: {
        copies: {
          method: 'synth.cart',
          data: path,
          read,
          identifiers: named.length > 0 ? named.map(({ name }) => name) : undefined,
          group: guessedGroup,
          holdout: limits.holdout,
        },
        utility: {
          method: 'utility.compare',
          real: path,
          read,
          protected: { from: 'copies' },
          thresholds: orNone(limits.utility),
        },
        risk: {
          method: 'risk.match',
          real: path,
          read,
          protected: { from: 'copies' },
          keys: keys.length > 0 ? keys : undefined,
          thresholds: limits.risk,
        },
      },
    },
    { aliasDuplicateObjects: false },
  );
  visit(document, {
    Seq(_, list) {
      list.flow = true;
    },
  });
  const remark = (
    path: string[],
    text: string,
    where: 'comment' | 'commentBefore' = 'comment',
  ): void => {
    const node = document.getIn(['steps', ...path], true);
    if (isNode(node)) node[where] = ` ${text}`;
  };
  remark(['copies', 'holdout'], 'kept out of the fit, as the control for the risk audit');
  remark(['copies', 'group'], "a guess: the column that joins a household, or a person's waves");
  remark(['risk', 'keys'], 'a guess: list what an intruder could know');
  const gate = limits.isTooSmall
    ? 'The file is too small for some tests to tell anything, so read both reports.'
    : 'Nothing is published unless these are met. Set them by your own policy.';
  remark(['risk', 'thresholds'], gate, 'commentBefore');
  const suspects = new Set(columns.flatMap((info) => info.suspects?.codes ?? []));
  if (suspects.size > 0) {
    const list = [...suspects].join(', ');
    document.commentBefore = ` If ${list} stands for a missing value, add "read: { missing: [${list}] }" to each step.`;
  }
  return document.toString({ flowCollectionPadding: false, lineWidth: 0 });
}
