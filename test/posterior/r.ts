// Fits one table both ways: in R, and with posterior.fit.
import { execFileSync } from 'node:child_process';
import { toCsv } from '../../examples/posterior/make-data';
import { program } from '../support/programs';
import { scratchFolder } from '../support/scratch';
import { runInline } from './refusals';
import { parseCsv } from './support';

// No test of these fits reads the report.
jest.mock('../../libs/methods/posterior/src/results/report', () => ({
  posteriorReport: () => new Uint8Array(1),
}));

/** Runs a script beside some tables. It gives its answer to `answer()`. */
export function askR(script, tables = {}) {
  const files = Object.entries(tables).map(([name, rows]) => [`${name}.csv`, toCsv(rows)]);
  const prelude = `
    options(warn = -1)
    answer <- function(x) cat(jsonlite::toJSON(x, digits = NA, auto_unbox = TRUE, na = "null"))
    described <- function(fit) list(terms = I(names(coef(fit))), estimate = I(unname(coef(fit))),
      se = I(unname(sqrt(diag(vcov(fit))))))
  `;
  const cwd = scratchFolder({ ...Object.fromEntries(files), 'script.R': prelude + script });
  return JSON.parse(execFileSync(program('Rscript'), ['script.R'], { cwd, encoding: 'utf8' }));
}

export async function fitOf(rows, parameters) {
  const run = await runInline(
    { method: 'posterior.fit', chains: 1, draws: 100, ...parameters },
    rows,
  );
  const table = (name) => parseCsv(run.text(`${name}.csv`));
  const summary = table('summary');
  return {
    summary,
    table,
    term: (name) => summary.find(({ term }) => term === name),
    facts: JSON.parse(run.text('fit.json')),
    warnings: run.warnings.filter((text) => !/^POOR MIXING|^Rows with/.test(text)),
  };
}
