// The parts of the drawing libraries that the charts use. The build bundles them into this one module.
export {
  areaY,
  barX,
  type CurveName,
  dot,
  line,
  type Markish,
  type PlotOptions,
  plot,
  rect,
  rectY,
  ruleX,
  ruleY,
  type ScaleOptions,
  text,
  tickX,
} from "@observablehq/plot";
export { parseHTML } from "linkedom";
