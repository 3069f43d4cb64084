import Papa from 'papaparse';
import { RandomStream, StreamKey } from '@lustrum/privacy';
import { runSteps } from './cli';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const seeded = (seed): RandomStream => StreamKey.fromSeed(seed).stream('test');

export const times = (length, make) => Array.from({ length }, (_, i) => make(i));

export const toCsv = (records) => `${Papa.unparse(records, { newline: '\n' })}\n`;

/** A CSV file's records, with numbers as numbers unless `asText` is set. */
export const fromCsv = (text, { asText = false } = {}) =>
  Papa.parse(text, { header: true, skipEmptyLines: true, dynamicTyping: !asText }).data;

/** Records by the value of one column, or of a function. */
export const indexBy = (records, key) =>
  Object.fromEntries(
    records.map((record) => [typeof key === 'string' ? record[key] : key(record), record]),
  );

export function countBy(records, key) {
  const counts = {};
  for (const record of records) counts[key(record)] = (counts[key(record)] ?? 0) + 1;
  return counts;
}

export function expectNear(actual, expected, tolerance) {
  const [got, wanted] = [[actual].flat(), [expected].flat()];
  const snapped = got.map((value, i) =>
    Math.abs(value - wanted[i]) <= tolerance ? wanted[i] : value,
  );
  expect(snapped).toEqual(wanted);
}

/** The release must end with exit code 2, name the cause and publish nothing. */
export async function expectRefusal(steps, files, cause) {
  const { code, stderr, out } = await runSteps(steps, files, { workers: 1 });
  expect(stderr).toMatch(cause);
  expect(code).toBe(2);
  expect(existsSync(join(out, 'public'))).toBe(false);
}
