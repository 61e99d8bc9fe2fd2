import {
  boundedProgram,
  ORACLE_TREE,
  OracleHandler,
  OracleSearch,
  plainTask,
  suitsOracle,
  whyNotOracleTree,
} from "@chancebound/combinatorial/internal";
import { type ChanceConstraint, limitEffort, type Method, type Problem, type Search } from "@chancebound/core/internal";
import { ignoreOutOfTime } from "@chancebound/probability/internal";
import { statisticalMethod } from "@chancebound/statistical/internal";
import type { Family } from "../schedule/families.js";
import { type Catalogue, growing, lazily, type ScheduledMethod, type Stage } from "../schedule/schedule.js";
import { hasPlan, margin, safeRay, safestBounds } from "../schedule/textbook.js";
import type { Solve } from "../search/nested.js";
import { LawsOverTables } from "./laws-over.js";
import { belowIncumbent, handlersFor, jointRoot, solveJointly } from "./relaxation.js";
import { TablesAlone } from "./tables-alone.js";

/** In nominal seconds. */
const EFFORT = { restriction: 2, firstTurn: 1, oracles: 0.5 };

/** The methods for a problem with chance entries both on tables and on named laws. */
export function jointCatalogue(problem: Problem, families: readonly Family[], search: Search, solve: Solve): Catalogue {
  const within = (effort: number) => limitEffort(search.clock, effort);
  const method = (
    name: string,
    kind: Method["kind"],
    stage: Stage,
    effort: number,
    run: ScheduledMethod["run"],
  ): ScheduledMethod => {
    const guarded = { name, kind, stage, effort, run: (most: number) => run(most).catch(ignoreOutOfTime) };
    return stage === "close" ? growing(guarded) : guarded;
  };

  /** Entries whose random coefficients belong to bounded integers get oracles, beside the others' usual handlers. */
  const oracleSearch = lazily(async () => {
    const box = boundedProgram(problem);
    const suits = problem.chance.map((constraint) => suitsOracle(problem, constraint, box));
    const others = { ...problem, chance: problem.chance.filter((_, c) => !suits[c]) };
    const handlers = [
      ...problem.chance
        .filter((_, c) => suits[c])
        .map((constraint) => new OracleHandler(problem, constraint, search.clock)),
      ...(await handlersFor(
        others,
        families.filter((_, c) => !suits[c]),
        search,
      )),
    ];
    return new OracleSearch(plainTask(problem, belowIncumbent(search)), { handlers });
  });
  const hasOracles = () => {
    const box = boundedProgram(problem);
    const hasRandomCoefficient = ({ rows }: ChanceConstraint) => rows.some((row) => row.multipliers.indices.length > 0);
    return (
      !whyNotOracleTree(problem) ||
      problem.chance.some((constraint) => hasRandomCoefficient(constraint) && suitsOracle(problem, constraint, box))
    );
  };

  const leader = (): ScheduledMethod[] => {
    const laws = new LawsOverTables(problem, families, search, solve, 0);
    const restrict = (x: Float64Array) => laws.restrict(x, within(EFFORT.restriction));
    const { start } = search.settings;
    return [
      {
        ...method("start", "restriction", "start", Infinity, async () => start && restrict(start)),
        isWanted: () => start !== undefined,
      },
      safestBounds(problem, search),
      margin(problem, search),
      {
        ...method("all-held", "restriction", "first-plan", EFFORT.restriction, (effort) =>
          laws.holdAll(within(effort)),
        ),
        isWanted: () => !hasPlan(search),
      },
      safeRay(problem, search, "first-plan"),
      method("moment", "exact", "close", EFFORT.firstTurn, async (effort) => {
        const clock = within(effort);
        const { engine, driver } = await jointRoot(problem, families, search, restrict);
        try {
          // The tables' binaries are relaxed at first, which gives most of the bound at a fraction of the cost.
          for (let isWhole = false, isCut = true; isCut && !clock.expired(); isWhole = true) {
            const program = driver.relaxation();
            const integer = program.integer.map((whole, j) => (isWhole || j < engine.ownCount ? whole : 0));
            const x = await laws.relax(engine, { ...program, integer }, clock);
            if (x) await restrict(x.slice(0, engine.ownCount));
            isCut = !isWhole || (x !== undefined && (await driver.enforce(x)));
          }
        } finally {
          engine.dispose();
        }
        return clock.expired();
      }),
      method("mip", "exact", "close", EFFORT.firstTurn, (effort) =>
        solveJointly(problem, families, search, within(effort), restrict),
      ),
      {
        ...method("statistical", "sampled", "last", Infinity, () => statisticalMethod.run(problem, search)),
        isWanted: () => !statisticalMethod.whyNot(problem),
      },
    ];
  };

  const helper = (): ScheduledMethod[] => {
    const laws = new LawsOverTables(problem, families, search, solve, 1);
    const tables = new TablesAlone(problem, families, search, solve);
    const oracles: ScheduledMethod = {
      name: ORACLE_TREE,
      kind: "exact",
      stage: "close",
      effort: EFFORT.oracles,
      isWanted: lazily(hasOracles),
      async run(effort) {
        const tree = await oracleSearch();
        await tree.run(within(effort)).catch(ignoreOutOfTime);
        return tree.canGain;
      },
    };
    const alone = method("tables-alone", "exact", "close", EFFORT.firstTurn, async (effort) => {
      const { x, goesOn } = await tables.run(effort);
      if (x) await laws.restrict(x, within(EFFORT.restriction));
      return goesOn;
    });
    return [alone, oracles];
  };

  return (thread) => (thread === "leader" ? leader() : thread === "helper" ? helper() : []);
}
