import { hasIntegers, type LinearProgram, type Problem, ProgramBuilder, withTerms } from "@chancebound/core/internal";
import { pairwiseLimits } from "@chancebound/improve/internal";
import {
  rowInScenario,
  type ScenarioModel,
  scenarioCoefficients,
  scenarioModel,
} from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { fastest, list, once, type Timed } from "./measure.js";

// What someone with HiGHS and a textbook would do. HiGHS is called directly, with its default tolerances.

export const { highs } = await loadSolver();

export interface Answer {
  readonly finished: boolean;
  /** +∞ without a solution. */
  readonly objective: number;
  readonly bound: number;
}

export function runHighs(program: LinearProgram, options: Record<string, string | number> = {}): Answer {
  const { lower, upper, ...matrix } = program.rows;
  const shape = { numCols: program.cost.length, numRows: lower.length };
  const model = highs.createModel();
  try {
    model.options.set({ output_flag: false, ...options });
    model.passModel({
      ...shape,
      offset: program.offset,
      colCost: program.cost,
      colLower: program.lower,
      colUpper: program.upper,
      rowLower: lower,
      rowUpper: upper,
      matrix: { format: "csr", ...shape, ...matrix },
      ...(hasIntegers(program) && { integrality: Int32Array.from(program.integer) }),
    });
    const finished = model.run().modelStatus === highs.constants.modelStatus.optimal;
    const found = model.info.get("primal_solution_status") === highs.constants.solutionStatus.feasible;
    const objective = finished || found ? Number(model.info.get("objective_function_value")) : Infinity;
    return { finished, objective, bound: hasIntegers(program) ? Number(model.info.get("mip_dual_bound")) : objective };
  } finally {
    model.dispose();
  }
}

/** The paper's (5). `limit` gives L for row r of scenario s. */
export function bigMProgram(
  { program, tables: [table] }: ScenarioModel,
  limit: (s: number, r: number) => number,
): LinearProgram {
  const builder = new ProgramBuilder(program);
  const y = list(table.count, () => builder.addVariable({ lower: 0, upper: 1 }));
  for (let s = 0; s < table.count; s++) {
    table.rows.forEach((row, r) => {
      const [indices, values] = [
        [...row.columns, y[s]],
        [...scenarioCoefficients(row, s), -limit(s, r)],
      ];
      builder.addRow({ indices, values, lower: -row.constants[s] - limit(s, r), upper: Infinity });
    });
  }
  const failures = table.risk * table.count;
  builder.addRow({ indices: y, values: y.map(() => 1), lower: table.count - failures, upper: Infinity });
  return builder.build();
}

/**
 * MIP (6) as an expert writes it: each M is the quantile of the shortfalls that the other scenarios allow (Song, Luedtke
 * and Küçükyavuz 2014), and a row whose M is 0 needs no binary. The time for finding them is not counted.
 */
export async function strengthenedMip(problem: Problem): Promise<LinearProgram> {
  const { program, tables } = scenarioModel(problem);
  const bigMs = await pairwiseLimits(problem);
  const builder = new ProgramBuilder(program);
  tables.forEach(({ count, rows, weights, budget }, t) => {
    const fails = list(count, () => builder.addVariable({ lower: 0, upper: 1, integer: true }));
    builder.addRow({ indices: fails, values: weights, lower: -Infinity, upper: budget });
    for (let s = 0; s < count; s++) {
      rows.forEach((row, r) => {
        const bigM = bigMs[t][s * rows.length + r];
        if (bigM < Infinity)
          builder.addRow(withTerms(rowInScenario(row, s), bigM > 0 ? [fails[s]] : [], bigM > 0 ? [bigM] : []));
      });
    }
  });
  return builder.build();
}

/** The whole of LP (5) with L = 1, by the interior point without crossover, or by the simplex if that is faster. */
export async function wholeLp(problem: Problem, tiny: boolean): Promise<Timed<Answer> & { algorithm: string }> {
  const program = bigMProgram(scenarioModel(problem), () => 1);
  const interior = await fastest(() => runHighs(program, { solver: "ipm", run_crossover: "off" }), tiny);
  const simplex = await once(() => runHighs(program, { solver: "simplex", time_limit: 1.2 * interior.seconds }));
  if (!simplex.value.finished) return { ...interior, algorithm: "interior point" };
  const again = await fastest(() => runHighs(program, { solver: "simplex" }), tiny);
  return again.seconds < interior.seconds
    ? { ...again, algorithm: "simplex" }
    : { ...interior, algorithm: "interior point" };
}

/** The paper's (18) from L = 1, with a fresh LP for each scenario and round. Returns the last bound. */
export function literalCorollary2(problem: Problem, tolerance: number): number {
  const model = scenarioModel(problem);
  const [row] = model.tables[0].rows;
  for (let limits = row.constants.map(() => 1), moving = true; ; ) {
    const program = bigMProgram(model, (s) => limits[s]);
    if (!moving) return runHighs(program).objective;
    const next = limits.map((_, s) => {
      const cost = new Float64Array(program.cost.length);
      cost.set(scenarioCoefficients(row, s));
      return Math.max(0, -runHighs({ ...program, cost, offset: row.constants[s] }).objective);
    });
    moving = next.some((limit, s) => limit < limits[s] - tolerance);
    limits = next;
  }
}
