import {
  type Clock,
  cutoffAbove,
  deterministicPart,
  isFiniteRow,
  limitEffort,
  MeanValues,
  type Problem,
  type Search,
  withRows,
} from "@chancebound/core/internal";
import { LevelHandler, levelModel } from "@chancebound/levels/internal";
import { BigMHandler } from "@chancebound/lp-relax/internal";
import { Engine, type Handler, HighsDriver, type Host, searchHost } from "@chancebound/mip/internal";
import { LawHandler } from "@chancebound/moments/internal";
import { presolve, scenarioModel } from "@chancebound/scenarios/internal";
import { variableUnits } from "@chancebound/solver/internal";
import { type Family, partOf } from "../schedule/families.js";

/** In nominal seconds. */
const PRESOLVE_EFFORT = 1;

/** The big-M form of a problem's tables, with limits that hold below the incumbent. */
async function bigMHandler(problem: Problem, search: Search): Promise<Handler[]> {
  if (problem.chance.length === 0) return [];
  const model = scenarioModel(problem);
  const { x: near, objective = Infinity } = search.incumbent() ?? {};
  const { bigMs } = await presolve(model, {
    cutoff: cutoffAbove(objective),
    near,
    clock: limitEffort(search.clock, PRESOLVE_EFFORT),
  });
  return [new BigMHandler(model, { bigMs })];
}

/** A handler for each chance entry, by its family. Their rows and cuts hold for the plans no worse than the incumbent. */
export async function handlersFor(problem: Problem, families: readonly Family[], search: Search): Promise<Handler[]> {
  const levels = levelModel(partOf(problem, families, "levels"));
  return [
    ...levels.tables.map((_, table) => new LevelHandler(levels, table)),
    ...(await bigMHandler(partOf(problem, families, "tables"), search)),
    ...partOf(problem, families, "laws").chance.map((constraint) => new LawHandler(problem, constraint, search.clock)),
  ];
}

/** The search as methods see it whose relaxation leaves out the plans beyond today's incumbent. */
export function belowIncumbent(search: Search): Search {
  const { objective = Infinity } = search.incumbent() ?? {};
  return { ...search, raiseBound: (value, ...rest) => search.raiseBound(Math.min(value, objective), ...rest) };
}

/** All chance entries in one engine, cut at the root. Dispose of the engine when done. */
export async function jointRoot(
  problem: Problem,
  families: readonly Family[],
  search: Search,
  guide?: (x: Float64Array) => Promise<void>,
) {
  const program = deterministicPart(problem);
  const own = (x: Float64Array) => x.slice(0, program.cost.length);
  const means = new MeanValues(problem);
  const typical = problem.chance.flatMap(({ rows }) => rows.map((row) => means.row(row)));
  const host: Host = { ...searchHost(belowIncumbent(search), () => "mip", own), guide: (x) => guide?.(own(x)) };
  const engine = await Engine.open(program, await handlersFor(problem, families, search), host, {
    units: variableUnits(withRows(program, typical.filter(isFiniteRow))),
    prefersHighs: true,
  });
  const driver = new HighsDriver(engine);
  await driver.cutRoot().catch((error: unknown) => {
    engine.dispose();
    throw error;
  });
  return { engine, driver };
}

/** Hands all entries' handlers to HiGHS. Returns whether the clock cut it short. */
export async function solveJointly(
  problem: Problem,
  families: readonly Family[],
  search: Search,
  clock: Clock,
  guide?: (x: Float64Array) => Promise<void>,
): Promise<boolean> {
  const { engine, driver } = await jointRoot(problem, families, { ...search, clock }, guide);
  await driver.branch("bound").finally(() => engine.dispose());
  return clock.expired();
}
