import { deterministicPart, hasMinima, limitEffort, type Problem, type Search } from "@chancebound/core/internal";
import { BranchAndCut, Engine, searchHost } from "@chancebound/mip/internal";
import { loadSolver } from "@chancebound/solver";
import { belowIncumbent, handlersFor } from "../joint/relaxation.js";
import { familiesOf } from "../schedule/families.js";
import { type Catalogue, lazily, type ScheduledMethod } from "../schedule/schedule.js";
import { PieceHandler } from "./piece-handler.js";
import { tableEntries } from "./pieces.js";
import { GroupBound, SurrogatePlans } from "./surrogate-methods.js";

/** In nominal seconds. */
const EFFORT = { firstPlan: 2, turn: 0.5 };

/** The methods for a problem with a sum of convex terms under `chance`. */
export async function piecesCatalogue(problem: Problem, search: Search): Promise<Catalogue> {
  const solver = await loadSolver();
  const within = (effort: number) => limitEffort(search.clock, effort);
  const entries = tableEntries(problem).filter(({ constraint }) => hasMinima({ chance: [constraint] }));
  const plans = lazily(() => new SurrogatePlans(problem, search, solver));
  const surrogate = {
    name: "surrogate",
    kind: "restriction",
    run: (effort: number) => plans().run(within(effort)),
  } as const;

  const firstPlan = (effort: number) => {
    const turn = within(effort);
    return plans()
      .run({ ...turn, expired: () => turn.expired() || search.incumbent() !== undefined })
      .then(() => false);
  };

  const groups = entries.map((entry): ScheduledMethod => {
    const bound = lazily(() => new GroupBound(problem, entry, search, solver));
    return {
      name: "groups",
      kind: "relaxation",
      stage: "close",
      effort: EFFORT.turn,
      run: (effort) => bound().run(within(effort)),
    };
  });

  const tree = (): ScheduledMethod => {
    let open: { engine: Engine; driver: BranchAndCut } | undefined;
    const start = async () => {
      const program = deterministicPart(problem);
      const others = {
        ...problem,
        chance: problem.chance.filter((one) => !entries.some(({ constraint }) => constraint === one)),
      };
      const handlers = [
        ...entries.map((entry) => new PieceHandler(entry)),
        ...(await handlersFor(others, await familiesOf(others), search)),
      ];
      const host = searchHost(
        belowIncumbent(search),
        () => "pieces",
        (x) => x.slice(0, program.cost.length),
      );
      const engine = await Engine.open(program, handlers, host);
      return { engine, driver: new BranchAndCut(engine) };
    };
    return {
      name: "pieces",
      kind: "exact",
      stage: "close",
      effort: EFFORT.turn,
      async run(effort) {
        const turn = within(effort);
        open ??= await start();
        await open.driver.run(turn.expired);
        return turn.expired();
      },
      dispose: () => open?.engine.dispose(),
    };
  };

  return (thread) => {
    if (thread === "opening") return [{ ...surrogate, stage: "first-plan", effort: EFFORT.firstPlan, run: firstPlan }];
    return thread === "leader" ? [{ ...surrogate, stage: "improve", effort: Infinity }, tree()] : groups;
  };
}
