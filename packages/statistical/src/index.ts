export { clopperPearson, confirmableRisk } from "./binomial-limits.js";
export { type StatisticalOptions, statisticalBound } from "./bound.js";
export { type Plan, type PlanOptions, planReplications } from "./plan.js";
export { type SampledReport, type Validation, type ValidationOptions, validateSolution } from "./validate.js";
