import type { Problem, TableSource } from "./problem.js";

/** Gives the rows to use of the table at this position among the sources. */
export type RowChoice = (table: TableSource, position: number) => TableSource;

/**
 * For a problem as its model gave it, a way to read that model again on some rows of its tables, so that means and the
 * like come from those rows alone. It is kept apart because problems are plain data, which workers copy and users change.
 */
export const recompilers = new WeakMap<Problem, (choice: RowChoice) => Promise<Problem>>();
