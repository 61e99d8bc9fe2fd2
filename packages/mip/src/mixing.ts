import { LP_TOLERANCE } from "@chancebound/core/internal";
import type { Cut, MixingSet } from "./handler.js";

export interface MixingOptions {
  /** Any of the scenarios give a valid cut, so those that would bring a smaller coefficient are passed over. */
  readonly leastDrop: number;
  /** A tie in z adds nothing to the violation, but without it the next point evades the cut by one scenario. */
  readonly keepsTies: boolean;
}

/**
 * The mixing inequality that a point violates most (Günlük and Pochet 2001; Luedtke 2014). For any scenarios with heights
 * h₁ ≥ h₂ ≥ … that end in the floor, form · x + Σ (hᵢ − hᵢ₊₁) zᵢ ≥ h₁. The strongest has falling z.
 */
export function mixingCut(
  { form, floor, scenarios }: MixingSet,
  point: Float64Array,
  { leastDrop, keepsTies }: MixingOptions,
): Cut {
  const chain: { height: number; switches: readonly number[]; z: number }[] = [];
  for (const { height, switches } of scenarios) {
    const last = chain.at(-1);
    if (height - floor <= leastDrop || (last?.z === 0 && !keepsTies)) break;
    let z = 0;
    for (const j of switches) z += point[j];
    const fall = (last?.z ?? 1) - z;
    const isClose = last !== undefined && last.height - height <= leastDrop;
    if (fall < (keepsTies && last && !isClose ? -LP_TOLERANCE : LP_TOLERANCE)) continue;
    if (isClose) chain.pop();
    chain.push({ height, switches, z });
  }
  const indices = Array.from(form.indices);
  const values = Array.from(form.values);
  chain.forEach(({ height, switches }, i) => {
    for (const j of switches) {
      indices.push(j);
      values.push(height - (chain[i + 1]?.height ?? floor));
    }
  });
  return { indices, values, lower: chain[0]?.height ?? floor, upper: Infinity, reason: { rule: "mixing" } };
}
