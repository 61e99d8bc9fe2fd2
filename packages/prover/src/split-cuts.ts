import type { Cut, Engine } from "@chancebound/mip/internal";
import type { CutReasons } from "./cut-reasons.js";

export function splitCuts(_engine: Engine, _reasons: CutReasons, _x: Float64Array): Cut[] {
  return [];
}
