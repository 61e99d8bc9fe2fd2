import { packRows } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { findRay } from "../src/linear/ray.js";

/** Minimizes t above ±(a − b), given a solver that answers with the origin and then with this direction. */
function statusWith(rows, direction) {
  const program = {
    cost: Float64Array.of(0, 0, 1),
    offset: 0,
    lower: new Float64Array(3).fill(-Infinity),
    upper: new Float64Array(3).fill(Infinity),
    integer: new Uint8Array(3),
    rows: packRows(rows.map((values) => ({ indices: [0, 1, 2], values, lower: 0, upper: Infinity }))),
  };
  const solve = ({ cost }) => ({ status: "optimal", x: Float64Array.from(cost[2] === 0 ? [0, 0, 0] : direction) });
  return findRay(program, solve).status;
}

test("rounding on a level direction is no ray, but a small true step is", () => {
  const [above, below] = [
    [1, -1, 1],
    [-1, 1, 1],
  ];
  expect(statusWith([above, below], [1, 1, -1e-16])).toBe("stopped");
  expect(statusWith([above], [1, 1 - 1e-9, -1e-9])).toBe("unbounded");
});
