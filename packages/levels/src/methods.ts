import { type Clock, type Incumbent, type Problem, type Search, seededRandom } from "@chancebound/core/internal";
import { cutAndBranch, Engine, type Host, searchHost } from "@chancebound/mip/internal";
import { type Emphasis, loadSolver } from "@chancebound/solver/internal";
import { LevelHandler } from "./handler.js";
import { type LevelModel, levelModel, levelUnits } from "./model.js";
import { PricedSearch } from "./priced-search.js";

const STREAM = 42;
/** The starting temperatures of the series, in turn. */
const HEATS = [2, 0.3, 1];

/** The methods for a problem whose chance rows all have a low rank, on one search. */
export class LevelMethods {
  private readonly model: LevelModel;

  constructor(
    problem: Problem,
    private readonly search: Search,
  ) {
    this.model = levelModel(problem);
  }

  /** Runs series of rounds, each from the incumbent: just one, or else until `patience` of them have found nothing better. */
  pricedChoice(patience: number, clock: Clock): Promise<void> {
    const { search } = this;
    return this.withHeuristic(patience, async (heuristic) => {
      const { start } = search.settings;
      if (start) this.offer(heuristic.around(start, clock), "start");
      for (let idle = 0, series = 0; idle < patience && !clock.expired(); idle++, series++) {
        const best = search.incumbent();
        if (best) this.offer(heuristic.around(best.x, clock), "priced-choice");
        for (const found of heuristic.improve(HEATS[series % HEATS.length], clock)) {
          if (this.offer(found, "priced-choice") && patience > 1) idle = -1;
          await clock.breathe();
        }
      }
      if (!search.incumbent()) search.offer(heuristic.point, "priced-choice");
    });
  }

  /** Mixing inequalities at the root, and then the MIP over the rows that they needed. */
  mixing(emphasis: Emphasis, clock: Clock): Promise<void> {
    const { model, search } = this;
    const own = (x: Float64Array) => x.slice(0, model.program.cost.length);
    return this.withHeuristic(emphasis === "bound" ? 0 : -1, async (heuristic) => {
      let method = "mixing";
      const host: Host = {
        ...searchHost({ ...search, clock }, () => method, own),
        guide: (x, isWhole) =>
          void this.offer(isWhole ? heuristic.withIntegersOf(own(x), clock) : heuristic.around(own(x), clock), method),
      };
      const handlers = model.tables.map((_, table) => new LevelHandler(model, table));
      const engine = await Engine.open(model.program, handlers, host, { units: levelUnits(model), prefersHighs: true });
      await cutAndBranch(engine, emphasis, () => {
        method = "mip";
      });
    });
  }

  private offer(found: Incumbent | undefined, method: string): boolean {
    return found !== undefined && this.search.offer(found.x, method);
  }

  /** Two workers start at the same effort, so `salt` tells their draws apart. */
  private async withHeuristic(salt: number, run: (heuristic: PricedSearch) => Promise<void>): Promise<void> {
    const { settings, clock } = this.search;
    const random = seededRandom(settings.seed, STREAM, Math.round(1e6 * clock.effort()), 1 + salt);
    const heuristic = new PricedSearch(await loadSolver(), this.model, random);
    await run(heuristic).finally(() => heuristic.dispose());
  }
}
