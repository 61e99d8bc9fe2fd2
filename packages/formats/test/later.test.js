import { definitionRows, seededRandom, unpackRows } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";

const model = (more = {}) => ({
  variables: { size: { min: 0 }, ship: { min: 0, after: "demand" } },
  random: {
    demand: { scenarios: [1, 2, 3] },
    price: { scenarios: [4, 5] },
    rain: { distribution: "normal", mean: 0, sd: 1 },
  },
  minimize: "size",
  constraints: { within: "ship <= size" },
  chance: { served: { require: "ship >= demand", risk: 0.4 } },
  ...more,
});
const withShip = (ship, others) => ({ variables: { size: { min: 0 }, ship, ...others } });

test.each([
  ["a later integer", withShip({ after: "demand", type: "integer" }), /ship\.type: .*continuous.*Leave out "type"/],
  ["a misspelt quantity", withShip({ after: "demnd" }), /ship\.after: .*Did you mean "demand"/],
  ["a free variable on a law", withShip({ after: "rain" }), /ship\.after: .*not a named law.*table of draws/],
  ["several stages", withShip({ after: "demand" }, { sell: { after: "price" } }), /sell\.after: .*two stages.*"with"/],
  ["no first decision", { variables: { ship: { after: "demand" } } }, /At least one must be chosen beforehand/],
  ["a bare later cost", { minimize: "size + ship" }, /minimize: "ship" depends on the scenario.*inside mean/],
  ["a mean in a constraint", { constraints: { average: "mean(ship) <= size" } }, /average: .*only in the objective/],
  [
    "a mean under chance",
    { chance: { c: { require: "mean(ship) >= demand", risk: 0.1 } } },
    /chance\.c: .*only in the objective/,
  ],
  ["a cost from another table", { minimize: "mean(price * ship)" }, /minimize: This holds "price".*"with"/],
  [
    "a row on another law",
    { chance: { dry: { require: "size >= rain", risk: 0.1 } } },
    /chance\.dry: This holds "rain"/,
  ],
  [
    "a random row without a later variable",
    { constraints: { all: "size >= demand" } },
    /constraints\.all: .*only beside a later variable/,
  ],
])("%s is refused with the reason", async (_, more, message) => {
  await expect(defineModel(model(more))).rejects.toThrow(message);
});

test("a later cost keeps its random price, also inside a running total", async () => {
  const { later, objective, warnings } = await defineModel({
    sets: { t: 2 },
    variables: { ship: { over: "t", after: "price" }, size: {} },
    random: {
      price: {
        over: "t",
        scenarios: [
          [1, 2],
          [3, 6],
        ],
      },
    },
    minimize: "mean(sum(price * cumsum(ship + size)))",
  });
  expect([[...objective.coefficients], warnings]).toEqual([
    [2 + 2 * 4],
    [expect.stringMatching(/the later ones too.*"follows"/)],
  ]);
  expect([...later.cost.components]).toEqual([0, 1]);
  expect([...later.cost.multipliers.indices]).toEqual([1, 1, 2]);
});

describe("substitution", () => {
  test.each([1, 2, 3, 4])("the angles of random network %i meet Kirchhoff's law", async (seed) => {
    const random = seededRandom(seed);
    const buses = 12;
    const lines = Array.from({ length: 30 }, (_, k) => [(k % 11) + 2, 1 + Math.floor(random() * ((k % 11) + 1))]);
    const reactance = lines.map(() => 10 ** (3 * random() - 2));
    const problem = await defineModel({
      sets: { bus: buses, line: lines.length },
      variables: { output: { over: "bus" }, share: { over: "bus" }, angle: { over: "bus", after: "error" } },
      data: {
        from: { over: "line", in: "bus", values: lines.map(([from]) => from) },
        to: { over: "line", in: "bus", values: lines.map(([, to]) => to) },
        reactance: { over: "line", values: reactance },
      },
      random: { error: { over: "bus", distribution: "normal", mean: 0, sd: 1 } },
      define: { flow: "(angle[from] - angle[to]) / reactance" },
      minimize: "sum(output)",
      constraints: {
        kirchhoff: "output + share * sum(error) - 5 - error = sum(flow, by from) - sum(flow, by to)",
        reference: "angle[first] = 0",
        shared: "sum(share) = 1",
      },
    });
    // Of the balances' sum, only the part that the model does not state is added.
    const rows = unpackRows(problem.constraints);
    expect([problem.later, problem.chance, rows.length]).toEqual([undefined, [], 2]);
    expect([...rows[1].indices].sort((a, b) => a - b)).toEqual([...Array(buses).keys()]);
    expect(rows[1].lower / rows[1].values[0]).toBeCloseTo(5 * buses, 9);

    const scaledTo = (total) => {
      const parts = Array.from({ length: buses }, random);
      return parts.map((part) => (part * total) / parts.reduce((a, b) => a + b));
    };
    const [output, share, errors] = [scaledTo(5 * buses), scaledTo(1), scaledTo(3)];
    const values = definitionRows(problem.definitions, [...output, ...share], (component) => errors[component]);
    const angles = Array.from(
      problem.definitions.blocks.find(({ name }) => name === "angle").rows,
      (row) => values[row],
    );
    const left = output.map((own, b) => own + 3 * share[b] - 5 - errors[b]);
    lines.forEach(([from, to], k) => {
      const flow = (angles[from - 1] - angles[to - 1]) / reactance[k];
      left[from - 1] -= flow;
      left[to - 1] += flow;
    });
    expect(Math.max(...left.map(Math.abs))).toBeLessThan(1e-9);
  });

  test("a leftover equality binds only in the directions in which the table varies", async () => {
    const { constraints } = await defineModel({
      sets: { i: 2 },
      variables: { x: { over: "i" }, y: { after: "w" } },
      random: {
        w: {
          over: "i",
          scenarios: [
            [1, 2],
            [2, 4],
            [5, 10],
          ],
        },
      },
      minimize: "x[1]",
      constraints: { one: "y = w[1] * x[1]", other: "y = w[2] * x[2]" },
    });
    const [row, ...others] = unpackRows(constraints);
    const coefficient = (j) => row.values[row.indices.indexOf(j)];
    expect([others, row.lower, row.upper, coefficient(1) / coefficient(0)]).toEqual([[], 0, 0, -2]);
  });

  test("a long balance takes room in proportion to its length", async () => {
    const { constraints, chance, definitions } = await defineModel({
      sets: { hour: 4000 },
      variables: { make: { over: "hour", min: 0 }, stock: { over: "hour", initial: 0, after: "use" } },
      random: { use: { over: "hour", distribution: "normal", mean: 10, sd: 2 } },
      minimize: "sum(make + mean(stock))",
      constraints: { balance: "stock = stock[hour - 1] + make - use" },
      chance: { service: { require: "stock >= 0", risk: 0.05, joint: false } },
    });
    const inChance = chance.reduce((sum, { rows: [row] }) => sum + row.fixed.indices.length + row.components.length, 0);
    expect(inChance + constraints.values.length + definitions.coefficients.length).toBeLessThan(30 * 4000);
  });

  test("a quantity that the variable does not wait for is refused", async () => {
    const fixed = { constraints: { fixed: "ship = size - demand + rain" }, ...withShip({ after: "demand" }) };
    await expect(defineModel(model(fixed))).rejects.toThrow(/knowing "rain" too.*after: \[demand, rain\]/);
    expect((await defineModel(model({ ...fixed, ...withShip({ after: ["demand", "rain"] }) }))).warnings).toEqual([]);
  });
});

describe("what a later variable sees", () => {
  const TIED = "d1,d2\n10,0\n10,100\n20,0\n20,100";
  const staged = (after, constraints, { table = TIED, ...more } = {}) =>
    defineModel(
      {
        variables: { x: { min: 0 }, y1: { after: after[0], min: 0 }, y2: { after: after[1], min: 0 } },
        random: { d1: { file: "d.csv" }, d2: { file: "d.csv" } },
        minimize: "x + mean(y1 + 3 * y2)",
        constraints,
        ...more,
      },
      { files: { "d.csv": table } },
    );
  const both = ["d1", "d2"];
  const linked = { first: "x + y1 >= d1", second: "x + y1 + y2 >= d1 + d2" };
  const apart = { first: "x + y1 >= d1", second: "x + y2 >= d2" };

  test.each([
    ["a row", both, linked],
    ["a row, beside a variable that names both", ["d1", both], linked],
    ["a row, though no variable names it", ["d1", "d1"], linked],
    ["a row, even where no two scenarios tie", both, linked, { table: "d1,d2\n10,0\n11,100\n20,0" }],
    ["another variable", both, { ...apart, tie: "y1 + y2 <= 200" }],
    ["a cost", both, apart, { minimize: "x + mean(d2 * y1 + y2)" }],
    ["a chance entry", both, apart, { chance: { c: { require: ["y1 >= 15", "x >= d2"], risk: 0.5 } } }],
    ["an equality", both, { first: "y1 = x - d1 + y2", second: "y2 = d2" }],
  ])("a further column is refused when it comes through %s", async (_, after, constraints, more) => {
    await expect(staged(after, constraints, more)).rejects.toThrow(/y1\.after: .*knowing "d2".*after: \[d1, d2\]/);
  });

  test.each([
    ["it is named", [both, both], linked],
    ["no row ties the variable to it", both, apart],
    ["it cancels in the equalities", both, { first: "y1 = x + d1", second: "y1 + y2 = d1 + d2" }],
  ])("a further column is no fault where %s", async (_, after, constraints) => {
    expect((await staged(after, constraints)).warnings).toEqual([]);
  });

  test("a column that follows from the named one is noted", async () => {
    const { later, warnings } = await staged(["d1", "d1"], linked, { table: "d1,d2\n10,0\n10,0\n20,100" });
    expect([later.constraints.length, warnings[0]]).toEqual([2, expect.stringContaining("tells the scenarios apart")]);
  });
});
