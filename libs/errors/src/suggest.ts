import { distance } from 'fastest-levenshtein';

const LONGEST_NAME = 200;

/** The known name that `given` is most likely a slip for, if any is close. */
export function nearestName(given: string, known: readonly string[]): string | undefined {
  const typed = given.slice(0, LONGEST_NAME).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const edits = distance(typed, name.toLowerCase());
    if (edits < bestDistance) [best, bestDistance] = [name, edits];
  }
  return best ?? known.find((name) => typed.length > 3 && name.toLowerCase().includes(typed));
}

/** A remedy for an unknown name: the near one, or else the choices. */
export function suggest(given: string, known: readonly string[]): string {
  const near = nearestName(given, known);
  if (near !== undefined) return `Did you mean "${near}"?`;
  return known.length > 0 ? `Choose from: ${known.join(', ')}.` : 'Remove it.';
}
