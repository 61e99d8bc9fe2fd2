import { createProblem, seededRandom } from "@chancebound/core/internal";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const [PLANTS, SCENARIOS] = [3, 7];

/**
 * Plants are built in whole units, and share one demand once it is known. Demands tie, and so do weights and the risk.
 * `costOf` gives a plan's least objective in closed form, or +∞ if it is no solution.
 */
export function plants(seed) {
  const random = seededRandom(seed);
  const whole = (least, most) => least + Math.floor((most - least + 1) * random());
  const sizes = list(PLANTS, () => whole(1, 4) / 2);
  const prices = list(PLANTS, () => whole(2, 6));
  const running = list(PLANTS, () => (seed % 2) * whole(1, 3));
  const demands = list(SCENARIOS, () => whole(1, 8) / 2);
  const counts = list(SCENARIOS, () => (seed % 3 ? whole(1, 3) : 1));
  const total = counts.reduce((sum, count) => sum + count);
  const failing = whole(0, 4);
  const table = {
    kind: "table",
    name: "demand",
    width: 1,
    values: Float64Array.from(demands),
    weights: Float64Array.from(counts, (count) => count / total),
  };
  const rowsOf = (rows) =>
    createProblem({ objective: list(2 * PLANTS, () => 0), sources: [table], chance: [{ risk: 0, rows }] }).chance[0]
      .rows;
  const first = createProblem({ objective: prices, lower: 0, upper: 2, integer: true, sources: [table], chance: [] });
  const later = {
    source: 0,
    variables: {
      lower: new Float64Array(PLANTS),
      upper: new Float64Array(PLANTS).fill(Infinity),
      blocks: [{ name: "make", over: [{ name: "plant", labels: list(PLANTS, String) }] }],
    },
    cost: rowsOf([running.flatMap((cost, p) => (cost ? term(cost, PLANTS + p) : []))])[0],
    constraints: rowsOf(list(PLANTS, (p) => [term(sizes[p], p), term(-1, PLANTS + p)])),
    chance: [
      {
        name: "served",
        risk: failing / total,
        rows: rowsOf([[...list(PLANTS, (p) => term(1, PLANTS + p)), term(-1, undefined, 0)]]),
      },
    ],
  };

  const cheapestFirst = list(PLANTS, (p) => p).sort((p, q) => running[p] - running[q]);
  const serving = (x, demand) => {
    let [left, cost] = [demand, 0];
    for (const p of cheapestFirst) {
      const made = Math.min(left, sizes[p] * x[p]);
      [left, cost] = [left - made, cost + running[p] * made];
    }
    return left > 0 ? Infinity : cost;
  };
  const costOf = (x) => {
    const choices = list(2 ** SCENARIOS, (givenUp) => {
      const isHeld = (s) => !((givenUp >> s) & 1);
      if (counts.reduce((sum, count, s) => sum + (isHeld(s) ? 0 : count), 0) > failing) return Infinity;
      return demands.reduce((sum, demand, s) => sum + (isHeld(s) ? (counts[s] / total) * serving(x, demand) : 0), 0);
    });
    return prices.reduce((sum, price, p) => sum + price * x[p], Math.min(...choices));
  };
  return { problem: { ...first, later }, costOf };
}

/** Every whole point of a box. */
export function wholePoints({ lower, upper }) {
  return Array.from(lower)
    .reduce(
      (points, least, j) => points.flatMap((point) => list(upper[j] - least + 1, (step) => [...point, least + step])),
      [[]],
    )
    .map((point) => Float64Array.from(point));
}
