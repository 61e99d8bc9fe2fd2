import {
  InputError,
  NotApplicableError,
  type Problem,
  type ScenarioModel,
  type ShortfallLimits,
  type StopOptions,
  scenarioModel,
  whyNotScenarios,
  withoutIntegers,
} from "@chancebound/core";
import type { ScenarioProgram } from "./blocks.js";
import { shortfallLimits } from "./limits.js";

/** L is derived from the model unless one of these is given. */
export interface RelaxationOptions extends StopOptions {
  /** One L for every row and scenario. It is checked against the model. */
  readonly bigM?: number;
  /** An L for each row and scenario, taken on trust. */
  readonly limits?: ShortfallLimits;
}

/** The paper's (5) with each table's own budget, without the whole-number rules. */
export function relaxedProgram({ program, tables }: ScenarioModel, limits: ShortfallLimits): ScenarioProgram {
  const blocks = tables.map((table, t) => {
    const size = table.count * table.rows.length;
    if (limits[t]?.length !== size || limits[t].includes(NaN)) {
      throw new InputError(`"${table.name}" needs ${size} shortfall limits, one number for each row and scenario.`);
    }
    return { table, scales: limits[t] };
  });
  return { program: withoutIntegers(program), blocks };
}

/** The paper's (5) as printed, with the budget ε. Chance constraints that are not on tables are left out. */
export async function paperRelaxation(
  problem: Problem,
  options: RelaxationOptions,
): Promise<ScenarioProgram & { assumptions: string[] }> {
  const { program, tables } = scenarioModel(problem);
  const model = {
    program,
    tables: tables.map((table) => ({ ...table, weights: table.probabilities, budget: table.risk })),
  };
  const { limits, assumptions } = options.limits
    ? { limits: options.limits, assumptions: [] }
    : await shortfallLimits(model, options);
  return { ...relaxedProgram(model, limits), assumptions };
}

/** Refuses a problem that has chance constraints, none of them on a table. */
export function requireTable(problem: Problem, method: string): void {
  const reasons = problem.chance.map((constraint) => whyNotScenarios(problem, constraint));
  if (reasons[0] !== undefined && !reasons.includes(undefined)) throw new NotApplicableError(method, reasons[0]);
}
