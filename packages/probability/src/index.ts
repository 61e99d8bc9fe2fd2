export { type Risk, type RiskOptions, riskAt } from "./risk.js";
