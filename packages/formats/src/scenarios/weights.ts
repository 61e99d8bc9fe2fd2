import { findColumn } from "@chancebound/tables/internal";
import { requireNoWeights } from "../tables/doubts.js";
import { probabilities, total } from "../values/weights.js";
import type { GivenWeights, Member } from "./member.js";

/** Shares of weight that differ by less than this are the same share, written with other digits. */
const SAME_SHARE = 1e-9;
const SHARE_HEADER = /%|percent|pct|prozent|^prob|^share$|^anteil$|wahrscheinlich/i;
const ROUNDED_SUM = 0.025;

/** A column that is headed "percent" or "probability" is not scaled as counts are, since a row of it may be lost. */
function requireWhole({ entry, layout }: Member, { weights, place }: GivenWeights): void {
  const header =
    typeof entry.weights === "string" && layout && findColumn(layout.table.sheet, entry.weights) >= 0
      ? entry.weights
      : "";
  const sum = total(weights);
  if (!SHARE_HEADER.test(header) || sum < 2 || !(Math.abs(sum / 100 - 1) > ROUNDED_SUM / 2)) return;
  throw place.fault(
    `These percentages sum to ${Number(sum.toPrecision(6))}, and not to 100. If they are counts, give their column another name.`,
  );
}

function scaled({ weights, place, where }: GivenWeights): Float64Array {
  const known = weights.map((weight) => (Number.isNaN(weight) ? 0 : weight));
  // With a weight missing, the others cannot be expected to sum to 1.
  const scale = weights.some(Number.isNaN) && total(known) > 0 ? total(known) : 1;
  const shares = probabilities(
    known.map((weight) => weight / scale),
    place,
    where,
  );
  return shares.map((share, s) => (Number.isNaN(weights[s]) ? NaN : share));
}

/** The weight of each of the lead's rows, or NaN. `rows` has a member's own row for each of them. */
export function sharedWeights(
  parts: readonly { member: Member; rows: Int32Array }[],
  skip: boolean,
): Float64Array | undefined {
  const [first, ...others] = parts.flatMap(({ member, rows }) => {
    const given = member.weights(skip);
    if (!given) return [];
    requireWhole(member, given);
    const own = scaled(given);
    return { place: given.place, weights: Float64Array.from(rows, (row) => (row < 0 ? NaN : own[row])) };
  });
  const equal = parts.find(({ member }) => member.entry.weights === "equal")?.member;
  const rival =
    others.find(({ weights }) => {
      const common = (one: Float64Array) => one.filter((_, s) => !Number.isNaN(weights[s] + first.weights[s]));
      const [ours, theirs] = [common(weights), common(first.weights)];
      const scale = total(theirs) / total(ours);
      return ours.some((weight, s) => Math.abs(weight * scale - theirs[s]) > SAME_SHARE);
    }) ??
    (first && equal);
  if (rival) {
    throw rival.place.fault("Quantities that move together share their scenarios, so their weights must agree.");
  }
  for (const { member } of first || equal ? [] : parts) {
    const { layout } = member;
    if (layout) member.place.guard(() => requireNoWeights(layout));
  }
  return first?.weights;
}
