// A method made of root exports alone. It is also a plugin: --plugin examples/composition/greedy-removal.js
import { scenarioModel } from "@chancebound/scenarios";
import { loadSolver } from "@chancebound/solver";

const name = "greedy-removal";

/** Holds every scenario, then gives up the one with the highest dual price, again and again while the risk allows. */
export default {
  name,
  kind: "restriction",
  handles: ["tables"],
  whyNot: ({ chance }) => (chance.length === 1 ? undefined : "it takes exactly one chance constraint"),
  async run(problem, search) {
    const { program, tables } = scenarioModel(problem);
    const [{ count, weights, budget, rows }] = tables;
    const lp = (await loadSolver()).open(program);
    const scenarios = Array.from({ length: count }, (_, s) => {
      const places = rows.map((_, r) => lp.rowCount + r);
      lp.addRows(
        rows.map(({ columns, coefficients, stride, constants }) => ({
          indices: columns,
          values: coefficients.subarray(s * stride, s * stride + columns.length),
          lower: -constants[s],
          upper: Infinity,
        })),
      );
      return { weight: weights[s], places };
    });
    for (let left = budget; !search.clock.expired(); await search.clock.breathe()) {
      const { status, x, duals } = lp.solve({ clock: search.clock });
      if (status === "optimal") search.offer(x, name);
      const price = ({ weight, places }) =>
        weight <= left ? places.reduce((sum, i) => sum + (duals?.[i] ?? 0), 0) : 0;
      const dearest = scenarios.reduce((best, other) => (price(other) > price(best) ? other : best));
      if (!(price(dearest) > 0)) break;
      left -= dearest.weight;
      for (const i of dearest.places) lp.setRowBounds(i, -Infinity, Infinity);
    }
    lp.dispose();
  },
};
