import {
  centralInterval,
  conditionOnBox,
  createProblem,
  sampleProblem,
  seededRandom,
  seededStream,
} from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { normal, poisson, uniform } from "../src/index.js";

const table = {
  kind: "table",
  name: "t",
  width: 2,
  values: Float64Array.of(1, 10, 2, 20, 3, 30),
  weights: Float64Array.of(0.25, 0, 0.75),
};
const laws = [normal({ mean: 0, sd: 1 }), poisson({ mean: 2 }), uniform({ min: 0, max: 1 })];
const rowOn = (...components) => [
  [{ coefficient: 1, variable: 0 }, ...components.map((component) => ({ coefficient: -1, component }))],
];
const problem = createProblem({
  objective: [1],
  sources: [table, { kind: "laws", name: "xi", laws }],
  chance: [
    { name: "laws", risk: 0.1, rows: rowOn(2, 3) },
    { name: "mixed", risk: 0.1, rows: rowOn(0, 1, 4) },
  ],
});

describe("conditionOnBox", () => {
  test("divides the risk by the box's probability, with an atom at its edge inside", () => {
    const box = new Map([
      [2, centralInterval(laws[0], { above: 0.2 })],
      [3, { min: 1, max: 2 }],
    ]);
    const { constraint, problem: conditioned } = conditionOnBox(problem, problem.chance[0], box);
    expect(constraint.risk).toBeCloseTo(0.1 / (0.8 * 4 * Math.exp(-2)), 12);
    expect(conditioned.sources[1].laws.map(({ support }) => support.max)).toEqual([expect.closeTo(0.841621, 5), 2, 1]);
  });

  test("gives nothing for a table's column, or once the risk reaches 1", () => {
    expect(conditionOnBox(problem, problem.chance[1], new Map([[0, { min: 1, max: 2 }]]))).toBeUndefined();
    expect(conditionOnBox(problem, problem.chance[0], new Map([[2, { min: 1.3, max: 9 }]]))).toBeUndefined();
  });
});

describe.each([seededRandom, seededStream])("sampleProblem with %o", (generator) => {
  test("keeps a table's columns together, follows its weights, and leaves other constraints alone", () => {
    const size = 20_000;
    const sample = sampleProblem(problem, { size, random: generator(1), constraints: [problem.chance[1]] });
    const { values, width } = sample.sources.at(-1);
    const column = (j) => Array.from({ length: size }, (_, s) => values[s * width + j]);
    const mean = (j) => column(j).reduce((sum, value) => sum + value) / size;
    expect(column(1)).toEqual(column(0).map((value) => 10 * value));
    expect(column(0)).not.toContain(2);
    expect([mean(0), mean(2)]).toEqual([expect.closeTo(2.5, 1), expect.closeTo(0.5, 1.5)]);
    expect(sample.chance.map(({ rows }) => [...rows[0].components])).toEqual([
      [2, 3],
      [5, 6, 7],
    ]);
  });
});
