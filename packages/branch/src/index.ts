export { type Reach, type ReachOptions, reachTarget } from "./reach.js";
