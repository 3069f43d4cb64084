// What becomes of rare text in the cells that a partial copy keeps.
import { allRows, type Dataset, findIdentifiers, findName, readLevels } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import type { Withheld } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import { type Counted, countedBy, countHolders, PROTECTION_TASKS } from './rare-levels';
import { isClock, keptTextWarning, RARE_TEXT, standInFor, withheldWarning } from './rare-text';
import type { Protection } from './settings';

/** Even in a classification with a long tail, under half of those with a rare code have it alone. */
const MOSTLY_ALONE = 2 / 3;

/** In a secret order, as that of the names would tell of them. */
const serialsTask = defineTask('synth.serials', async (count: number, context) => {
  const order = (await context.randomKey()).stream('serials').shuffle(allRows(count));
  return Array.from(order, (place) => `syn-${place + 1}`);
});

export const KEPT_TEXT_TASKS = [...PROTECTION_TASKS, serialsTask];

interface Kept {
  /** The columns that are published with real cells. */
  columns: readonly string[];
  /** Those that a model or a rule reads, which must stay as it read them. */
  needed: readonly string[];
  protection: Protection;
  counted?: Counted;
}

/** Names and remarks, as against the rare codes of a classification. `holders` are those of its rare values. */
function isFreeText(holders: number[], minPersons: number): boolean {
  const alone = holders.filter((count) => count === 1).length;
  return alone >= minPersons && alone >= MOSTLY_ALONE * sum(holders);
}

/** Gives the rare values of free text, and warns of all other rare text. Identifiers are dealt with elsewhere. */
export async function withholdKeptText(
  context: StepContext,
  dataset: Dataset,
  { columns: kept, needed, protection: { minPersons, except }, counted }: Kept,
): Promise<Withheld> {
  const texts = dataset.columns.flatMap(({ name, type }, c) =>
    type === 'text' && kept.includes(name) && !except.includes(c) ? c : [],
  );
  if (texts.length === 0) return [];
  const reasons = await findIdentifiers(context, dataset);
  const columns = texts.filter((column) => reasons[column] === null);
  if (columns.length === 0) return [];
  const levels = await readLevels(context, dataset);
  const { mark } = counted ?? (await countedBy(context, dataset));
  const holders = await countHolders(context, dataset, levels, columns, minPersons, { mark });
  const withheld: Withheld = [];
  const [exposed, hidden]: string[][] = [[], []];
  for (const [i, column] of columns.entries()) {
    const [info, counts] = [dataset.columns[column], holders[i] ?? []];
    const rare = levels[column]?.values.filter((_, level) => counts[level] < minPersons);
    if (rare?.length === 0) continue;
    const mayChange = findName(needed, info.name) < 0 && standInFor(info) === RARE_TEXT;
    const ofRare = counts.filter((count) => count < minPersons);
    if (!rare || !mayChange || !isFreeText(ofRare, minPersons) || rare.every(isClock)) {
      exposed.push(info.name);
      continue;
    }
    // A person's rows must still belong together.
    const serials = column === mark ? await context.task('serials', serialsTask, rare.length) : [];
    if (column !== mark) hidden.push(info.name);
    else
      context.warn([
        `Column ${info.name} marks persons with several rows, so it holds new serial numbers. To publish it, list it under "protection: { except: [...] }".`,
      ]);
    const standIns = rare.map((text, at): [string, string] => [text, serials[at] ?? RARE_TEXT]);
    withheld.push({ column: info.name, standIns });
  }
  context.warn([...withheldWarning(hidden, minPersons), ...keptTextWarning(exposed, minPersons)]);
  return withheld;
}

/** For the step's history. */
export function alteredBy(withheld: Withheld): { altered?: string[] } {
  return withheld.length > 0 ? { altered: withheld.map(({ column }) => column) } : {};
}
