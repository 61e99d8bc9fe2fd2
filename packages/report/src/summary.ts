// For the command line. Unlike the root, this may change in any release.
export { countOf, formatNumber, formatPercent, withUnit } from "./figures.js";
export type { Shown } from "./grids.js";
export { inUnits, priceTable, spreadTable } from "./prices.js";
export {
  arrangeValues,
  decisionBlocks,
  definedValues,
  omittedDecisions,
  ruleTexts,
  tightestFirst,
} from "./selection.js";
export { backtestTable, backtestVerdict, comparedValues, compareTable, compareVerdict, foldsTable } from "./trials.js";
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
