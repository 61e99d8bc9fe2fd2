import {
  type Clock,
  cutoffAbove,
  deterministicPart,
  isFiniteRow,
  MeanValues,
  type Problem,
  type Search,
  withRows,
} from "@chancebound/core/internal";
import { LevelHandler, levelModel } from "@chancebound/levels/internal";
import { ScenarioHandler } from "@chancebound/lp-relax/internal";
import { Engine, type Handler, HighsDriver, type Host, searchHost } from "@chancebound/mip/internal";
import { LawHandler } from "@chancebound/moments/internal";
import { scenarioModel, withObjectiveRange } from "@chancebound/scenarios/internal";
import { impliedBox, variableUnits } from "@chancebound/solver/internal";
import { type Family, partOf } from "../schedule/families.js";

/** The handler of a problem's tables, which works within the box that the plans no worse than the incumbent keep to. */
function scenarioHandlers(problem: Problem, search: Search): Handler[] {
  if (problem.chance.length === 0) return [];
  const { program, tables } = scenarioModel(problem);
  const below = withObjectiveRange(program, cutoffAbove(search.incumbent()?.objective ?? Infinity));
  return [new ScenarioHandler({ program: { ...below, ...impliedBox(below) }, tables })];
}

/** A handler for each chance entry, by its family. Their rows and cuts hold for the plans no worse than the incumbent. */
export async function handlersFor(problem: Problem, families: readonly Family[], search: Search): Promise<Handler[]> {
  const levels = levelModel(partOf(problem, families, "levels"));
  return [
    ...levels.tables.map((_, table) => new LevelHandler(levels, table)),
    ...scenarioHandlers(partOf(problem, families, "tables"), search),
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
