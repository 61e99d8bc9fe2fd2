export { type ExactForms, exactForms, momentBound } from "./bound.js";
export { kappa } from "./cones/kappa.js";
export { MomentSearch } from "./search.js";
