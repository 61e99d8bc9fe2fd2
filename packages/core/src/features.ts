import { hasIntegers } from "./linear.js";
import { whyNotTable } from "./outcomes.js";
import { hasMinima, type Problem, readsLaw } from "./problem.js";

/** Something that a problem may hold, and that a method must be written for. */
export type Feature =
  "tables" | "laws" | "integers" | "later" | "convex" | "target" | "dependent" | "moments" | "minima";

const DETECTORS: Record<Feature, { readonly words: string; isIn(problem: Problem): boolean }> = {
  tables: {
    words: "chance constraints on tables",
    isIn: (problem) => problem.chance.some((constraint) => whyNotTable(problem, constraint) === undefined),
  },
  laws: {
    words: "chance constraints on named laws",
    isIn: (problem) => problem.chance.some((constraint) => whyNotTable(problem, constraint) !== undefined),
  },
  later: { words: "decisions that wait for the scenario", isIn: ({ later }) => later !== undefined },
  convex: { words: "convex terms", isIn: ({ convex }) => convex !== undefined },
  target: { words: "a probability as its objective", isIn: ({ target }) => target !== undefined },
  dependent: {
    words: "formulas of named laws that are not independent",
    isIn: (problem) => problem.chance.some(({ rows }) => readsLaw(problem, rows, (_, { derived }) => derived)),
  },
  moments: {
    words: "laws of which only the moments are known",
    isIn: (problem) => problem.chance.some(({ rows }) => readsLaw(problem, rows, ({ momentsOnly }) => momentsOnly)),
  },
  minima: { words: "a sum of convex terms under chance", isIn: hasMinima },
  integers: { words: "whole-number variables", isIn: ({ variables }) => hasIntegers(variables) },
};

/**
 * What each part of a problem can bring. A part that is added to `Problem` does not compile until it stands here, and
 * no method sees a feature that it has not declared.
 */
const FEATURES_BY_PART: Record<keyof Problem, readonly Feature[]> = {
  sense: [],
  variables: ["integers"],
  objective: [],
  constraints: [],
  sources: ["dependent", "moments"],
  chance: ["tables", "laws", "minima"],
  later: ["later"],
  convex: ["convex"],
  target: ["target"],
  definitions: [],
  estimates: [],
  outline: [],
  warnings: [],
};

/** What a method handles if it does not say. This list never grows. */
export const LINEAR_FEATURES: readonly Feature[] = ["tables", "laws", "integers"];

export const hasFeature = (problem: Problem, feature: Feature): boolean => DETECTORS[feature].isIn(problem);

/** Undefined if the problem holds nothing beyond these features. */
export function whyNotHandled(problem: Problem, handles = LINEAR_FEATURES): string | undefined {
  const others = Object.values(FEATURES_BY_PART).flatMap((features) =>
    features.filter((one) => !handles.includes(one)),
  );
  const found = others.find((feature) => DETECTORS[feature].isIn(problem));
  return found && `the model has ${DETECTORS[found].words}`;
}
