export { momentBound } from "./bound.js";
export { kappa } from "./cones/kappa.js";
