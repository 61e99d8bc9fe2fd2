export { type BernsteinOptions, bernsteinBound, phiBound } from "./bound.js";
export { nonlinearBound } from "./nonlinear/bound.js";
export type {
  AffineFunction,
  LawRequirement,
  ModelFunction,
  NonlinearProblem,
  ScenarioRequirement,
} from "./nonlinear/problem.js";
export { bernsteinRelaxation, phiRelaxation, type RelaxationOptions } from "./relaxation.js";
