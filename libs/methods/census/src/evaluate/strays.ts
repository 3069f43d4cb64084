// Leaves that are in the truth and not in an estimate's tree. They count as error, and are named.
import { type Output, type StepContext, writeResults } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import type { Stray } from './compare-part';

export async function reportStrays(
  context: StepContext,
  estimates: readonly { name: string; strays: Stray[] }[],
  format: TableFormat,
): Promise<{ outputs: Output[]; warnings: string[] }> {
  const rows = estimates.flatMap(({ name, strays }) =>
    strays.map(({ geocode, persons }) => [name, geocode, persons]),
  );
  if (rows.length === 0) return { outputs: [], warnings: [] };
  const table = { name: 'unmatched', columns: ['estimate', 'geocode', 'true_persons'], rows };
  const geocodes = [...new Set(rows.map(([, geocode]) => geocode))];
  return {
    outputs: await writeResults(context, [table], format),
    warnings: [
      `${geocodes.length} leaves of the truth are in neither the units nor an estimate, and count as error. They include ${geocodes.slice(0, 3).join(', ')}; unmatched.${format} lists all.`,
    ],
  };
}
