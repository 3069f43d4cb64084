import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';

const EXAMPLES = join(__dirname, '../../examples');

/** The release files under examples/. */
export function exampleReleases() {
  return readdirSync(EXAMPLES, { recursive: true })
    .filter((name) => /^[^/\\]+[/\\][^/\\]+\.yaml$/.test(name))
    .sort()
    .map((name) => {
      const text = readFileSync(join(EXAMPLES, name), 'utf8');
      return { name, text, content: parse(text, { merge: true }) };
    })
    .filter(({ content }) => content.steps);
}
