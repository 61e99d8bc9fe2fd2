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
  type Headline,
  sweepTable,
  sweepVerdict,
  verdict,
  violationClaim,
} from "./words.js";
