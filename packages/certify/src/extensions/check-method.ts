import {
  CROSSING,
  InputError,
  limitEffort,
  type Method,
  type Problem,
  seededRandom,
  startClock,
} from "@chancebound/core/internal";
import { Bracket } from "../search/bracket.js";
import { solutionFinding } from "../search/findings.js";
import { openSearch, whyNotRun } from "../search/run-methods.js";
import { requireOption, settingsOf } from "../settings.js";
import { isMethod } from "./plugin.js";
import { enumerate, smallModel } from "./small-models.js";

/** What `checkMethod` found. */
export interface MethodCheck {
  /** The number of models that the method ran on. */
  readonly checked: number;
  /** Each with the model that shows it. */
  readonly faults: readonly {
    readonly check: "bound" | "solution" | "unbounded" | "error";
    readonly message: string;
    readonly problem: Problem;
  }[];
}

/** How hard `checkMethod` tries. */
export interface MethodCheckOptions {
  /** How many random models to draw: 60 by default. */
  readonly models?: number;
  readonly seed?: number;
}

/** For one model, in nominal seconds and in seconds. */
const EFFORT = 0.3;
const TIME_LIMIT = 5;

async function faultsOn(method: Method, problem: Problem, withIncumbent: boolean): Promise<MethodCheck["faults"]> {
  const { optimum, worst } = await enumerate(problem);
  const slack = Number.isFinite(optimum) ? CROSSING * (1 + Math.abs(optimum)) : 0;
  const faults = new Map<MethodCheck["faults"][number]["check"], string>();
  const settings = settingsOf({ workers: 1, timeLimit: TIME_LIMIT });
  const clock = limitEffort(startClock(settings), EFFORT);
  // A poor incumbent gives the method a cutoff, without hiding a bound that passes the optimum.
  const incumbent = withIncumbent && worst && solutionFinding(problem, worst, { method: "enumeration" });
  const search = openSearch({ problem, settings, clock }, new Bracket(incumbent ? [incumbent] : []));
  try {
    await method.run(problem, {
      ...search,
      raiseBound(value, ...rest) {
        if (!(value <= optimum + slack)) faults.set("bound", `the bound ${value} passes the optimum, ${optimum}`);
        search.raiseBound(value, ...rest);
      },
      offer(x, ...rest) {
        const size = problem.variables.lower.length;
        if (x.length !== size) faults.set("solution", `a solution has ${x.length} entries for ${size} variables`);
        return search.offer(x, ...rest);
      },
      proveUnbounded(name) {
        if (optimum > -Infinity)
          faults.set("unbounded", `the model is called unbounded, but its optimum is ${optimum}`);
        search.proveUnbounded(name);
      },
    });
  } catch (error) {
    faults.set("error", String(error));
  }
  return Array.from(faults, ([check, message]) => ({ check, message, problem }));
}

/**
 * Runs a method on small random models on tables, and compares what it reports with the optimum by enumeration, in the
 * minimizing sense. The models have both senses, free and whole variables, weights, joint rows and several constraints,
 * and some are infeasible or unbounded.
 */
export async function checkMethod(
  method: Method,
  { models = 60, seed = 0 }: MethodCheckOptions = {},
): Promise<MethodCheck> {
  if (!isMethod(method)) throw new InputError("checkMethod needs a method: { name, kind, whyNot, run }.");
  requireOption(
    "The number of models",
    models,
    "a whole number above 0",
    (value) => Number.isInteger(value) && value > 0,
  );
  const faults: MethodCheck["faults"][number][] = [];
  let checked = 0;
  for (let number = 0; number < models; number++) {
    const problem = smallModel(seededRandom(seed, number));
    if (whyNotRun(method, problem)) continue;
    checked++;
    faults.push(...(await faultsOn(method, problem, number % 2 === 1)));
  }
  return { checked, faults };
}
