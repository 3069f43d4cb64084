import { openCatalog } from '@lustrum/catalog';
import {
  describeMethod,
  listParameters,
  type MethodDescription,
  stepFields,
} from '@lustrum/engine';
import type { JsonOption } from '../options';
import { tableLines } from '../terminal/table';
import { print, printJson } from '../terminal/text';

export function methods(name: string | undefined, { json }: JsonOption): void {
  const { catalog } = openCatalog();
  const listed = catalog.methods.filter(
    (method) => name === undefined || method.name.startsWith(`${name}.`),
  );
  const one = name !== undefined && listed.length === 0 ? catalog.method(name) : undefined;
  if (json) return printJson((one ? [one] : listed).map(describeMethod));
  if (one) return printMethod(describeMethod(one));
  const rows = listed
    .map((method) => [method.name, method.summary])
    .sort(([a], [b]) => (a < b ? -1 : 1));
  print(...tableLines(rows), '', 'Run "lustrum methods NAME" for parameters and outputs.');
}

function printMethod({ name, summary, parameters, outputs }: MethodDescription): void {
  print(`${name}: ${summary}`, '', 'Parameters');
  for (const { path, values, required, default: fallback, description } of listParameters(
    parameters,
  )) {
    // These are the same for every method, and would bury its own.
    if (/^read\w*\./.test(path)) continue;
    const notes = [
      values,
      required && 'required',
      fallback !== undefined && `default ${JSON.stringify(fallback)}`,
    ];
    const indent = path.includes('.') ? '    ' : '  ';
    print(`${indent}${path} (${notes.filter(Boolean).join('; ')})`);
    if (description) print(`${indent}    ${description}`);
  }
  for (const field of ['seed', 'dataset'] as const)
    print(`  ${field}`, `      ${stepFields[field].description}`);
  const rows = outputs.map((output) => [output.name, output.audience, output.description]);
  print('', 'Outputs', ...tableLines(rows));
  if (parameters.properties?.read) {
    print('', 'The fields of "read" are the options of "lustrum inspect", whose draft shows them.');
  }
}
