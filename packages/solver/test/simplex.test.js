import { dot, ProgramBuilder, packRows, seededRandom } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { DenseSimplex } from "../src/dense/simplex.js";
import { loadSolver } from "../src/linear/runtime.js";

const solver = await loadSolver();

/** The same problem with a slack variable for each penalty. */
function byHighs(box, cost, rows, penalties) {
  const builder = new ProgramBuilder({
    ...box,
    cost,
    offset: 0,
    integer: new Uint8Array(cost.length),
    rows: packRows([]),
  });
  rows.forEach((row, i) => {
    builder.addRow({ ...row, lower: penalties[i] === Infinity ? row.lower : -Infinity });
    if (penalties[i] === Infinity) return;
    const slack = builder.addVariable({ lower: 0, cost: penalties[i] });
    builder.addRow({ indices: [...row.indices, slack], values: [...row.values, 1], lower: row.lower, upper: Infinity });
  });
  return solver.solve(builder.build());
}

test("agrees with HiGHS through changes of costs, bounds and penalties, with and without ties", () => {
  const seen = { optimal: 0, infeasible: 0, unbounded: 0 };
  for (let seed = 0; seed < 300; seed++) {
    const random = seededRandom(seed);
    const pick = (...options) => options[Math.floor(random() * options.length)];
    const number = seed % 2 ? () => 4 * random() - 2 : () => pick(-2, -1, 0, 0, 1, 2);
    const n = pick(1, 2, 3, 5, 9, 14);
    const indices = Array.from({ length: n }, (_, j) => j);
    const vector = (draw) => Float64Array.from(indices, draw);
    const box = { lower: vector(() => pick(-Infinity, 0, 0, -3)), upper: vector(() => pick(Infinity, 0, 1, 4)) };
    const rows = Array.from({ length: pick(1, 4, 12, 40) }, () => {
      const lower = number() - 1;
      return { indices, values: vector(number), lower, upper: random() < 0.1 ? lower + pick(0, 3) : Infinity };
    });
    const penalties = rows.map(() => pick(0, 0.3, 1, 1, 5, Infinity));
    const simplex = new DenseSimplex(box, rows.length);
    for (const [i, row] of rows.entries()) simplex.addRow(row, penalties[i]);
    for (let change = 0; change < 5; change++) {
      const cost = vector(number);
      const [i, j] = [pick(...rows.keys()), pick(...indices)];
      penalties[i] = pick(0, 2, Infinity);
      [box.lower[j], box.upper[j]] = pick([-1, 1], [1, 2], [-Infinity, Infinity]);
      simplex.setCost(cost);
      simplex.setPenalty(i, penalties[i]);
      simplex.setBounds(j, box.lower[j], box.upper[j]);
      const expected = byHighs(box, cost, rows, penalties);
      expect(simplex.solve(), `seed ${seed}`).toBe(expected.status);
      seen[expected.status]++;
      if (expected.status !== "optimal") continue;
      const x = simplex.point();
      const shortfalls = rows.map((row) => Math.max(0, row.lower - dot(row.values, x)));
      const paid = shortfalls.reduce((sum, short, r) => sum + (short > 1e-9 ? penalties[r] * short : 0), 0);
      expect(simplex.bound, `seed ${seed}`).toBeCloseTo(expected.bound, 7);
      expect(dot(cost, x) + paid, `seed ${seed}`).toBeCloseTo(expected.bound, 7);
    }
    simplex.dispose();
  }
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(50);
});

test("leaves a vertex in which hundreds of rows meet", () => {
  for (let seed = 0; seed < 5; seed++) {
    const random = seededRandom(seed);
    const indices = Array.from({ length: 21 }, (_, j) => j);
    const vector = (weight, loss) => Float64Array.from(indices, (j) => (j < 20 ? weight() : loss));
    const box = { lower: vector(() => 0, -Infinity), upper: vector(() => Infinity, Infinity) };
    const cost = vector(() => 0, 1);
    const rows = Array.from({ length: 300 }, () => {
      const market = random();
      return { indices, values: vector(() => random() - 0.5 - market, 1), lower: 0, upper: Infinity };
    });
    rows.push({ indices, values: vector(() => 1, 0), lower: 1, upper: 1 });
    const simplex = new DenseSimplex(box, rows.length);
    for (const row of rows) simplex.addRow(row);
    simplex.setCost(cost);
    expect(simplex.solve()).toBe("optimal");
    const hard = rows.map(() => Infinity);
    expect(simplex.bound).toBeCloseTo(byHighs(box, cost, rows, hard).bound, 9);
    simplex.dispose();
  }
});
