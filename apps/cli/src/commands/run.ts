import { catalog, catalogModule } from '@lustrum/catalog';
import { runEmbedded, type RunResult, SEEDED_NOTICE } from '@lustrum/engine';
import { join } from 'node:path';
import { untilInterrupted } from '../interrupt';
import { guaranteeLine } from '../terminal/guarantee';
import { Progress } from '../terminal/progress';
import { tableLines } from '../terminal/table';
import { formatDuration, print, printable, printJson, shellWord } from '../terminal/text';

const MOST_FILES_LISTED = 6;

export interface RunOptions {
  out: string;
  workers: number;
  json?: boolean;
}

export async function run(releaseFile: string, { out, workers, json }: RunOptions): Promise<void> {
  const again = ['lustrum', 'run', releaseFile, '--out', out].map(shellWord).join(' ');
  const progress = new Progress();
  const result = await untilInterrupted(
    `Stopped. Finished work is kept. To resume, run:\n  ${again}`,
    (signal) =>
      runEmbedded({
        releaseFile,
        out,
        catalog,
        catalogModule,
        signal,
        threads: workers,
        store: process.env.LUSTRUM_STORE || undefined,
        listener: progress.listener,
      }),
  ).finally(() => progress.stop());

  if (result.steps.some(({ seeded }) => seeded)) progress.note(`WARNING  ${SEEDED_NOTICE}`);
  if (json) printJson(asJson(result, out));
  else printResult(result, out);
  if (result.withheld.length > 0) {
    throw new Error(`Nothing was published.\n${result.withheld.join('\n')}`);
  }
}

function asJson(
  { release, steps, files, withheld }: RunResult & { release: string },
  out: string,
): object {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  return {
    release,
    out,
    withheld,
    steps: steps.map(({ name, method, guarantee, seeded, summaries = [], warnings = [] }) => ({
      name,
      method,
      guarantee,
      seeded,
      summaries,
      warnings,
    })),
    files: files.map(({ path, audience, ref }) => ({
      path,
      audience,
      bytes: ref.bytes,
      sha256: ref.sha256,
    })),
    resources: {
      wallSeconds: process.uptime(),
      cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
      peakMemoryBytes: maxRSS * 1024,
    },
  };
}

function printResult({ steps, files }: RunResult, out: string): void {
  for (const { name, method, guarantee, summaries = [] } of steps) {
    print('', `${name} (${method}), guarantee ${guaranteeLine(guarantee)}`);
    const paths = files.map(({ path }) => path).filter((path) => path.split('/')[1] === name);
    for (const path of paths.slice(0, MOST_FILES_LISTED)) print(`  ${printable(join(out, path))}`);
    if (paths.length > MOST_FILES_LISTED) print(`  and ${paths.length - MOST_FILES_LISTED} more`);
    for (const { title, columns, rows } of summaries) {
      print('', `  ${printable(title)}`, ...tableLines([columns, ...rows]));
    }
  }
  print('', `Finished in ${formatDuration(process.uptime())}.`);
}
