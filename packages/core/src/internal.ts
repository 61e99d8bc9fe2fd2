// For sibling packages. Unlike the root, this may change in any release.

export * from "./bisect.js";
export * from "./clock.js";
export * from "./conditioning.js";
export * from "./create.js";
export * from "./definition-series.js";
export * from "./definitions.js";
export * from "./distribution.js";
export * from "./errors.js";
export * from "./evaluate.js";
export * from "./linear.js";
export * from "./method.js";
export * from "./outcomes.js";
export * from "./phi.js";
export * from "./portable.js";
export * from "./problem.js";
export * from "./random.js";
export * from "./relaxation.js";
export * from "./result.js";
export * from "./sampling.js";
export * from "./stream.js";
export * from "./text.js";
export * from "./tolerances/probability.js";
export * from "./validate.js";
export * from "./values.js";
