export { lpBound } from "./lp.js";
export { markovBound } from "./markov.js";
export { type MipBoundOptions, mipBound } from "./mip.js";
export { quantileBound } from "./quantile.js";
