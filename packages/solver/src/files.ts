import { InputError, type LinearProgram, type Sense } from "@chancebound/core";
import { loadSolver } from "./linear/runtime.js";

/** What an MPS or LP file holds. */
export interface ProgramFile {
  /** As a minimization: if the file maximizes, the cost and offset are negated. */
  readonly program: LinearProgram;
  readonly sense: Sense;
  readonly columnNames: readonly string[];
  readonly rowNames: readonly string[];
  readonly warnings: readonly string[];
}

/** Reads fixed or free MPS, or CPLEX-LP, told apart by their contents. `name` stands for the file in messages. */
export async function parseProgram(text: string, name: string): Promise<ProgramFile> {
  const { highs } = await loadSolver();
  const model = highs.createModel();
  try {
    model.options.set({ output_flag: false, small_matrix_value: 1e-12 });
    try {
      model.readModel({ format: /^ROWS\s*$/im.test(text) ? "mps" : "lp", data: text });
    } catch {
      throw new InputError(`${name} is no valid MPS or LP file.`);
    }
    const { sense, offset, colCost, colLower, colUpper, rowLower, rowUpper, matrix, integrality } =
      model.getModel("csr");
    const { starts, indices, values } = matrix;
    return {
      program: {
        cost: colCost.map((cost) => sense * cost),
        offset: sense * offset,
        lower: colLower,
        upper: colUpper,
        integer: Uint8Array.from(colCost, (_, j) => integrality[j] ?? 0),
        rows: { starts, indices, values, lower: rowLower, upper: rowUpper },
      },
      sense: sense > 0 ? "minimize" : "maximize",
      columnNames: Array.from(colCost, (_, j) => model.getColName(j)),
      rowNames: Array.from(rowLower, (_, i) => model.getRowName(i)),
      warnings: [],
    };
  } finally {
    model.dispose();
  }
}
