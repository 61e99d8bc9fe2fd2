import { limitEffort, listOutcomes, type Problem, variableNames } from "@chancebound/core/internal";
import { type Role, scenarioMip } from "@chancebound/lp-relax/internal";
import {
  presolve,
  presolveFully,
  requireTable,
  scaleModel,
  scenarioModel,
  whyNotScenarios,
} from "@chancebound/scenarios/internal";
import { runMethods } from "../lanes/lane.js";
import { modelWarnings, Run } from "../run.js";
import type { StrengthenedModel, StrengthenedOptions } from "../strengthened.js";
import { alsoX, polish } from "./solutions.js";

/** In nominal seconds, for the solution that serves as a cutoff, and again for the limits. */
const EFFORT = 3;

export async function strengthen(problem: Problem, options: StrengthenedOptions): Promise<StrengthenedModel> {
  const { method } = options;
  requireTable(problem, method);
  const { settings, clock } = new Run(problem, options);
  const { upper: objective, solution } = await runMethods([alsoX(EFFORT), polish(EFFORT / 10, 2)], {
    problem,
    settings,
    clock,
  });

  const model = scenarioModel(problem);
  const scaled = scaleModel(model);
  const share = limitEffort(clock, EFFORT);
  const near = solution?.x.map((value, j) => value / scaled.units[j]);
  const started = await presolve(scaled, { cutoff: objective + 1e-6 * Math.abs(objective), near, clock: share });
  const known = (await presolveFully(started, share)) ?? started;
  const limits = scaled.rowUnits.map((units, t) => known.bigMs[t].map((limit, e) => limit * units[e % units.length]));
  const { program, exact, variableRoles, rowRoles } = scenarioMip(model, { bigMs: limits, failed: known.failed });

  const onTables = problem.chance.filter((constraint) => whyNotScenarios(problem, constraint) === undefined);
  const outcomes = onTables.map((constraint) => listOutcomes(problem, constraint));
  const nameOf = ({ kind, table, row, scenario }: Role) => {
    const { name, rows } = onTables[table];
    return `${row === undefined ? name : rows[row].name}.${kind}${scenario === undefined ? "" : `[${outcomes[table]?.name(scenario)}]`}`;
  };
  const leftOut = problem.chance.filter((constraint) => !onTables.includes(constraint));
  const warnings = [
    ...modelWarnings(problem),
    ...leftOut.map((constraint) => `"${constraint.name}" is left out: ${whyNotScenarios(problem, constraint)}.`),
    ...(exact ? [] : ["Some scenario rows are left out, because nothing limits how far they can fall short."]),
  ];
  return {
    program: method === "mip" ? program : { ...program, integer: program.integer.map(() => 0) },
    columnNames: [...variableNames(problem), ...variableRoles.map(nameOf)],
    rowNames: [...problem.constraints.names, ...rowRoles.map(nameOf)],
    exact: method === "mip" && exact && leftOut.length === 0,
    warnings,
  };
}
