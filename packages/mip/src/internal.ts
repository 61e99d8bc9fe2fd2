// For sibling packages. Unlike the root, this may change in any release.
export { BranchAndCut } from "./branch-and-cut.js";
export { Branching } from "./branching.js";
export { Engine } from "./engine.js";
export type {
  Candidate,
  Cut,
  CutFamily,
  Cuts,
  Enforcement,
  Handler,
  Host,
  Node,
  Prices,
  Resolution,
  Root,
} from "./handler.js";
export { cutAndBranch, HighsDriver } from "./highs-driver.js";
export { searchHost } from "./host.js";
export { NodeLp, shortfall } from "./lp.js";
export { mixingCut } from "./mixing.js";
export { boxWithin, type Limits } from "./nodes.js";
