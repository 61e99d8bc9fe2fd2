import {
  InputError,
  NotApplicableError,
  type Problem,
  riskAllowance,
  type Sense,
  type ShortfallLimits,
  withoutIntegers,
} from "@chancebound/core/internal";
import type { RelaxationOptions } from "@chancebound/solver/internal";
import { type ScenarioModel, scenarioModel, whyNotScenarios } from "../model.js";
import { shortfallLimits } from "../presolve/intervals.js";
import type { ScenarioProgram } from "./blocks.js";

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

/** Refuses a problem that has chance constraints, none of them on a table. */
export function requireTable(problem: Problem, method: string): void {
  const reasons = problem.chance.map((constraint) => whyNotScenarios(problem, constraint));
  if (reasons[0] !== undefined && !reasons.includes(undefined)) throw new NotApplicableError(method, reasons[0]);
}

/** Says what a relaxation leaves out, and why. */
function omissions(problem: Problem, { blocks }: ScenarioProgram): string[] {
  const reasons = problem.chance.flatMap((constraint) => whyNotScenarios(problem, constraint) ?? []);
  const unlimited = blocks.filter(({ table: { rows, probabilities }, scales }) =>
    scales.some((limit, i) => limit === Infinity && probabilities[Math.floor(i / rows.length)] > 0),
  );
  return [
    ...reasons.map((reason) => `A chance constraint is left out of the relaxation, as ${reason}.`),
    ...unlimited.map(
      ({ table }) =>
        `Scenarios of "${table.name}" are left out of the relaxation, as nothing limits how far they can fall short; ` +
        "bounds on the variables would.",
    ),
  ];
}

/** The paper's (5) as printed, with the budget ε, over those chance constraints that are on tables. */
export async function paperRelaxation(
  problem: Problem,
  options: RelaxationOptions = {},
): Promise<ScenarioProgram & { sense: Sense; assumptions: string[]; warnings: string[] }> {
  const { program, tables } = scenarioModel(problem);
  const model = {
    program,
    tables: tables.map((table) => ({ ...table, weights: table.probabilities, budget: riskAllowance(table.risk) })),
  };
  const { limits, assumptions } = options.limits
    ? { limits: options.limits, assumptions: [] }
    : await shortfallLimits(model, options);
  const relaxed = relaxedProgram(model, limits);
  return { ...relaxed, sense: problem.sense, assumptions, warnings: omissions(problem, relaxed) };
}
