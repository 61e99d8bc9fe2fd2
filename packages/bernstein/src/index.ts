export { type BernsteinOptions, bernsteinBound, bernsteinMethod, phiBound } from "./bound.js";
export { bernsteinRelaxation, phiRelaxation, type RelaxationOptions } from "./relaxation.js";
