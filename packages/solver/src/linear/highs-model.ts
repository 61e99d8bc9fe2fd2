import { type Clock, InputError, type LinearProgram, type LinearRow, packRows } from "@chancebound/core/internal";
import type { Highs, HighsCallbackMap, Model } from "highs";
import { HIGHS_OPTIONS } from "./options.js";

/** A program in the form in which it changes: a list of rows. */
export interface RowProgram extends Omit<LinearProgram, "rows"> {
  readonly rows: readonly LinearRow[];
}

export function packProgram({ cost, offset, lower, upper, integer, rows }: RowProgram): LinearProgram {
  return { cost, offset, lower: lower.slice(), upper: upper.slice(), integer, rows: packRows(rows) };
}

const crashed = new WeakSet<Highs>();

/** After it has aborted, as it does when out of memory, a runtime is beyond use. */
export const hasCrashed = (highs: Highs): boolean => crashed.has(highs);

export function guardRuntime<Value>(highs: Highs, call: () => Value): Value {
  try {
    return call();
  } catch (error) {
    if (error instanceof highs.errors.HighsError || error instanceof InputError) throw error;
    crashed.add(highs);
    throw new Error(
      `HiGHS crashed, most likely out of memory: ${error instanceof Error ? error.message : "an abort"}`,
      { cause: error },
    );
  }
}

export function createModel(highs: Highs, { cost, offset, lower, upper, integer, rows }: LinearProgram): Model {
  const { lower: rowLower, upper: rowUpper, starts, indices, values } = rows;
  const shape = { numCols: cost.length, numRows: rowLower.length };
  const model = highs.createModel();
  try {
    model.options.set(HIGHS_OPTIONS);
    guardRuntime(highs, () =>
      model.passModel({
        ...shape,
        offset,
        colCost: cost,
        colLower: lower,
        colUpper: upper,
        rowLower,
        rowUpper,
        matrix: { format: "csr", ...shape, starts, indices, values },
        ...(integer.includes(1) && { integrality: Int32Array.from(integer) }),
      }),
    );
    return model;
  } catch (error) {
    disposeModel(highs, model);
    throw error;
  }
}

export function disposeModel(highs: Highs, model: Model): void {
  if (!hasCrashed(highs)) model.dispose();
}

/** Returns HiGHS's model status. */
export function runModel(
  highs: Highs,
  model: Model,
  clock: Clock,
  options: Record<string, number | string | boolean>,
  callbacks?: HighsCallbackMap,
): number {
  model.zeroAllClocks();
  model.options.set({ ...options, time_limit: Math.min(clock.secondsLeft(), 1e9) });
  try {
    return guardRuntime(highs, () => model.run(callbacks).modelStatus);
  } catch (error) {
    if (error instanceof highs.errors.HighsError) return highs.constants.modelStatus.solveError;
    throw error;
  }
}

/** The operations that loading a program costs, and that one simplex iteration does. */
export function costsOf(entries: number, rowsAndColumns: number): { run: number; iteration: number } {
  return { run: 1e5 + 30 * (entries + rowsAndColumns), iteration: 2000 + entries + 10 * rowsAndColumns };
}
