import { createProblem, labelValues } from "@chancebound/core";
import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { formatNumber, formatPercent } from "../src/figures.js";
import { renderReport } from "../src/index.js";
import { mainValues } from "../src/selection.js";
import { slackHistogram } from "../src/slack.js";

const MARKUP = `</title></style><script>alert(1)</script><img src="x">`;
const uniform = { name: "uniform", support: { min: 0, max: 10 }, sample: (random) => 10 * random() };

/** x[1] ≥ ξ, among n variables. */
function problemWith(source, n = 1) {
  const rows = [
    [
      { coefficient: 1, variable: 0 },
      { coefficient: -1, component: 0 },
    ],
  ];
  return createProblem({
    objective: new Array(n).fill(1),
    sources: [{ name: "d", ...source }],
    chance: [{ name: MARKUP, risk: 0.2, rows }],
  });
}
const table = (n) =>
  problemWith(
    {
      kind: "table",
      width: 1,
      values: Float64Array.of(1, 8, 8.001, 12),
      weights: Float64Array.of(0.5, 0.3, 0.15, 0.05),
    },
    n,
  );

function resultFor(problem, x, changes = {}) {
  const chance = {
    [MARKUP]: { required: 0.8, probability: 0.8, atLeast: 0.8, basis: "table", count: 4, failing: [MARKUP] },
  };
  return {
    status: "bracketed",
    sense: "minimize",
    solution: { objective: 8, method: "cvar", confidence: 1, values: labelValues(problem, x), chance },
    bound: { value: 6, method: "lp", confidence: 1 },
    gap: 0.25,
    seconds: 2,
    steps: [
      { method: "lp", side: "bound", value: 6, seconds: 0.5 },
      { method: "cvar", side: "solution", value: 8, seconds: 1 },
    ],
    warnings: [MARKUP],
    ...changes,
  };
}
const pageOf = (...given) => parseHTML(renderReport(...given)).document;
const textOf = (page, selector) => [...page.querySelectorAll(selector)].map((node) => node.textContent);

describe("figures", () => {
  test.each([
    [0, "0"],
    [1234.5678, "1234.57"],
    [-12345.678, "-12,345.7"],
    [45797668.4, "45,797,668"],
    [0.00195628, "0.00195628"],
    [1.5e-9, "1.5e-9"],
  ])("%d shows as %s", (value, text) => expect(formatNumber(value)).toBe(text));

  test.each([
    [0.95, "down", "95%"],
    [1, "nearest", "100%"],
    [0.999999, "nearest", "99.9999%"],
    [0.949999, "down", "94.99%"],
    [0.012301, "up", "1.24%"],
    [0.07, "up", "7%"],
    [1.5, "up", "150%"],
  ])("%d rounded %s shows as %s", (share, rounding, text) => expect(formatPercent(share, rounding)).toBe(text));
});

describe("the histogram of slack", () => {
  const failing = ({ bins }) => bins.reduce((sum, { fails, probability }) => sum + (fails ? probability : 0), 0);
  const histogram = (problem) => slackHistogram(problem, problem.chance[0], Float64Array.of(8), 0);

  test("marks exactly the scenarios that fail, however narrowly", () => {
    const found = histogram(table());
    expect(failing(found)).toBeCloseTo(0.2, 12);
    expect(found.bins.find(({ from, to }) => from <= 7.01 && to > 7.01).probability).toBe(0.5);
  });

  test("samples a named law, if it can", () => {
    expect(failing(histogram(problemWith({ kind: "laws", laws: [uniform] })))).toBeCloseTo(0.2, 1.8);
    expect(histogram(problemWith({ kind: "laws", laws: [{ ...uniform, sample: undefined }] }))).toBeUndefined();
  });
});

describe("the page", () => {
  test("states the verdict, draws its charts, and keeps users' text as text", () => {
    const problem = table();
    const blocks = [{ name: MARKUP, over: [{ name: "s", labels: [MARKUP] }] }];
    const named = { ...problem, variables: { ...problem.variables, blocks } };
    const page = pageOf(resultFor(named, [8]), named, { title: MARKUP });
    expect(textOf(page, ".verdict")).toEqual([
      "Plan found. This plan meets every requirement with an objective of 8, and no plan can do better by more than 25%.",
    ]);
    expect(textOf(page, "h3")).toEqual([MARKUP]);
    expect(textOf(page, "td")).toContain(`${MARKUP}[${MARKUP}]`);
    expect(page.querySelectorAll(".wide svg").length).toBe(2);
    expect(page.querySelectorAll("script, img, link, [src], [href]").length).toBe(0);
  });

  test("gives a wide gap in the objective's own units", () => {
    const problem = table();
    const result = resultFor(problem, [8], { bound: { value: -2, method: "lp", confidence: 1 }, gap: 1.25 });
    expect(textOf(pageOf(result, problem), ".verdict")[0]).toMatch(/by more than 10\.$/);
  });

  test("says what holds only at a confidence", () => {
    const problem = table();
    const result = resultFor(problem, [8], { sampledBound: { value: 7, method: "statistical", confidence: 0.99 } });
    const page = pageOf({ ...result, solution: { ...result.solution, confidence: 0.999 } }, problem);
    expect(textOf(page, ".verdict")[0]).toContain("(with 99.9% confidence)");
    expect(textOf(page, ".cards span").slice(1, 3)).toEqual([
      "no plan can be lower (certain)",
      "no plan can be lower (with 99% confidence)",
    ]);
  });

  test("charts the largest of 4000 decisions, and lists the others that are not 0", () => {
    const problem = table(4000);
    const x = Array.from({ length: 4000 }, (_, j) => (j % 2) * -j);
    expect(mainValues(problem.variables.blocks, labelValues(problem, x), 2)).toMatchObject({
      shown: [{ name: "x[3998]" }, { name: "x[4000]" }],
      zeros: 2000,
      smaller: 1998,
    });
    const page = pageOf(resultFor(problem, x), problem);
    expect([".track", "details tbody tr"].map((selector) => page.querySelectorAll(selector).length)).toEqual([
      20, 2000,
    ]);
  });

  const infeasible = {
    status: "infeasible",
    solution: null,
    bound: null,
    gap: null,
    steps: [],
    infeasibility: { conflict: ["a", "b"], reachable: { b: 0.75 } },
  };

  test("explains an infeasible model", () => {
    const problem = table();
    const paragraphs = textOf(pageOf(resultFor(problem, [8], infeasible), problem), "p");
    expect(paragraphs).toContain("These cannot all hold: a, b.");
    expect(paragraphs).toContain("b can hold with probability at most 75%, given the other constraints.");
  });

  test("shows a sweep, with levels that have no plan", () => {
    const problem = table();
    const levels = [
      { risk: 0, ...resultFor(problem, [8], infeasible) },
      { risk: 0.2, ...resultFor(problem, [8]) },
    ];
    const markup = renderReport({ sense: "minimize", levels, seconds: 1 }, problem);
    expect(textOf(parseHTML(markup).document, "td")).toEqual([
      "0%",
      "100%",
      "-",
      "-",
      "-",
      "Infeasible",
      "20%",
      "80%",
      "8",
      "6",
      "25%",
      "Plan found",
    ]);
    expect(markup).toContain("<circle");
    expect(markup).not.toContain("NaN");
  });
});
