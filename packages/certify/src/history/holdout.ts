import {
  findViolations,
  type History,
  InputError,
  type Problem,
  pointFromValues,
  type Result,
  type RowChoice,
  restsOnSample,
  scenarioCount,
  seededRandom,
  type TableSource,
  unpackRows,
} from "@chancebound/core/internal";
import { requireOption } from "../settings.js";
import { asListed, fittingBefore, partOf, Refitter } from "./rows.js";
import { brokenLimitsWarning, judgeUnseen } from "./unseen.js";

const STREAM = 41;

export interface Split {
  readonly holdout: number;
  readonly seed: number;
  readonly whole: Problem;
  /** The model as the rows for fitting alone give it, means and the like included. */
  readonly fitted: Problem;
  /** The same rows and coefficients, on the scenarios that were held out. */
  readonly held: Problem;
}

type Parts = Record<"fitted" | "held", number[]>;

function atRandom(table: TableSource, share: number, seed: number, position: number): Parts {
  const random = seededRandom(seed, STREAM, position);
  const keys = Array.from({ length: scenarioCount(table) }, () => random());
  const shuffled = Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]);
  const cut = Math.round(share * shuffled.length);
  const ascending = (scenarios: number[]) => scenarios.sort((a, b) => a - b);
  return { held: ascending(shuffled.slice(0, cut)), fitted: ascending(shuffled.slice(cut)) };
}

function latest(history: History, share: number): Parts {
  const { order } = history;
  const cut = order.length - Math.round(share * order.length);
  const fitted = fittingBefore(history, 0, cut);
  if (fitted.length > 0) history.requireLabelsIn(fitted);
  return { fitted, held: [...order.subarray(cut)] };
}

/** Sets a share of each table's scenarios aside: random ones, or the latest. Undefined if neither is asked for. */
export async function splitForHoldout(
  whole: Problem,
  { holdout: random = 0, holdoutLast = 0, seed = 0 }: { holdout?: number; holdoutLast?: number; seed?: number },
): Promise<Split | undefined> {
  if (random !== 0 && holdoutLast !== 0)
    throw new InputError("A holdout is of random scenarios or of the latest, not both.");
  const holdout = random === 0 ? holdoutLast : random;
  if (holdout === 0) return undefined;
  requireOption("The holdout", holdout, "at least 0 and below 1", (value) => value > 0 && value < 1);
  const parts: Parts[] = [];
  const choiceOf =
    (part: keyof Parts): RowChoice =>
    (table, position, history) => {
      parts[position] ??=
        random === 0 ? latest(history?.() ?? asListed(table), holdout) : atRandom(table, holdout, seed, position);
      return partOf(table, parts[position][part], `A holdout of ${holdout}`);
    };
  const refitter = new Refitter(whole, "A holdout");
  const fitted = await refitter.fitted(choiceOf("fitted"));
  return { holdout, seed, whole, fitted, held: refitter.withRows(fitted, choiceOf("held")) };
}

/** Other rows may have a plan, or limit the objective, so some of the rows prove neither for the whole model. */
function withoutProofs({ infeasibility, ...result }: Result, { whole, fitted }: Split): Result {
  const { status, warnings } = result;
  if (status !== "infeasible" && status !== "unbounded") return result;
  const conflict = new Set(infeasibility?.conflict);
  const rowsIn = ({ constraints, variables }: Problem) => [
    variables.lower,
    variables.upper,
    unpackRows(constraints).filter((_, i) => conflict.has(constraints.names[i])),
  ];
  const isOrdinary = conflict.size > 0 && [...conflict].every((name) => whole.constraints.names.includes(name));
  if (isOrdinary && !whole.convex && JSON.stringify(rowsIn(whole)) === JSON.stringify(rowsIn(fitted))) {
    return { ...result, infeasibility };
  }
  const finding = `The model is ${status} on the scenarios that were not held out. Solve it without a holdout to see whether it is on all.`;
  return { ...result, status: "unknown", warnings: [...warnings, finding] };
}

/** Adds how often the solution holds on the scenarios that were set aside. */
export async function withHoldout(found: Result, split: Split): Promise<Result> {
  const { holdout, whole, held } = split;
  const result = { ...withoutProofs(found, split), holdout };
  const { solution } = result;
  const warnings = [...result.warnings];
  if (result.bound && !restsOnSample(held)) {
    warnings.push("The bound and the gap are for the scenarios that were not held out.");
  }
  if (!solution) return { ...result, warnings };
  const [broken] = findViolations(whole, pointFromValues(whole, solution.values));
  if (broken) warnings.push(`With the scenarios that were held out, the plan breaks "${broken.name}".`);
  const { chance: tests, broken: limits } = await judgeUnseen(held, pointFromValues(held, solution.values), split.seed);
  warnings.push(...brokenLimitsWarning(limits));
  const reports = Object.entries(solution.chance).map(([name, report]) => {
    if (!Object.hasOwn(tests, name)) return [name, report];
    const { probability, count } = tests[name];
    return [name, { ...report, holdout: { probability, count } }];
  });
  return { ...result, solution: { ...solution, chance: Object.fromEntries(reports) }, warnings };
}
