// For sibling packages. Unlike the root, this may change in any release.
export { clopperPearson, confirmableRisk } from "./binomial-limits.js";
export { statisticalBound } from "./bound.js";
export { clusteringPValue } from "./clustering.js";
export { statisticalMethod } from "./method.js";
export { planReplications } from "./plan.js";
export { confirmingFailures, confirmingRows, normalSpread, plausibleFailures } from "./sample-sizes.js";
export { serialCorrelation } from "./serial-correlation.js";
export { validateSolution } from "./validate.js";
