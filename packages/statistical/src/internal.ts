// For sibling packages. Unlike the root, this may change in any release.

export { clusteringPValue } from "./clustering.js";
export * from "./index.js";
export { statisticalMethod } from "./method.js";
export { confirmingFailures, confirmingRows, normalSpread, plausibleFailures } from "./sample-sizes.js";
export { serialCorrelation } from "./serial-correlation.js";
