export type { Bracket } from "./bracket.js";
export { Climber } from "./climber.js";
export { Closer } from "./closer.js";
export { NearbySearch } from "./nearby.js";
export { type Reach, type ReachOptions, reachTarget } from "./reach.js";
