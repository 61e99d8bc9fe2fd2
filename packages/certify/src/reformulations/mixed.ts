import {
  type ChanceConstraint,
  deterministicPart,
  type LinearProgram,
  type LinearRow,
  type Problem,
  type Rewrite,
  type ShortfallLimits,
  samePoint,
  withProgram,
  withRows,
} from "@chancebound/core/internal";
import { scenarioMip } from "@chancebound/lp-relax/internal";
import { type ScenarioModel, whyNotScenarios } from "@chancebound/scenarios/internal";
import { MIP_ASSUMPTION } from "@chancebound/solver/internal";

const isOnTable = (problem: Problem, constraint: ChanceConstraint) =>
  whyNotScenarios(problem, constraint) === undefined;

/** The law constraints alone, over a program whose added rows and variables stand in for the table constraints. */
function lawsOver(problem: Problem, program: LinearProgram, relation: Rewrite["relation"]): Rewrite {
  const size = problem.variables.lower.length;
  const chance = problem.chance.filter((constraint) => !isOnTable(problem, constraint));
  return { model: { ...withProgram(problem, program), chance }, relation, toOriginal: (x) => x.slice(0, size) };
}

/** The tables as LP (5) or as MIP (6). */
export function tablesRelaxed(
  problem: Problem,
  model: ScenarioModel,
  bigMs: ShortfallLimits,
  form: "lp" | "mip",
): Rewrite {
  const { program } = scenarioMip(model, { bigMs });
  if (form === "mip") return { ...lawsOver(problem, program, "relaxation"), assumptions: [MIP_ASSUMPTION] };
  const integer = program.integer.slice().fill(0, model.program.cost.length);
  return lawsOver(problem, { ...program, integer }, "relaxation");
}

/** The tables as the rows of the scenarios that are not given up. */
export function scenariosHeld(problem: Problem, rows: readonly LinearRow[]): Rewrite {
  return lawsOver(problem, withRows(deterministicPart(problem), rows), "restriction");
}

/** The methods for tables are far stronger than LP (5), which can make up for leaving the laws out. */
export function withoutLaws(problem: Problem): Rewrite {
  const chance = problem.chance.filter((constraint) => isOnTable(problem, constraint));
  return { model: { ...problem, chance }, relation: "relaxation", toOriginal: samePoint };
}
