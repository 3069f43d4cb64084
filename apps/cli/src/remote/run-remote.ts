import { deliver, isCoordinatorUrl, OutFolder, type ReleaseOutcome } from '@lustrum/engine';
import { errorCode, InputError } from '@lustrum/errors';
import { createHash } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { RefusedError } from '../failure';
import type { Progress } from '../terminal/progress';
import { CoordinatorClient, UnreachableError } from './client';
import { follow } from './follow';
import { prepareSubmission } from './submit';

export interface RemoteRun {
  releaseFile: string;
  out: string;
  coordinator: string;
  progress: Progress;
  signal: AbortSignal;
}

/** Uploads, follows and downloads. The output folder names the run, so a second call resumes it. */
export async function runRemote(options: RemoteRun): Promise<ReleaseOutcome> {
  const { progress } = options;
  const client = new CoordinatorClient(options.coordinator, options.signal);
  const submit = await prepareSubmission(client, options.releaseFile);
  const out = await OutFolder.open(options.out);
  try {
    const run = await bindRun(out, options.out, client);
    await submit(run, (line) => progress.note(line));
    progress.note(`Run ${run} is at ${client.url}/#/runs/${run}`);
    const { state, error } = await follow(client, run, progress);
    if (state === 'cancelled')
      throw new Error('The run was cancelled. Run this again to resume it.');
    if (error)
      throw error.kind === 'input' ? new RefusedError(error.message) : new Error(error.message);
    const outcome = await client.call<ReleaseOutcome>('GET', `runs/${run}/result`);
    await deliver(out, outcome.files, (file, target) => download(client, run, file, target));
    return outcome;
  } finally {
    await out.close();
  }
}

async function bindRun(out: OutFolder, label: string, client: CoordinatorClient): Promise<string> {
  const { run, location } = await out.bindRun(client.url);
  const refuse = (problem: string, remedy: string): InputError =>
    new InputError({
      file: label,
      problem,
      remedy: `${remedy}, or choose another folder for --out.`,
    });
  if (!isCoordinatorUrl(location)) {
    throw refuse('the run in this folder began without a coordinator', 'Leave out --coordinator');
  }
  // Starting afresh under the same name would replace published files with a second draw of noise.
  const hasOutputs = ['public', 'confidential'].some((name) => existsSync(join(out.path, name)));
  if ((hasOutputs || location !== client.url) && !(await client.exists('GET', `runs/${run}`))) {
    throw refuse(
      `this coordinator does not have the folder's run, ${run}`,
      `Use the store and the coordinator (${location}) that it began on`,
    );
  }
  return run;
}

async function download(
  client: CoordinatorClient,
  run: string,
  { path, sha256 }: ReleaseOutcome['files'][number],
  target: string,
): Promise<void> {
  const route = `runs/${run}/files/${path.split('/').map(encodeURIComponent).join('/')}`;
  const broken = new Error(`${path} did not arrive intact. Run this again: finished work is kept.`);
  const hash = createHash('sha256');
  try {
    const response = await client.open('GET', route);
    const file = createWriteStream(target, { flush: true });
    await pipeline(
      response.on('data', (chunk: Buffer) => hash.update(chunk)),
      file,
    );
  } catch (error) {
    // The coordinator drops the connection rather than finish a damaged file.
    throw error instanceof UnreachableError || errorCode(error) === 'ECONNRESET' ? broken : error;
  }
  if (hash.digest('hex') !== sha256) throw broken;
}
