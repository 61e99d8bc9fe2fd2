import {
  type Bound,
  InputError,
  isLinear,
  type Problem,
  type Result,
  requireOneStage,
  restsOnSample,
  senseSign,
} from "@chancebound/core/internal";
import { checkArguments, type OptionNames, RUN_OPTIONS } from "./arguments.js";
import { explained, Run } from "./run.js";
import { Bracket } from "./search/bracket.js";
import { warningOf } from "./search/findings.js";
import { runJobs } from "./search/scheduler.js";
import { type SearchOptions, settingsOf } from "./settings.js";
import { requireAffineRows } from "./terms/refusals.js";

/** The methods that `bound` can run alone. */
export const BOUND_METHODS = ["markov", "lp", "bernstein", "statistical", "quantile", "moment", "mip"] as const;

/** One of `BOUND_METHODS`. */
export type BoundMethod = (typeof BOUND_METHODS)[number];

/** The options of `bound`. */
export interface BoundOptions extends Omit<SearchOptions, "methods"> {
  readonly method: BoundMethod;
  /** The paper's L: the most that a chance row can fall short. It is derived from the model if absent. */
  readonly bigM?: number;
  /** Runs Corollary 1 (`bernstein`) or Corollary 2 (`lp`) to its fixed point. */
  readonly improve?: boolean;
  /** For `statistical`: the paper's N. */
  readonly sampleSize?: number;
  /** For `statistical`: the paper's M. */
  readonly replications?: number;
  /** For `statistical`: which of the sorted sampled optima is the bound. */
  readonly rank?: number;
}

const OPTIONS: OptionNames<BoundOptions> = {
  ...RUN_OPTIONS,
  gap: true,
  method: true,
  bigM: true,
  improve: true,
  sampleSize: true,
  replications: true,
  rank: true,
};

const TAKEN_BY: Partial<Record<keyof BoundOptions, readonly BoundMethod[]>> = {
  bigM: ["markov", "lp", "bernstein", "mip"],
  improve: ["lp", "bernstein"],
  sampleSize: ["statistical"],
  replications: ["statistical"],
  rank: ["statistical"],
};

function requireFittingOptions(options: BoundOptions): void {
  const { method } = options;
  if (!BOUND_METHODS.includes(method)) {
    throw new InputError(`There is no method "${method}". The methods are ${BOUND_METHODS.join(", ")}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    const methods = TAKEN_BY[name as keyof BoundOptions];
    if (value === undefined || value === false || !methods || methods.includes(method)) continue;
    throw new InputError(`The ${method} method does not take "${name}", which is for ${methods.join(", ")}.`);
  }
}

async function compute(
  run: Run,
  { method, bigM, improve, sampleSize, replications, rank }: BoundOptions,
): Promise<Bound> {
  const { problem, clock } = run;
  const { confidence, seed, workers } = run.settings;
  const tableOptions = async () => (await import("./tables/single.js")).limitOptions(problem, bigM, clock);
  switch (method) {
    case "markov":
      return (await import("@chancebound/lp-relax")).markovBound(problem, await tableOptions());
    case "lp":
      return improve
        ? (await import("@chancebound/improve")).corollary2Bound(problem, await tableOptions())
        : (await import("@chancebound/lp-relax")).lpBound(problem, await tableOptions());
    case "quantile":
      return (await import("@chancebound/lp-relax")).quantileBound(problem, { clock });
    case "moment":
      return (await import("@chancebound/moments")).momentBound(problem, { clock });
    case "bernstein": {
      const { bernsteinBound, bernsteinRelaxation } = await import("@chancebound/bernstein");
      if (!improve) return bernsteinBound(problem, { bigM, clock });
      const { corollary1Bound } = await import("@chancebound/improve");
      return corollary1Bound(await bernsteinRelaxation(problem, { bigM, clock }), { clock });
    }
    case "statistical": {
      const { statisticalBound } = await import("@chancebound/statistical");
      return statisticalBound(problem, { sampleSize, replications, rank, confidence, seed, workers, clock });
    }
    case "mip": {
      (await import("@chancebound/scenarios/internal")).requireTable(problem, method);
      const { bound } = await runJobs([{ name: "mip", bigM }], run.session());
      return {
        value: senseSign(problem) * (bound?.value ?? -Infinity),
        method,
        confidence: 1,
        assumptions: bound?.assumptions,
      };
    }
  }
}

/** One method's bound, and no solution. */
export async function bound(given: Problem, options: BoundOptions): Promise<Result> {
  const problem = checkArguments("bound", given, options, OPTIONS);
  requireFittingOptions(options);
  requireOneStage(problem, `The ${options.method} method`);
  requireAffineRows(problem, `The ${options.method} method`, options.method === "statistical");
  const wanted = settingsOf(options).confidence;
  const sample =
    restsOnSample(problem) &&
    (await import("./samples/bound.js")).boundedProblem(problem, wanted, options.method === "statistical");
  const run = sample
    ? new Run(sample.problem, { ...options, confidence: sample.confidence })
    : new Run(problem, options);
  const boundOn = (linear: Problem) =>
    compute(new Run(linear, { ...run.settings, timeLimit: run.clock.secondsLeft(), signal: options.signal }), options);
  const { warnings = [], ...computed } = isLinear(problem)
    ? await compute(run, options)
    : await (await import("./convex/bound.js")).boundBeyondLinear(run, options.method, boundOn);
  const found = sample ? { ...computed, confidence: wanted } : computed;
  const { method, confidence, assumptions = [] } = found;
  const value = senseSign(problem) * found.value;
  const messages = [...warnings];
  if (value === -Infinity && !run.clock.expired()) {
    messages.push(
      `The ${method} method gives no bound here: its relaxation has no optimum. The model may still have one.`,
    );
  }
  // Infeasibility is reported only when it is certain.
  const doubtful = value === Infinity && (confidence < 1 || (assumptions.length > 0 && options.bigM !== undefined));
  if (doubtful) {
    const condition = confidence < 1 ? `at a confidence of ${confidence}` : `given ${assumptions.join(" and ")}`;
    messages.push(`The model has no solution, ${condition}.`);
  }
  const bracket = new Bracket(messages.map(warningOf));
  if (!doubtful) bracket.record(run.observe({ kind: "bound", method, value }));
  const result = await explained(run, bracket);
  return { ...result, bound: result.bound && found };
}
