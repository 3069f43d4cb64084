import { catalog } from '@lustrum/catalog';
import { describeMethod, type MethodDescription } from '@lustrum/engine';
import { tableLines } from '../terminal/table';
import { print, printJson } from '../terminal/text';

export function methods(name: string | undefined, { json }: { json?: boolean }): void {
  const chosen = name === undefined ? catalog.methods : [catalog.method(name)];
  if (json) printJson(chosen.map(describeMethod));
  else if (name !== undefined) printMethod(describeMethod(chosen[0]));
  else {
    const rows = chosen.map((method) => [method.name, method.summary]);
    print(...tableLines(rows), '', 'Run "lustrum methods NAME" for parameters and outputs.');
  }
}

function printMethod({ name, summary, parameters, outputs }: MethodDescription): void {
  print(`${name}: ${summary}`, '', 'Parameters');
  for (const [key, schema] of Object.entries(parameters.properties ?? {})) {
    if (typeof schema === 'boolean') continue;
    const notes = [
      parameters.required?.includes(key) && 'required',
      schema.enum?.join(' | '),
      schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
    ].filter(Boolean);
    print(
      `  ${key}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`,
      `      ${schema.description ?? ''}`,
    );
  }
  print('  seed', '      Replaces the secret key, for simulation. The output is then not private.');
  const rows = outputs.map((output) => [output.name, output.audience, output.description]);
  print('', 'Outputs', ...tableLines(rows));
}
