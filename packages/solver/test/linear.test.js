import { ProgramBuilder, packRows, seededRandom, sparse, startClock } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { openHingeLp } from "../src/hinge-lp.js";
import { loadSolver } from "../src/linear/runtime.js";
import { variableUnits } from "../src/linear/scaling.js";

const solver = await loadSolver();
const row = (values, lower, upper = Infinity) => ({ ...sparse(values), lower, upper });

function program(cost, rows, { lower = 0, upper = Infinity, integer = 0 } = {}) {
  const spread = (value) => (Array.isArray(value) ? value : cost.map(() => value));
  return {
    cost: Float64Array.from(cost),
    offset: 0,
    lower: Float64Array.from(spread(lower)),
    upper: Float64Array.from(spread(upper)),
    integer: Uint8Array.from(spread(integer)),
    rows: packRows(rows),
  };
}

test("a continuous knapsack matches the greedy rule, with units from 1e-6 to 1e6", () => {
  for (let seed = 0; seed < 50; seed++) {
    const random = seededRandom(seed);
    const unit = () => 10 ** (12 * random() - 6);
    const items = Array.from({ length: 6 }, () => ({ profit: random(), weight: 0.2 + random(), unit: unit() }));
    let room = 1.5;
    let profit = 0;
    for (const item of items.toSorted((a, b) => b.profit / b.weight - a.profit / a.weight)) {
      const share = Math.min(1, room / item.weight);
      profit += share * item.profit;
      room -= share * item.weight;
    }
    const [money, mass] = [unit(), unit()];
    const cost = items.map((item) => (-item.profit * money) / item.unit);
    const weights = items.map((item) => (item.weight * mass) / item.unit);
    const { status, bound } = solver.solve(
      program(cost, [row(weights, -Infinity, 1.5 * mass)], { upper: items.map((item) => item.unit) }),
    );
    expect(status).toBe("optimal");
    expect(-bound / money).toBeCloseTo(profit, 8);
  }
});

test.each([0, 1])("infeasible and unbounded programs are told apart, with integer = %i", (integer) => {
  const rows = [row([1, -1, 0], 2)];
  const open = solver.solve(program([0, 0, -1], rows, { integer }));
  expect(open).toMatchObject({ status: "unbounded", bound: -Infinity });
  expect(open.ray[2]).toBeGreaterThan(0);
  expect(open.x[0] - open.x[1]).toBeGreaterThanOrEqual(2);
  const empty = solver.solve(program([0, 0, -1], [...rows, row([-1, 1, 0], -1)], { integer }));
  expect(empty).toMatchObject({ status: "infeasible", bound: Infinity });
});

test("a run without time claims nothing, and a coefficient that is no number is refused", () => {
  const clock = startClock({ timeLimit: 0 });
  expect(solver.solve(program([1], [row([1], 1)]), { clock })).toEqual({ status: "stopped", bound: -Infinity });
  expect(() => solver.solve(program([1], [row([NaN], 1)]))).toThrow("not finite");
});

test("the dense and the sparse hinge programs agree through the same changes", async () => {
  const random = seededRandom(1);
  const vector = () => Array.from({ length: 4 }, () => 2 * random() - 1);
  const box = program(vector(), [], { lower: -2, upper: 2 });
  const shapes = [4, 1e4].map((variables) => ({ variables, rows: 20, entries: 80 }));
  const both = await Promise.all(shapes.map((shape) => openHingeLp(box, shape)));
  const rows = Array.from({ length: 12 }, () => row(vector(), -random()));
  for (const lp of both) for (const one of rows) lp.addRow(one, 1);
  for (let change = 0; change < 30; change++) {
    const [cost, extra, penalty] = [vector(), row(vector(), -0.1), [0, 0.5, Infinity][change % 3]];
    const changed = Math.floor(random() * rows.length);
    for (const lp of both) {
      lp.setCost(cost);
      lp.setPenalty(changed, penalty);
      if (change % 4 === 1) lp.addRow(extra);
      if (change % 8 === 7) lp.truncateRows(rows.length);
      expect(lp.solve()).toBe("optimal");
    }
    expect(both[1].bound).toBeCloseTo(both[0].bound, 8);
  }
  expect(both[0].constructor).not.toBe(both[1].constructor);
  for (const lp of both) lp.dispose();
});

test("a MIP is not misled by huge bounds that stand for none, and keeps those that bind", () => {
  for (const huge of [1e9, 1e12, 1e20]) {
    const rows = [row([0, 1], -0.5), row([0, 1], -Infinity, 5.5), row([1e6, 1], 3)];
    const box = { lower: [-3e-6, -huge], upper: huge, integer: [0, 1] };
    const { status, bound, x } = solver.solve(program([5e6, -1], rows, box));
    expect([status, x[1]]).toEqual(["optimal", 5]);
    expect(bound).toBeCloseTo(-15, 6);
  }
  const alone = program([-1, -1], [row([0, 1], -Infinity, 5.5)], { upper: 1e9, integer: 1 });
  expect([...solver.solve(alone).x]).toEqual([1e9, 5]);
  const withinRow = program([-2, -1], [row([1, 1], -Infinity, 3e9)], { upper: [1e9, Infinity], integer: 1 });
  expect([...solver.solve(withinRow).x]).toEqual([1e9, 2e9]);
});

test("a huge bound on a variable in no row does not drown the other costs of a MIP", () => {
  const rows = [row([0, 1, 0.25], 1), row([0, 1, -1], -30)];
  const box = { upper: [1e20, 10, 1e20], integer: [0, 0, 1] };
  const mixed = program([2, 3, 0], rows, box);
  expect(variableUnits(mixed)[0]).toBe(1);
  expect(solver.solve(mixed).bound).toBeCloseTo(0, 9);
});

test("a MIP's solutions make nothing at all in a period that has no set-up", () => {
  const periods = Array.from({ length: 20 }, (_, t) => t);
  const idle = [];
  for (let seed = 24; seed < 31; seed++) {
    const random = seededRandom(seed);
    const builder = new ProgramBuilder(program([], []));
    for (const t of periods) builder.addVariable({ lower: 0, cost: periods.length - t });
    for (const _ of periods) builder.addVariable({ lower: 0, upper: 1, cost: 300 + 400 * random(), integer: true });
    let demand = 0;
    for (const t of periods) {
      demand += 60 + 80 * random();
      const sofar = periods.slice(0, t + 1);
      builder.addRow({ indices: [t, periods.length + t], values: [1, -450], lower: -Infinity, upper: 0 });
      builder.addRow({ indices: sofar, values: sofar.map(() => 1), lower: demand, upper: Infinity });
    }
    const onSolution = (x) => idle.push(...periods.filter((t) => x[periods.length + t] === 0).map((t) => x[t]));
    onSolution(solver.solve(builder.build(), { emphasis: "bound", onSolution }).x);
  }
  expect(new Set(idle)).toEqual(new Set([0]));
});
