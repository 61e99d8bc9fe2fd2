import type { LinearProgram } from "./linear.js";
import type { Search } from "./method.js";
import { type Problem, senseSign } from "./problem.js";

/** A problem in another form, with the way there and back. Objective values, and so bounds, are the same in both. */
export interface Rewrite<Model = Problem> {
  readonly model: Model;
  /** A relaxation's bounds hold for the original, and a restriction's solutions and rays do. */
  readonly relation: "equivalent" | "relaxation" | "restriction";
  /** What its bounds rest on, beyond the model. */
  readonly assumptions?: readonly string[];
  /** It leaves out the solutions beyond this objective, so no bound may pass it. */
  readonly cutoff?: number;
  /** Its chance rows differ from the original's at the same point, so evidence about them does not carry over. */
  readonly easesChanceRows?: boolean;
  toOriginal(x: Float64Array): Float64Array;
  /** Undefined if the original's points do not carry over. */
  readonly fromOriginal?: (x: Float64Array) => Float64Array;
}

export const samePoint = (x: Float64Array): Float64Array => x;

/** A rewrite over the same variables. */
export function keepingPoints(model: Problem, relation: Rewrite["relation"]): Rewrite {
  return { model, relation, toOriginal: samePoint, fromOriginal: samePoint };
}

/**
 * A search as a method on the rewritten model sees it. Only what holds for the original gets through, and the search
 * rechecks each solution against the original.
 */
export function searchThrough(rewrite: Rewrite<unknown>, search: Search): Search {
  const { relation, toOriginal, fromOriginal } = rewrite;
  const { start } = search.settings;
  return {
    ...search,
    settings: { ...search.settings, start: start && fromOriginal?.(start) },
    incumbent() {
      const best = search.incumbent();
      return best && fromOriginal && { ...best, x: fromOriginal(best.x) };
    },
    raiseBound(value, method, { point, assumptions: own = [] } = {}) {
      const assumptions = [...new Set([...own, ...(rewrite.assumptions ?? [])])];
      if (relation !== "restriction")
        search.raiseBound(Math.min(value, rewrite.cutoff ?? Infinity), method, {
          assumptions,
          point: point && toOriginal(point),
        });
    },
    raiseSampledBound: (bound) => (relation === "restriction" ? undefined : search.raiseSampledBound(bound)),
    offer: (x, method, evidence) => search.offer(toOriginal(x), method, rewrite.easesChanceRows ? undefined : evidence),
    proveUnbounded: (method) => (relation === "relaxation" ? undefined : search.proveUnbounded(method)),
  };
}

/** The problem over a program that extends its deterministic part. Added variables and rows come last. */
export function withProgram(problem: Problem, program: LinearProgram): Problem {
  const sign = senseSign(problem);
  const { lower, upper, integer, rows, cost, offset } = program;
  const labels = Array.from(cost, (_, j) => String(j + 1));
  return {
    ...problem,
    variables: { lower, upper, integer, blocks: [{ name: "x", over: [{ name: "j", labels }] }] },
    objective: { coefficients: cost.map((c) => sign * c), constant: sign * offset },
    constraints: { ...rows, names: Array.from(rows.lower, (_, i) => problem.constraints.names[i] ?? `row ${i + 1}`) },
    definitions: undefined,
  };
}
