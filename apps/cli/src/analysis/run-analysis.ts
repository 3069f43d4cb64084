import { openCatalog } from '@lustrum/catalog';
import { runEmbedded } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeColumns } from '@lustrum/formats';
import { type Analysis, type Uncorrected, UNCORRECTED_FILE } from '@lustrum/infer';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, parse, resolve } from 'node:path';
import { untilInterrupted } from '../interrupt';
import { asWritten, type ReadingFlags } from '../reading/flags';
import { withFlags } from '../reading/options';
import { copyPackage, copyVerified, type StepInFolder } from './published-release';

export interface AnalysisOptions extends ReadingFlags {
  test?: string[];
  confidence: number;
  workers: number;
}

export type Row = Record<string, string | number>;

interface Results {
  /** The one that ran, which may be the fallback. */
  analysis: Analysis;
  notCorrected: Uncorrected[];
  /** By the name of the output, without its extension. */
  tables: Partial<Record<string, Row[]>>;
  warnings: string[];
}

/** Runs an analysis as a release of one step. An analyst has no keys or ledger, and is left with none. */
export async function runAnalysis(
  step: StepInFolder,
  analysis: Analysis,
  options: AnalysisOptions,
): Promise<Results> {
  const scratch = await mkdtemp(join(tmpdir(), 'lustrum-analyze-'));
  process.env.LUSTRUM_HOME = join(scratch, 'home');
  try {
    return await runIn(scratch, step, analysis, options);
  } catch (error) {
    if (!(error instanceof InputError) || analysis.fallback === undefined) throw withFlags(error);
    const results = await runAnalysis(step, analysis.fallback, options);
    const cause = `${analysis.method} could not be used: ${error.message}`;
    return { ...results, warnings: [...results.warnings, cause] };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function runIn(
  scratch: string,
  step: StepInFolder,
  analysis: Analysis,
  options: AnalysisOptions,
): Promise<Results> {
  const { test, confidence, workers, schema, type, missing, notMissing, decimal, dateOrder } =
    options;
  if (test && ['infer.counts', 'infer.deconvolve'].includes(analysis.method)) {
    throw new InputError({
      problem: 'only a formula has terms to test',
      remedy: 'Leave out --test.',
    });
  }
  // The folder keeps the step's name, so that messages name files as the analyst knows them.
  const data = join(scratch, 'release', step.name);
  await mkdir(data, { recursive: true });
  if (step.path === undefined) {
    await copyVerified(step, analysis.files, data);
    await copyPackage(step, dirname(data));
  }
  const [releaseFile, out] = [join(scratch, 'release', '.analysis.json'), join(scratch, 'out')];
  // The seed makes the methods that simulate give the same answer each time.
  const parameters = {
    ...analysis.parameters,
    data: step.path ?? step.name,
    read: asWritten({
      schema: schema && resolve(schema),
      type,
      missing,
      notMissing,
      decimal,
      dateOrder,
    }),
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
      ...openCatalog([]),
      signal,
      threads: workers,
      listener: () => undefined,
    }),
  );
  const tables: Results['tables'] = {};
  for (const { path } of files.filter((file) => /^confidential\/.*\.arrow$/.test(file.path))) {
    const columns = Object.entries(decodeColumns(await readFile(join(out, path))));
    tables[parse(path).name] = Array.from({ length: columns[0][1].length }, (_, row) =>
      Object.fromEntries(columns.map(([name, cells]) => [name, cells[row] ?? ''])),
    );
  }
  const left = files.find(({ path }) => path.endsWith(`/${UNCORRECTED_FILE}`));
  const { notCorrected = [] } = JSON.parse(
    left ? await readFile(join(out, left.path), 'utf8') : '{}',
  ) as Partial<Results>;
  const warnings = [...(steps[0].warnings ?? []), ...analysis.warnings];
  return { analysis, tables, notCorrected, warnings };
}
