import { clusterStoreLocation, connectRedis, createLog, ensureClusterId } from '@lustrum/cluster';
import type { CatalogSource } from '@lustrum/engine';
import { errorCode, errorMessage, InputError } from '@lustrum/errors';
import { Keyring, lustrumHome } from '@lustrum/privacy';
import { openStore } from '@lustrum/storage';
import { once } from 'node:events';
import { createApplication } from './application';
import { embeddedFleet, queueFleet } from './fleet/fleet';
import { Runs } from './runs/runs.service';
import { type CoordinatorOptions, readSettings } from './settings';

export type { CoordinatorOptions };

/** Serves the API and the dashboard until `stop`. Unfinished runs go on at the next start. */
export async function serveCoordinator(
  options: CoordinatorOptions,
  { catalog, catalogModule }: CatalogSource,
  stop: AbortSignal,
): Promise<void> {
  const settings = readSettings(options);
  const [home, log] = [lustrumHome(), createLog('coordinator')];
  const [store, keyring] = [await openStore(clusterStoreLocation(home)), new Keyring(home)];
  await store.check?.();
  const clusterId = await ensureClusterId(store, keyring);
  const fleet = settings.redisUrl
    ? queueFleet({ redis: connectRedis(settings.redisUrl, log), clusterId, log }, store)
    : embeddedFleet({ store: store.location, catalogModule, home }, settings.workers);

  const app = await createApplication(settings, { catalog, store, keyring, fleet, log });
  const runs = app.get(Runs);
  // Methods' drivers run here. One that drops a promise must not take every other run down.
  process.on('unhandledRejection', (error) => {
    log.error({ cause: errorMessage(error) }, 'A failure went unhandled.');
  });
  try {
    await runs.load();
    // Before any run is picked up: a second coordinator started by mistake ends here.
    await app.listen(options.port, options.host).catch((error: unknown) => {
      throw explainListenError(error, options);
    });
    await runs.resumeAll();
    const about = { url: await app.getUrl(), runner: fleet.kind, store: store.location };
    log.info(about, `The dashboard is at ${about.url}`);
    if (!stop.aborted) await once(stop, 'abort');
  } finally {
    // The fleet closes first, so that tasks on workers are left running rather than withdrawn.
    await Promise.all([fleet.close(), runs.suspendAll()]);
    await app.close();
  }
}

function explainListenError(error: unknown, { host, port }: CoordinatorOptions): unknown {
  const problems: Record<string, string> = {
    EADDRINUSE: `port ${port} is in use`,
    EACCES: `port ${port} may not be opened`,
    EADDRNOTAVAIL: `this machine has no address ${host}`,
    ENOTFOUND: `this machine has no address ${host}`,
  };
  const problem = problems[errorCode(error) ?? ''];
  return problem ? new InputError({ problem, remedy: 'Choose another --port or --host.' }) : error;
}
