import type { RowSink } from "../cells/cell.js";
import type { Origin } from "../cells/sheet.js";

/** Rows of cells, from a file or from memory. */
export interface Source extends Origin {
  /** The names of the columns, if the source has them apart from its rows. It then holds one table and nothing else. */
  readonly header?: readonly string[];
  /** Gives all rows to `sink`. It may be called again. */
  read(sink: RowSink): Promise<void>;
}
