import {
  type ColumnInfo,
  encodeChunk,
  identifierReason,
  type Levels,
  Part,
  type ReadingOptions,
  readParameter,
  type Scan,
  scanTable,
  valueWriter,
} from '@lustrum/dataset';
import { explainingFailure } from '@lustrum/engine';
import { errorCode, InputError } from '@lustrum/errors';
import { formatNumber } from '@lustrum/report';
import { createReadStream } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { dirname, relative } from 'node:path';
import { tableLines } from '../terminal/table';
import { print, printable, printJson, shellWord } from '../terminal/text';
import { draftRelease, suspectedCode } from './inspect-draft';

const SHOWN_VALUES = 3;
const LONGEST_VALUE = 18;
const DELIMITER_NAMES: Record<string, string> = {
  ',': 'commas',
  ';': 'semicolons',
  '\t': 'tabs',
  '|': 'pipes',
};

export interface InspectOptions extends Omit<ReadingOptions, 'types'> {
  type?: string[];
  draft?: string;
  json?: boolean;
}

export async function inspect(
  file: string,
  { type, draft, json, ...given }: InspectOptions,
): Promise<void> {
  const read = readingOptions({
    ...given,
    types:
      type &&
      Object.fromEntries(type.map((pair) => [pair.replace(/=[^=]*$/, ''), pair.split('=').at(-1)])),
  });
  const stats = await explainingFailure(file, file, () => stat(file));
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new InputError({
      file,
      problem: 'a pipe or device cannot be read twice',
      remedy: 'Save it to a file first.',
    });
  }
  let first: Uint8Array | undefined;
  const source = { name: file, open: () => createReadStream(file, { highWaterMark: 1 << 20 }) };
  const scan = await explainingFailure(file, file, () =>
    scanTable(source, read, async (chunk) => {
      first ??= encodeChunk(chunk);
    }),
  ).catch((error: unknown) => {
    throw error instanceof InputError ? withFlags(error) : error;
  });
  const part = new Part(scan, first as Uint8Array);
  const identifiers = scan.columns.map((info, c) => identifierReason(info, part.spelled(c)));
  const release = draftRelease(
    draft ? relative(dirname(draft), file) : file,
    read,
    scan,
    identifiers,
  );
  if (draft) await writeNew(draft, release);

  const { rows, layout, warnings } = scan;
  if (json) {
    const columns = scan.columns.map(
      ({ name, type: kind, missing, missingCodes, distinct, min, max }, c) => ({
        name,
        type: kind,
        missing,
        missingCodes,
        distinct,
        min,
        max,
        identifier: identifiers[c],
      }),
    );
    return printJson({ file, ...layout, rows, columns, warnings, release });
  }
  const lines = scan.columns.map((info, c) => [
    info.name,
    info.type,
    info.distinct ?? 'many',
    info.missing,
    identifiers[c] ? `identifier: ${identifiers[c]}` : describeValues(info, scan.levels[c]),
  ]);
  print(
    printable(
      `${file}: ${formatNumber(rows)} records, ${lines.length} columns (${describeLayout(scan)})`,
    ),
    '',
    ...tableLines([['column', 'type', 'values', 'missing', ''], ...lines]),
    ...(warnings.length > 0
      ? ['', ...warnings.map((warning) => printable(`Note: ${warning}`))]
      : []),
    '',
    draft
      ? printable(`Wrote ${draft}. Next: lustrum run ${shellWord(draft)} --out out`)
      : 'A release to start from (--draft release.yaml saves it):\n',
    ...(draft ? [] : release.trimEnd().split('\n').map(printable)),
  );
}

function readingOptions(given: object): ReadingOptions {
  const parsed = readParameter().safeParse(given);
  if (parsed.success) return parsed.data ?? {};
  const [{ path, message }] = parsed.error.issues;
  throw new InputError({
    problem: `${flagOf(String(path[0]))}: ${message}`,
    remedy: 'See lustrum inspect --help.',
  });
}

const flagOf = (option: string): string =>
  `--${option.replace('types', 'type').replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;

/** The reader names options as a release file has them; here they are flags. */
function withFlags({ complaint }: InputError): InputError {
  const options = /"(types|missing|encoding|delimiter|decimal|dateOrder|sheet|headerRow)"/g;
  return new InputError({
    ...complaint,
    remedy: complaint.remedy.replace(
      options,
      (quoted, name: string) => `${quoted} (${flagOf(name)})`,
    ),
  });
}

async function writeNew(path: string, text: string): Promise<void> {
  await explainingFailure(path, path, () => writeFile(path, text, { flag: 'wx' })).catch(
    (error: unknown) => {
      if (errorCode(error) !== 'EEXIST') throw error;
      throw new InputError({
        file: path,
        problem: 'the file exists already',
        remedy: 'Give --draft a new name.',
      });
    },
  );
}

function describeLayout({ layout: { format, encoding, delimiter, sheet }, columns }: Scan): string {
  return [
    delimiter === undefined
      ? format
      : `text with ${DELIMITER_NAMES[delimiter] ?? JSON.stringify(delimiter)}`,
    encoding,
    sheet && `sheet ${sheet}`,
    columns.some(({ decimalMark }) => decimalMark === 'comma') && 'decimal commas',
  ]
    .filter(Boolean)
    .join(', ');
}

function describeValues(info: ColumnInfo, levels: Levels | null): string {
  const codes = info.missingCodes.filter(Boolean);
  const suspect = suspectedCode(info, levels);
  const notes = [
    ...(codes.length > 0 ? [`missing as ${codes.join(', ')}`] : []),
    ...(suspect ? [`is ${suspect} a missing code?`] : []),
  ];
  if (info.min !== undefined && info.max !== undefined) {
    const write = valueWriter({
      ...info,
      example: undefined,
      decimals: [0, Math.min(info.decimals?.[1] ?? 0, 4)],
    });
    return [`${write(info.min)} to ${write(info.max)}`, ...notes].join('; ');
  }
  const { values = [], counts = [] } = levels ?? {};
  const commonest = [...values.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, SHOWN_VALUES);
  const shown = commonest.map((i) =>
    values[i].length > LONGEST_VALUE ? `${values[i].slice(0, LONGEST_VALUE)}…` : values[i],
  );
  return [[...shown, ...(values.length > shown.length ? ['…'] : [])].join(', '), ...notes]
    .filter(Boolean)
    .join('; ');
}
