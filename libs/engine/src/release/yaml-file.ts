import { errorMessage, InputError, type Place } from '@lustrum/errors';
import { decodeText } from '@lustrum/tables';
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import type { z } from 'zod';
import { explainIssue, firstIssue } from './explain-issue';

const LARGEST_FILE_BYTES = 1 << 20;

export type KeyPath = readonly PropertyKey[];

/** A YAML or JSON file that can point at the line of anything in it. */
export class YamlFile {
  readonly content: unknown;
  readonly #document: Document;
  readonly #lines = new LineCounter();

  constructor(
    readonly name: string,
    bytes: Uint8Array,
  ) {
    if (bytes.length > LARGEST_FILE_BYTES) {
      throw new InputError({
        file: name,
        problem: 'the file is over the limit of 1 MB',
        remedy: 'Check that this is the YAML file, not a data file.',
      });
    }
    const text = decodeText(bytes).replace(/\r(?!\n)/g, '\n');
    const invalid = (reason: string, line?: number): InputError =>
      new InputError({
        file: name,
        line,
        problem: `this is not valid YAML: ${reason}`,
        remedy:
          'Indent with plain spaces, use each key once, and quote text that holds ": " or "#".',
      });
    this.#document = parseDocument(text, {
      lineCounter: this.#lines,
      prettyErrors: false,
      merge: true,
      logLevel: 'error',
    });
    const [error] = this.#document.errors;
    if (error) throw invalid(error.message, this.#lines.linePos(error.pos[0]).line);
    try {
      this.content = this.#document.toJS();
      // An alias can make a value contain itself, which nothing downstream could walk.
      JSON.stringify(this.content);
    } catch (cause) {
      throw invalid(errorMessage(cause).split('\n')[0]);
    }
  }

  /** Where the key at `path` is written, or else its nearest ancestor. */
  place(path: KeyPath): Place {
    for (let length = path.length; length > 0; length--) {
      const parent = this.#document.getIn(path.slice(0, length - 1), true);
      const named = (key: unknown): boolean =>
        isScalar(key) && String(key.value) === path[length - 1];
      const node = isMap(parent)
        ? parent.items.find(({ key }) => named(key))?.key
        : this.#document.getIn(path.slice(0, length), true);
      if (isNode(node) && node.range) {
        return { file: this.name, line: this.#lines.linePos(node.range[0]).line };
      }
    }
    return { file: this.name };
  }

  error(path: KeyPath, problem: string, remedy: string): InputError {
    return new InputError({ ...this.place(path), problem, remedy });
  }

  /** Validates `value`, which stands at `path`. `help` is the remedy when no better one is known. */
  parse<T>(schema: z.ZodType<T>, value: unknown, path: KeyPath, help: string): T {
    const outcome = firstIssue(schema, value);
    if ('data' in outcome) return outcome.data;
    const { at, problem, remedy } = explainIssue(outcome.issue, path);
    throw this.error(at, problem, remedy ?? help);
  }
}
