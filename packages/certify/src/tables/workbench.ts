import type { Bracket } from "@chancebound/branch/internal";
import { type Incumbent, type Problem, type Random, type Search, seededRandom } from "@chancebound/core/internal";
import { type Found, reoptimize } from "@chancebound/feasible/internal";
import { prepareModel, type ScaledModel, scenarioModel } from "@chancebound/scenarios/internal";

const STREAM = 40;
/** In the scaled model, a value below this may be what rounding left of 0. */
const DUST = 1e-11;

const workbenches = new WeakMap<Search, Workbench>();

/** The prepared model that the methods of one search share, and the translation between it and the search. */
export class Workbench {
  readonly model: ScaledModel;
  readonly random: Random;

  static of(problem: Problem, search: Search): Workbench {
    const workbench = workbenches.get(search) ?? new Workbench(problem, search);
    workbenches.set(search, workbench);
    return workbench;
  }

  private constructor(
    problem: Problem,
    private readonly search: Search,
  ) {
    this.model = prepareModel(scenarioModel(problem));
    this.random = seededRandom(search.settings.seed, STREAM);
  }

  incumbent(): Incumbent | undefined {
    const best = this.search.incumbent();
    return best && { ...best, x: best.x.map((value, j) => value / this.model.units[j]) };
  }

  /** Returns whether the point became the incumbent. */
  offer(x: Float64Array, method: string): boolean {
    const { units, program } = this.model;
    const whole = x.map((value, j) => (program.integer[j] ? Math.round(value) : value));
    const swept = (dust: number) => whole.map((value, j) => (Math.abs(value) < dust ? 0 : value * units[j]));
    return this.search.offer(swept(DUST), method) || this.search.offer(swept(0), method);
  }

  /** Passes on what a heuristic found. Returns whether it became the incumbent. */
  adopt(found: Found | undefined, method: string): boolean {
    if (found?.objective === -Infinity) this.search.proveUnbounded(method);
    return found !== undefined && this.offer(found.x, method);
  }

  /** Takes a point that only roughly meets the scenarios, and offers the best one that gives up the same. */
  async propose(x: Float64Array, method: string): Promise<void> {
    if (!this.adopt(await reoptimize(this.model, x, this.search.clock), method)) this.offer(x, method);
  }

  bracket(method: string): Bracket {
    return {
      bound: () => this.search.bound(),
      incumbent: () => this.incumbent(),
      raiseBound: (value) => this.search.raiseBound(value, method),
      propose: (x) => this.propose(x, method),
    };
  }
}
