import { catalog, catalogModule } from '@lustrum/catalog';
import { type EmbeddedOptions, outcomeOf, type ReleaseOutcome, runEmbedded } from '@lustrum/engine';

/** Apart from `run.ts`, so that a run on a coordinator does not load the methods. */
export async function runHere(
  options: Omit<EmbeddedOptions, 'catalog' | 'catalogModule'> & { out: string },
): Promise<ReleaseOutcome> {
  const store = process.env.LUSTRUM_STORE || undefined;
  const result = await runEmbedded({ ...options, catalog, catalogModule, store });
  return outcomeOf(result.release, result);
}
