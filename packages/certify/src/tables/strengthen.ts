import {
  CUTOFF_MARGIN,
  type LinearProgram,
  limitEffort,
  listOutcomes,
  type Problem,
  startClock,
  variableNames,
} from "@chancebound/core/internal";
import { type Role, scenarioMip } from "@chancebound/lp-relax/internal";
import {
  presolve,
  presolveFully,
  requireTable,
  scaleModel,
  scalingMaps,
  scenarioModel,
  whyNotScenarios,
} from "@chancebound/scenarios/internal";
import { missingRowsWarning } from "../missing-rows.js";
import { modelWarnings } from "../result.js";
import { Run } from "../run.js";
import { runMethods } from "../search/run-methods.js";
import type { RunOptions } from "../settings.js";
import { inTurn } from "./method.js";
import { alsoX, polish } from "./plans.js";

/** A model for another solver. */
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

export async function strengthen(
  problem: Problem,
  method: "lp" | "mip",
  options: RunOptions,
): Promise<StrengthenedModel> {
  requireTable(problem, method);
  const { settings, clock } = new Run(problem, options);
  const { upper: objective, solution } = await runMethods([inTurn([alsoX, EFFORT], [polish(2), EFFORT / 10])], {
    problem,
    settings,
    // The limits need their share of the time too.
    clock: startClock({ timeLimit: clock.secondsLeft() / 2, signal: options.signal }),
  });

  const model = scenarioModel(problem);
  const scaled = scaleModel(model);
  const share = limitEffort(clock, EFFORT);
  const near = solution && scalingMaps(scaled).fromOriginal(solution.x);
  const started = await presolve(scaled, {
    cutoff: objective + 10 * CUTOFF_MARGIN * Math.abs(objective),
    near,
    clock: share,
  });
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
  const unlimited = exact ? undefined : onTables[limits.findIndex((all) => all.includes(Infinity))];
  const warnings = [
    ...modelWarnings(problem),
    ...leftOut.map((constraint) => `"${constraint.name}" is left out: ${whyNotScenarios(problem, constraint)}.`),
    ...(unlimited ? [missingRowsWarning(unlimited.name, method, clock)] : []),
  ];
  return {
    program: method === "mip" ? program : { ...program, integer: program.integer.map(() => 0) },
    columnNames: [...variableNames(problem), ...variableRoles.map(nameOf)],
    rowNames: [...problem.constraints.names, ...rowRoles.map(nameOf)],
    exact: method === "mip" && exact && leftOut.length === 0,
    warnings,
  };
}
