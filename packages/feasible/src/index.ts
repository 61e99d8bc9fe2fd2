export { certainSolution, cvarSolution } from "./solutions.js";
export { searchScenarios } from "./tables/search.js";
