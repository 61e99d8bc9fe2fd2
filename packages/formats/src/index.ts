export { defineModel, type ModelOptions, parseModel } from "./define.js";
export type { Model, TypedProblem, ValuesOf } from "./model.js";
export type { NamedProgram } from "./programs/program.js";
export { programText } from "./programs/write.js";
export { type ScenarioData, scenarioCsv } from "./scenarios/data.js";
export { type GivenSolution, parseSolution, solutionCsv } from "./solution.js";
