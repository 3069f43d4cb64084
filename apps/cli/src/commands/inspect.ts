import {
  encodeChunk,
  identifierReason,
  Part,
  type ReadingOptions,
  readParameter,
  scanTable,
} from '@lustrum/dataset';
import { explainingFailure } from '@lustrum/engine';
import { errorCode, InputError } from '@lustrum/errors';
import { formatNumber } from '@lustrum/report';
import { createReadStream } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { dirname, relative } from 'node:path';
import { describeLayout, describeValues } from '../inspection/describe';
import { draftRelease } from '../inspection/draft';
import type { JsonOption } from '../options';
import { tableLines } from '../terminal/table';
import { print, printable, printJson, shellWord } from '../terminal/text';

export interface InspectOptions extends Omit<ReadingOptions, 'types'>, JsonOption {
  type?: ReadingOptions['types'];
  draft?: string;
}

export async function inspect(
  file: string,
  { type, draft, json, ...given }: InspectOptions,
): Promise<void> {
  const read = readingOptions({ ...given, types: type });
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
    return printJson({ file, ...layout, rows, columns, warnings, draft: release });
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
