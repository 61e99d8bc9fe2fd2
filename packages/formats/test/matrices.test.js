import { describe, expect, test } from "vitest";
import { loadAlgebra, nearestCorrelation } from "../src/compile/semidefinite.js";
import { defineModel } from "../src/index.js";
import { refusal } from "./helpers.js";
import { csv, dice, sum } from "./table-helpers.js";

const gram = (rows) => rows.map((a) => rows.map((b) => sum(Array.from(a, (value, k) => value * (b[k] ?? 0)))));
const near = (matrix, digits = 10) => matrix.map((row) => row.map((value) => expect.closeTo(value, digits)));

/** The covariance that the compiled rows have. */
async function compiled(law, table, labels = ["a", "b", "c"]) {
  const problem = await defineModel(
    {
      sets: labels ? { s: labels } : {},
      variables: { x: {} },
      random: { d: { over: "s", distribution: "normal", mean: 0, ...law } },
      minimize: "x",
      chance: { c: { require: "d <= x", risk: 0.1 } },
    },
    { files: { t: table } },
  );
  const loadings = problem.chance[0].rows.map(({ components, offsets }) => {
    const row = new Array(problem.sources[0].laws.length).fill(0);
    for (const [k, component] of components.entries()) row[component] = offsets[k];
    return row;
  });
  return { covariance: gram(loadings), notes: problem.warnings.join() };
}

const COVARIANCE = [
  [4, 1, -0.5],
  [1, 9, 3],
  [-0.5, 3, 16],
];
const FILE = { covariance: { file: "t" } };

describe("a covariance in a file", () => {
  test.each([
    ["a lower triangle", ",a,b,c\na,4,,\nb,1,9,\nc,-0.5,3,16"],
    ["a ragged triangle", ",a,b,c\na,4\nb,1,9\nc,-0.5,3,16"],
    ["an upper triangle", "asset,a,b,c\na,4,1,-0.5\nb,-,9,3\nc,-,-,16"],
    ["no row labels", "a,b,c\n4,1,-0.5\n1,9,3\n-0.5,3,16"],
    ["no row labels, and a triangle", "a,b,c\n4\n1,9\n-0.5,3,16"],
    ["no row labels, and an upper triangle", "a,b,c\n4,1,-0.5\n,9,3\n,,16"],
    ["no corner cell", "a,b,c\na,4,1,-0.5\nb,1,9,3\nc,-0.5,3,16"],
  ])("with %s", async (_, table) => {
    for (const labels of [["a", "b", "c"], null]) {
      expect(await compiled(FILE, table, labels)).toEqual({ covariance: near(COVARIANCE), notes: "" });
    }
  });

  test.each(["4,1,-0.5\n1,9,3\n-0.5,3,16", "4\n1,9\n-0.5,3,16", "c,a,b\n16,-0.5,3\n-0.5,4,1\n3,1,9"])(
    "as %j",
    async (table) => {
      expect((await compiled(FILE, table)).covariance).toEqual(near(COVARIANCE));
    },
  );

  test("needs each pair once, and its diagonal", async () => {
    expect(await refusal(compiled(FILE, ",a,b,c\na,4,,\nb,,9,\nc,1,3,16"))).toContain("mirror image");
    const hollow = ",a,b,c\na,,,\nb,0.5,,\nc,0,0.25,";
    expect(await refusal(compiled(FILE, hollow))).toContain("variances on its diagonal");
    const { covariance } = await compiled({ sd: 2, correlation: { file: "t" } }, hollow);
    expect(covariance).toEqual(
      near([
        [4, 2, 0],
        [2, 4, 1],
        [0, 1, 4],
      ]),
    );
  });
});

test("nested lists may hold one triangle", async () => {
  for (const covariance of [
    [[4], [1, 9], [-0.5, 3, 16]],
    [[4, 1, -0.5], [9, 3], [16]],
  ]) {
    expect((await compiled({ covariance })).covariance).toEqual(near(COVARIANCE));
  }
});

describe("an indefinite matrix", () => {
  test("has the nearest correlations that Higham published", async () => {
    await loadAlgebra();
    const { rows } = nearestCorrelation(Float64Array.of(1, 1, 0, 1, 1, 1, 0, 1, 1), 3);
    expect(gram(rows)).toEqual(
      near(
        [
          [1, 0.7607, 0.1573],
          [0.7607, 1, 0.7607],
          [0.1573, 0.7607, 1],
        ],
        4,
      ),
    );
  });

  test("is repaired if it was only rounded, by no more than the warning says", async () => {
    const roll = dice(5);
    let repairs = 0;
    for (let trial = 0; trial < 60; trial++) {
      const n = roll(3, 12);
      const exact = gram(
        Array.from({ length: n }, () => [roll(300, 999), roll(-999, 999)].map((value) => value / 9973)),
      );
      const rounded = exact.map((row) =>
        row.map((value) => Number(trial % 2 ? value.toFixed(5) : value.toPrecision(3))),
      );
      const { covariance, notes } = await compiled(FILE, csv(rounded), n);
      const stated = Number(/by more than (\S+)\.$/.exec(notes)?.[1] ?? 0);
      repairs += Number(stated > 0);
      for (const [i, row] of rounded.entries()) {
        for (const [j, value] of row.entries()) {
          const moved = Math.abs(covariance[i][j] - value) / Math.sqrt(rounded[i][i] * rounded[j][j]);
          expect(moved).toBeLessThanOrEqual(1.05 * stated + 1e-10);
        }
      }
    }
    expect(repairs).toBeGreaterThan(40);
  });

  test.each([0.9, 0.712345])("is refused if %d is too far from valid for its digits", async (r) => {
    const correlation = [[1], [r, 1], [r, 0, 1]];
    expect(await refusal(compiled({ sd: 1, correlation }))).toContain("which rounding does not explain");
  });
});
