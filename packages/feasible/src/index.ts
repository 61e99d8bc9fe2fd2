export { type CvarOptions, cvarPoint } from "./cvar.js";
export { firstSolution, polishSolution, type SearchOptions, searchScenarios } from "./tables/search.js";
export { type Found, settle } from "./tables/settle.js";
