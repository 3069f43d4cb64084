import { isCoordinatorUrl, readRunBinding } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { existsSync } from 'node:fs';
import { DEFAULT_PORT } from '../options';
import { coordinatorSetting } from '../settings';
import { CoordinatorClient } from './client';

export function connect(url = coordinatorSetting()): CoordinatorClient {
  return new CoordinatorClient(url ?? `http://127.0.0.1:${DEFAULT_PORT}`);
}

/** `given` is a run's id, or the output folder that `run --coordinator` was given. */
export async function locateRun(
  given: string,
  coordinator: string | undefined,
): Promise<{ client: CoordinatorClient; route: string }> {
  const binding = await readRunBinding(given);
  if (binding === undefined && (existsSync(given) || !/^[\w-]+$/.test(given))) {
    throw new InputError({
      file: given,
      problem: 'this is not the --out folder of a run',
      remedy: 'Give that folder, or an id from "lustrum status".',
    });
  }
  if (binding && !isCoordinatorUrl(binding.location)) {
    throw new InputError({
      file: given,
      problem: 'the run in this folder is not kept by a coordinator',
      remedy: 'To resume it, repeat its "lustrum run" command.',
    });
  }
  return {
    client: connect(coordinator ?? binding?.location),
    route: `runs/${binding?.run ?? given}`,
  };
}
