import {
  InputError,
  type LinearProgram,
  limitEffort,
  listOutcomes,
  type Problem,
  scenarioModel,
  variableNames,
  whyNotScenarios,
} from "@chancebound/core";
import { runMethods } from "./lanes/lane.js";
import { modelWarnings, Run } from "./run.js";
import type { RunOptions } from "./settings.js";

export interface StrengthenedOptions extends RunOptions {
  /** `mip` keeps the scenarios' variables binary, and `lp` relaxes all whole-number rules. */
  readonly method: "lp" | "mip";
}

export interface StrengthenedModel {
  /** A minimization, whatever the problem's sense. The problem's own variables and rows come first. */
  readonly program: LinearProgram;
  readonly columnNames: readonly string[];
  readonly rowNames: readonly string[];
  /** Whether its optimum is the problem's. If not, it is a bound on it. */
  readonly exact: boolean;
  readonly warnings: readonly string[];
}

/** In nominal seconds, for the solution that serves as a cutoff, and again for the limits. */
const EFFORT = 3;

/**
 * The scenario model for another solver, with limits L as small as we can prove. They may rest on a solution of ours as
 * a cutoff, so the program keeps the optimum but not every worse solution.
 */
export async function strengthenedModel(problem: Problem, options: StrengthenedOptions): Promise<StrengthenedModel> {
  const { method } = options;
  if (method !== "lp" && method !== "mip") throw new InputError(`The method must be lp or mip, not "${method}".`);
  const [{ narrowFully, startNarrowing }, { scenarioMip }, { requireTable, scaleModel }, { alsoX, polish }] =
    await Promise.all([
      import("@chancebound/improve"),
      import("@chancebound/lp-relax"),
      import("@chancebound/solver"),
      import("./tables/solutions.js"),
    ]);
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
  const started = await startNarrowing(scaled, { ceiling: objective + 1e-6 * Math.abs(objective), near, clock: share });
  const known = (await narrowFully(started, share)) ?? started;
  const limits = scaled.rowUnits.map((units, t) => known.limits[t].map((limit, e) => limit * units[e % units.length]));
  const { program, exact, variableRoles, rowRoles } = scenarioMip(model, { limits, failed: known.failed });

  const onTables = problem.chance.filter((constraint) => whyNotScenarios(problem, constraint) === undefined);
  const outcomes = onTables.map((constraint) => listOutcomes(problem, constraint));
  const nameOf = ({ kind, table, row, scenario }: (typeof rowRoles)[number]) => {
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
