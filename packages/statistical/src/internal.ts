// For sibling packages. Unlike the root, this may change in any release.

export * from "./index.js";
export { statisticalMethod } from "./method.js";
