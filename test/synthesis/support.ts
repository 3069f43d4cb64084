import { catalog } from '@lustrum/catalog';
import { localInputs, readRelease, runRelease, TaskExecutor } from '@lustrum/engine';
import { Keyring } from '@lustrum/privacy';
import { FolderStore, readObject } from '@lustrum/storage';
import * as Papa from 'papaparse';
import { join } from 'node:path';
import { releaseFolder } from '../support/cli';

export const csvOf = (records) => `${Papa.unparse(records, { newline: '\n' })}\n`;
export const recordsOf = (csv) =>
  Papa.parse(csv, { header: true, delimiter: ',', skipEmptyLines: true }).data;
export const numbersOf = (records, name) => records.map((record) => Number(record[name]));
export const shareOf = (records, test) => records.filter(test).length / records.length;

/** Runs a release on this thread, which is far quicker than the command. Gives each step's result. */
export async function runHere(steps, files) {
  const folder = releaseFolder(steps, files);
  const [store, keyring] = [new FolderStore(join(folder, 'store')), new Keyring(folder)];
  const executor = new TaskExecutor(store, catalog, keyring);
  const run = await runRelease({
    run: 'test',
    release: await readRelease(join(folder, 'release.yaml'), catalog),
    store,
    keyring,
    runner: { capacity: 1, execute: (message) => executor.execute(message) },
    loadInput: localInputs(folder, store, 'test'),
    listener: () => undefined,
    signal: new AbortController().signal,
  });
  const results = {};
  for (const step of run.steps) {
    const texts = [];
    for (const { ref } of step.outputs)
      texts.push(Buffer.from(await readObject(store, ref)).toString());
    results[step.name] = { ...step, texts };
  }
  return results;
}

/** One seeded synthesis step on `content`. `copies` holds each copy's records. */
export async function synthesise(content, parameters = {}, files = {}) {
  const step = { method: 'synth.cart', data: 'data.csv', seed: 1, ...parameters };
  const { step: result } = await runHere(
    { step },
    { 'data.csv': Array.isArray(content) ? csvOf(content) : content, ...files },
  );
  const copies = result.texts.map(recordsOf);
  return { ...result, copies, copy: copies[0] };
}
