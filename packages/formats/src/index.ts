export { defineModel, type ModelOptions, parseModel } from "./define.js";
export type { Model, TypedProblem, ValuesOf } from "./model.js";
export { printable } from "./wording.js";
