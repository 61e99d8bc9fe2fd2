import {
  type CheckResult,
  type ComparedPlan,
  type CompareResult,
  decisionCount,
  labelValues,
  type Problem,
  type Result,
  startClock,
  type Values,
} from "@chancebound/core/internal";
import { checkArguments, SEARCH_OPTIONS } from "./arguments.js";
import { judgePlan } from "./check.js";
import { meanValueProblem } from "./explain/mean-values.js";
import { Run } from "./run.js";
import { type SearchOptions, settingsOf } from "./settings.js";
import { solveAsGiven } from "./solve.js";
import { pointOf } from "./start.js";

/** The shares of the time limit for the plan for mean values, and for the model's own. Judging takes the rest. */
const TIME = { means: 0.2, own: 0.8 };
const NAMES = { own: "this model", means: "mean values" };

const noPlan = (name: string): ComparedPlan => ({
  name,
  verdict: "no-plan",
  objective: null,
  confidence: 1,
  violations: [],
  chance: {},
});

/** `solve` has judged its plan already. On a sample, only that judgement allows for the plan's having been fitted. */
function ownPlan({ solution }: Result): ComparedPlan {
  if (!solution) return noPlan(NAMES.own);
  const { objective, confidence, values, defined } = solution;
  const reports = Object.entries(solution.chance).map(([name, report]) => [name, { ...report, verdict: "met" }]);
  const chance: CheckResult["chance"] = Object.fromEntries(reports);
  return {
    name: NAMES.own,
    verdict: "feasible",
    objective,
    confidence,
    values,
    ...(defined && { defined }),
    violations: [],
    chance,
  };
}

/** Sets the model's own plan beside the plan for mean values and any given ones, such as today's, by their names. */
export async function compare(
  given: Problem,
  plans: Readonly<Record<string, Values | Float64Array>> = {},
  options: SearchOptions = {},
): Promise<CompareResult> {
  const started = performance.now();
  const problem = checkArguments("compare", given, options, SEARCH_OPTIONS);
  const points = Object.entries(plans).map(
    ([name, plan]) => [name, pointOf(problem, plan, `The plan "${name}"`)] as const,
  );
  const clock = startClock({ timeLimit: settingsOf(options).timeLimit });
  const within = (share: number) => ({ ...options, timeLimit: share * clock.secondsLeft() });
  const warnings: string[] = [];
  const judged = async (name: string, x: Float64Array, share: number): Promise<ComparedPlan> => {
    const found = await judgePlan(new Run(problem, { ...within(share), onProgress: undefined }), x);
    const { verdict, objective, confidence, defined, violations, chance } = found;
    warnings.push(...found.warnings);
    return {
      name,
      verdict,
      objective,
      confidence,
      values: labelValues(problem, x),
      ...(defined && { defined }),
      violations,
      chance,
    };
  };

  const searchAtMeans = (typical: Problem) =>
    new Run(typical, { ...within(TIME.means), methods: [], onProgress: undefined }).search();
  const typicalProblem = meanValueProblem(problem);
  const fixed = await searchAtMeans(typicalProblem);
  // An equality in every outcome may need a rule's slopes.
  const atMeans =
    fixed.lower === Infinity && problem.outline?.always
      ? await searchAtMeans({ ...typicalProblem, variables: problem.variables })
      : fixed;
  const solved = await solveAsGiven(problem, within(TIME.own));
  const typical = !atMeans.unbounded && atMeans.solution?.x.slice(0, decisionCount(problem));
  const all = [
    ownPlan(solved),
    typical
      ? await judged(NAMES.means, pointOf(problem, typical, "The plan"), 1 / (1 + points.length))
      : noPlan(NAMES.means),
  ];
  for (const [k, [name, x]] of points.entries()) all.push(await judged(name, x, 1 / (points.length - k)));
  if (atMeans.unbounded) warnings.push("For mean values the objective has no limit, so there is no such plan.");
  if (solved.stopped) warnings.push("The search was cut short, so the model may have a better plan than this one.");
  return {
    format: 1,
    sense: problem.sense,
    plans: all,
    bound: solved.bound,
    seconds: (performance.now() - started) / 1000,
    warnings: [...new Set([...solved.warnings, ...warnings])],
  };
}
