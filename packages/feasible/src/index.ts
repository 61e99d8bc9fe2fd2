export { type CvarOptions, cvarPoint } from "./cvar.js";
export { firstSolution, polishSolution, type SearchOptions, searchScenarios } from "./tables/search.js";
export { type Found, settle, settleAfresh } from "./tables/settle.js";
