/** A user's file, wherever it is kept. */
export interface Source {
  /** The name to use in messages. */
  name: string;
  /** The file's bytes from the start. May be called more than once. */
  open(): AsyncIterable<Uint8Array>;
}

/** Consecutive rows of a table, every cell as trimmed text. */
export interface TextBatch {
  /** The cells of each row, in the order of the table's columns. */
  rows: string[][];
  /** Each row's number in the file, for messages. */
  rowNumbers: number[];
}
