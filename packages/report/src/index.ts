export { type ReportOptions, renderReport } from "./report.js";
