import { Catalog, type Method } from '@lustrum/engine';
import { errorMessage, InputError } from '@lustrum/errors';
import { sha256 } from '@lustrum/storage';
import { readFileSync, statSync } from 'node:fs';

/** What the public `defineMethod` gives, and what a user's module exports. */
export class OwnMethod {
  readonly name: string;

  constructor(readonly definition: Method) {
    this.name = definition.name;
  }
}

export function ownMethodsSetting(): string[] {
  return (process.env.LUSTRUM_METHODS ?? '').split(',').flatMap((path) => path.trim() || []);
}

/** Node.js loads a module once, so what counts is the file as it was then. */
const digests = new Map<string, string>();

/** The methods that the modules at these absolute paths export. */
export function loadOwnMethods(paths: readonly string[]): Method[] {
  const methods = paths.flatMap((path) =>
    methodsIn(path).map(({ definition }) => ({ ...definition, sourceDigest: digests.get(path) })),
  );
  try {
    return [...new Catalog(methods).methods];
  } catch (error) {
    const problem = 'two of your own methods or tasks clash';
    throw new InputError({ file: paths.join(', '), problem, remedy: errorMessage(error) });
  }
}

function methodsIn(file: string): OwnMethod[] {
  const exported = load(file);
  const values = [exported, ...Object.values(Object(exported) as Record<string, unknown>)].flat();
  const methods = [...new Set(values.filter((value) => value instanceof OwnMethod))];
  if (methods.length > 0) return methods;
  // Its errors and inputs would be of classes that this copy does not know.
  const isForeign = values.some((value) => value?.constructor?.name === OwnMethod.name);
  throw new InputError({
    file,
    ...(isForeign
      ? {
          problem: 'it imports another installation of Lustrum than the one that is running',
          remedy: SAME_COPY,
        }
      : { problem: 'it exports no method', remedy: 'Export what defineMethod returns.' }),
  });
}

const SAME_COPY =
  'In its folder, either install Lustrum and run "npx lustrum", or run "npm link lustrum" to use the global one.';

function load(file: string): unknown {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    const remedy = 'Give the path of a JavaScript file that exports methods.';
    throw new InputError({ file, problem: 'there is no such module', remedy });
  }
  if (!digests.has(file)) digests.set(file, sha256(readFileSync(file)));
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads ES modules too, and a lookup cannot wait
    return require(file);
  } catch (error) {
    if (error instanceof InputError) throw new InputError({ ...error.complaint, file });
    const [cause] = errorMessage(error).split('\n');
    const remedy = /Cannot find (module|package) 'lustrum'/.test(cause)
      ? SAME_COPY
      : 'Run it with node to see where. It must be JavaScript, with no top-level await.';
    throw new InputError({ file, problem: `the module did not load: ${cause}`, remedy });
  }
}
