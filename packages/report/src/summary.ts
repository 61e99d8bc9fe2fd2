// For the command line. Unlike the root, this may change in any release.
export { countOf, formatNumber, formatPercent } from "./figures.js";
export { arrangeValues, decisionBlocks, definedValues, omittedDecisions, tightestFirst } from "./selection.js";
export {
  boundVerdict,
  bracketRows,
  caveats,
  chanceClaim,
  chanceDetails,
  checkVerdict,
  diagnosis,
  formatGap,
  sweepTable,
  sweepVerdict,
  type Verdict,
  verdict,
  violationClaim,
} from "./words.js";
