export { defineModel, type ModelOptions, parseModel } from "./define.js";
export type { Model } from "./model.js";
export type { TypedProblem, ValuesOf } from "./model-types.js";
export type { NamedProgram } from "./programs/program.js";
export { programText } from "./programs/write.js";
export { type ScenarioData, scenarioCsv } from "./scenarios/data.js";
export { type GivenSolution, parseSolution, solutionCsv } from "./solution.js";
export { solutionWorkbook } from "./workbook.js";
