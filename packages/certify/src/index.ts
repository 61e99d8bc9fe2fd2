export { BOUND_METHODS, type BoundMethod, type BoundOptions, bound } from "./bound.js";
export { type CheckOptions, check } from "./check.js";
export { checkMethod, type MethodCheck, type MethodCheckOptions } from "./extensions/check-method.js";
export { type SolveOptions, solve } from "./solve.js";
export { type StrengthenedOptions, strengthenedModel } from "./strengthened.js";
export { type SweepOptions, sweep } from "./sweep.js";
export type { StrengthenedModel } from "./tables/strengthen.js";
