/** A user's file, wherever it is kept. */
export interface Source {
  /** The name to use in messages. */
  name: string;
  /** The file's bytes from the start. May be called more than once. */
  open(): AsyncIterable<Uint8Array>;
}

export interface ReadOptions {
  /**
   * Picks out the header among the first lines of a text file, for files whose columns are known.
   * It is given the line's cells in lower case. Without it the header is told by the lines' shape.
   */
  isHeader?: (cells: string[]) => boolean;
  headerRow?: number;
  encoding?: string;
  delimiter?: string;
  /** A workbook's sheet, or the file within a zip archive. */
  sheet?: string;
}

/** Consecutive rows of a table, every cell as trimmed text. */
export interface TextBatch {
  /** The cells of each row, in the order of the table's columns. */
  rows: string[][];
  /** Each row's number in the file, for messages. */
  rowNumbers: number[];
}

/** Consecutive rows by column. Numbers never go through text, and are NaN where missing. */
export interface ColumnBatch {
  rows: number;
  columns: (Float64Array | string[])[];
}

/** How a file was understood. It is complete once the last batch has been read. */
export interface FileLayout {
  format: string;
  encoding?: string;
  delimiter?: string;
  headerRow?: number;
  sheet?: string;
  blankRows?: number;
}

export interface TextTable {
  /** The header's names, trimmed. */
  columns: string[];
  layout: FileLayout;
  /** Can be read once. */
  batches: AsyncIterable<TextBatch>;
  /** Columnar files offer this instead: the columns at these positions, in this order. */
  columnBatches?: (positions: readonly number[]) => AsyncIterable<ColumnBatch>;
}
