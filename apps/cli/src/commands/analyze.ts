import { catalog, catalogModule } from '@lustrum/catalog';
import { runEmbedded } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import { type Analysis, chooseAnalysis, isAnalysable, type Question } from '@lustrum/inference';
import { decodeColumns } from '@lustrum/tables';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { untilInterrupted } from '../interrupt';
import { copyVerified, readPublishedSteps, type StepInFolder } from '../published-release';
import { tableLines } from '../terminal/table';
import { print, printable, printJson } from '../terminal/text';

const MOST_ROWS_SHOWN = 1000;

export interface AnalyzeOptions extends Question {
  step?: string;
  test?: string[];
  confidence: number;
  workers: number;
  json?: boolean;
}

type Row = Record<string, string | number>;

interface Results {
  /** By the name of the output, without its extension. */
  tables: Partial<Record<string, Row[]>>;
  warnings: string[];
}

export async function analyze(folder: string, options: AnalyzeOptions): Promise<void> {
  const step = chooseStep(folder, await readPublishedSteps(folder), options.step);
  const analysis = chooseAnalysis(step, options);
  const { tables, warnings } = await inScratchFolder((scratch) =>
    runAnalysis(scratch, step, analysis, options),
  );
  const { method, reason } = analysis;
  const { estimates = [], test: [test] = [] } = tables;
  const { confidence } = options;
  if (options.json)
    return printJson({ step: step.name, method, reason, confidence, estimates, test, warnings });

  const lines = (rows: Row[]): string[] =>
    tableLines([
      Object.keys(rows[0]).map((name) => name.replaceAll('_', ' ')),
      ...rows.map((row) => Object.values(row)),
    ]);
  print(printable(`${step.name} (${step.method}), analysed with ${method}`), reason, '');
  print(
    `  Corrected ${Number((100 * confidence).toPrecision(6))}% intervals, beside the naive ones that take the file as real`,
  );
  print(...lines(estimates.slice(0, MOST_ROWS_SHOWN)));
  if (estimates.length > MOST_ROWS_SHOWN) {
    print(`  and ${estimates.length - MOST_ROWS_SHOWN} more, which --json gives`);
  }
  if (test) print('', printable(`  Joint test of ${options.test?.join(', ')}`), ...lines([test]));
  for (const warning of warnings) process.stderr.write(`WARNING  ${printable(warning)}\n`);
}

function chooseStep(file: string, steps: StepInFolder[], wanted?: string): StepInFolder {
  const usable = steps.filter(isAnalysable);
  const names = usable.map(({ name }) => name);
  const matches = usable.filter(({ name }) => name === (wanted ?? name));
  if (matches.length === 1) return matches[0];
  if (usable.length === 0) {
    const problem = 'the release has no masked file, synthetic copy or cell key table';
    throw new InputError({ file, problem, remedy: 'Check the folder.' });
  }
  throw new InputError(
    wanted === undefined
      ? {
          file,
          problem: 'the release has several steps',
          remedy: `Choose one with --step: ${names.join(', ')}.`,
        }
      : {
          file,
          problem: `there is no step "${wanted}" to analyse`,
          remedy: suggest(wanted, names),
        },
  );
}

/** An analyst has no keys or ledger, and is left with none: the run's home is the scratch folder too. */
async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'lustrum-analyze-'));
  process.env.LUSTRUM_HOME = join(folder, 'home');
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function runAnalysis(
  scratch: string,
  step: StepInFolder,
  analysis: Analysis,
  { test, confidence, workers }: AnalyzeOptions,
): Promise<Results> {
  if (test && analysis.method === 'infer.counts') {
    throw new InputError({
      problem: 'a table of counts has no terms to test',
      remedy: 'Leave out --test.',
    });
  }
  // The folder keeps the step's name, so that messages name files as the analyst knows them.
  const data = join(scratch, 'release', step.name);
  await mkdir(data, { recursive: true });
  await copyVerified(step, analysis.files, data);
  const [releaseFile, out] = [join(scratch, 'release', '.analysis.json'), join(scratch, 'out')];
  // The seed makes the methods that simulate give the same answer each time.
  const parameters = {
    ...analysis.parameters,
    data: step.name,
    test,
    confidence,
    format: 'arrow',
    seed: 1,
  };
  await writeFile(
    releaseFile,
    JSON.stringify({ steps: { analysis: { method: analysis.method, ...parameters } } }),
  );
  const { files, steps } = await untilInterrupted('Stopped.', (signal) =>
    runEmbedded({
      releaseFile,
      out,
      catalog,
      catalogModule,
      signal,
      threads: workers,
      listener: () => undefined,
    }),
  );
  const tables: Results['tables'] = {};
  for (const { path } of files.filter(({ audience }) => audience === 'confidential')) {
    const columns = Object.entries(decodeColumns(await readFile(join(out, path))));
    tables[parse(path).name] = Array.from({ length: columns[0][1].length }, (_, row) =>
      Object.fromEntries(columns.map(([name, cells]) => [name, cells[row] ?? ''])),
    );
  }
  return { tables, warnings: [...analysis.warnings, ...(steps[0].warnings ?? [])] };
}
