import { type Bound, type Clock, type Problem, senseSign, startClock } from "@chancebound/core/internal";
import {
  requireTable,
  type ScenarioModel,
  scaleModel,
  scalingMaps,
  scenarioModel,
  shortfallLimits,
} from "@chancebound/scenarios/internal";
import { loadSolver, MIP_ASSUMPTION, type Outcome, type RelaxationOptions } from "@chancebound/solver/internal";
import { type Strengthening, scenarioMip } from "./mip-program.js";

export interface MipOptions extends Strengthening {
  readonly clock: Clock;
  readonly gap?: number;
  /** A solution of the model to start from. */
  readonly start?: Float64Array;
  /** Its points meet the scenarios only to the solver's tolerances, times L. */
  readonly onSolution?: (x: Float64Array) => void;
  readonly onBound?: (bound: number) => void;
}

/** The options of `mipBound`. */
export interface MipBoundOptions extends RelaxationOptions {
  readonly gap?: number;
  /** Called each time the bound improves. */
  readonly onBound?: (bound: Bound) => void;
  /** Called with each better point. It meets the scenarios only to the solver's tolerances, so recheck it. */
  readonly onSolution?: (x: Float64Array) => void;
}

/** Solves the mixed-integer form of a scaled model in HiGHS. The outcome's `x` holds the model's own variables. */
async function solveScenarioMip(model: ScenarioModel, options: MipOptions): Promise<Outcome> {
  const { clock, gap, start, onSolution, onBound } = options;
  const { program, extend } = scenarioMip(model, options);
  const own = (x: Float64Array) => x.slice(0, model.program.cost.length);
  const { status, bound, x } = (await loadSolver()).solve(program, {
    clock,
    gap,
    scale: false,
    start: start && extend(start),
    onSolution: (point) => onSolution?.(own(point)),
    onBound,
  });
  return { status, bound, x: x && own(x) };
}

/**
 * The paper's MIP (6), with the extended form for rows whose right-hand side alone is random. Stopped early, it gives
 * the bound reached so far. Chance constraints that are not on tables are left out.
 */
export async function mipBound(problem: Problem, options: MipBoundOptions = {}): Promise<Bound> {
  requireTable(problem, "mip");
  const { bigM, gap } = options;
  const clock = startClock(options);
  const plain = scenarioModel(problem);
  const given = options.limits
    ? { limits: options.limits, assumptions: [] }
    : await shortfallLimits(plain, { bigM, clock });
  const model = scaleModel(plain);
  const limits = model.rowUnits.map((units, t) => given.limits[t].map((limit, e) => limit / units[e % units.length]));
  const assumptions = [...given.assumptions, MIP_ASSUMPTION];
  const forUser = (value: number) => ({ value: senseSign(problem) * value, method: "mip", confidence: 1, assumptions });
  const onBound = (value: number) => options.onBound?.(forUser(value));
  const onSolution = (x: Float64Array) => options.onSolution?.(scalingMaps(model).toOriginal(x));
  return forUser((await solveScenarioMip(model, { bigMs: limits, clock, gap, onBound, onSolution })).bound);
}
