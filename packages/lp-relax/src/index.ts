export { lpBound, scenarioLpBound } from "./lp.js";
export { markovBound } from "./markov.js";
