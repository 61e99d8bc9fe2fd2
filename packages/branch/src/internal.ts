// For sibling packages. Unlike the root, this may change in any release.

export type { Bracket } from "./bracket.js";
export { Climber } from "./climber.js";
export { Closer } from "./closer.js";
export * from "./index.js";
export { NearbySearch } from "./nearby.js";
