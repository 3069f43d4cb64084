import { OutFolder } from '@lustrum/engine';
import { errorCode } from '@lustrum/errors';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { print } from '../terminal/text';
import { run, type RunOptions } from './run';

const DEMO_RELEASE = `# A made-up census is measured with the 2020 US privacy budget, then denoised in two ways.
name: demo
steps:
  population:
    method: census.simulate
    blocks: 3000
    seed: 1
  noisy:
    method: census.measure
    persons: { from: population }
    units: { from: population }
    plan: us-2020-pl94
    seed: 1 # for simulation only: leave it out of a real release
  bluedown:
    method: census.denoise
    measurements: { from: noisy }
  topdown:
    method: census.denoise
    measurements: { from: noisy }
    estimator: topdown
  accuracy:
    method: census.evaluate
    truth: { from: population }
    estimate: [{ from: bluedown }, { from: topdown }]
`;

export async function demo(options: RunOptions): Promise<void> {
  const releaseFile = join(options.out, 'demo.yaml');
  await (await OutFolder.open(options.out)).close();
  // One that is there already may hold the user's edits.
  await writeFile(releaseFile, DEMO_RELEASE, { flag: 'wx' }).catch((error: unknown) => {
    if (errorCode(error) !== 'EEXIST') throw error;
  });
  await run(releaseFile, options);
  if (options.json) return;
  print(
    `Open ${join(options.out, 'confidential/accuracy/report.html')} for the charts.`,
    `Copy ${releaseFile} to start a release of your own.`,
  );
}
