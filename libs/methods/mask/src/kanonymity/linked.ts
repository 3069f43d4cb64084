// A linked column shows a value only where every record of a label has it, so it splits no class.
import { keyCodes } from '@lustrum/cells';
import { type PartInput, partItems, readPart } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { MaskSubject } from '../common/publish';
import { HIDDEN, type Hierarchy } from './hierarchy';

interface Link {
  column: string;
  /** The position of its quasi-identifier. */
  to: number;
}

/** Each hierarchy has only the chosen level. */
interface Links {
  links: Link[];
  hierarchies: Hierarchy[];
}

function note(shown: Map<string, string>, label: string, text: string): void {
  shown.set(label, (shown.get(label) ?? text) === text ? text : HIDDEN);
}

const surveyTask = defineTask(
  'mask.kanonymity-links',
  async (input: PartInput & Links, context) => {
    const part = await readPart(context, input);
    const found = input.links.map(({ column, to }) => {
      const { key, labels } = input.hierarchies[to];
      const [shown, texts] = [new Map<string, string>(), part.text(column)];
      keyCodes(part, key).forEach((code, row) =>
        note(shown, labels[0].at(code) as string, texts[row] ?? ''),
      );
      return [...shown];
    });
    return context.write('links', Buffer.from(JSON.stringify(found)));
  },
);

const settleTask = defineTask(
  'mask.kanonymity-settle-links',
  async ({ links, hierarchies, refs }: Links & { refs: ObjectRef[] }, context) => {
    const shown = links.map(() => new Map<string, string>());
    for (const ref of refs) {
      const found = JSON.parse(new TextDecoder().decode(await context.read(ref))) as string[][][];
      found.forEach((own, l) => own.forEach(([label, text]) => note(shown[l], label, text)));
    }
    return links.map((link, l) => ({
      ...link,
      texts: hierarchies[link.to].labels[0].map((label) => shown[l].get(label) ?? HIDDEN),
    }));
  },
);

export const LINKED_TASKS = [surveyTask, settleTask];

/** Each linked column, with what it shows for each value of its quasi-identifier. */
export async function linkedColumns(
  context: StepContext,
  { dataset, sets }: MaskSubject,
  hierarchies: Hierarchy[],
): Promise<(Link & { texts: string[] })[]> {
  const links = sets.flatMap(({ linked }, to) => linked.map((column) => ({ column, to })));
  if (links.length === 0) return [];
  const refs = await context.stage('links', surveyTask, partItems(dataset, { links, hierarchies }));
  return context.task('settle-links', settleTask, { links, hierarchies, refs });
}
