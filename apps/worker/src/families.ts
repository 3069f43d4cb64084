import { familyOf } from '@lustrum/cluster';
import { type Catalog, joinTableTask } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';

/** The task families that the methods of the chosen families use. With no choice, all of them. */
export function taskFamilies(catalog: Catalog, chosen?: readonly string[]): string[] {
  const known = [...new Set(catalog.methods.map(({ name }) => familyOf(name)))];
  const unknown = chosen?.find((family) => !known.includes(family));
  if (unknown !== undefined) {
    throw new InputError({
      problem: `there is no method family "${unknown}"`,
      remedy: suggest(unknown, known),
    });
  }
  const methods = catalog.methods.filter(({ name }) => (chosen ?? known).includes(familyOf(name)));
  const tasks = [joinTableTask, ...methods.flatMap((method) => method.tasks)];
  return [...new Set(tasks.map(({ name }) => familyOf(name)))].sort();
}
