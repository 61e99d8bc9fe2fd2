import { createProblem } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { exact, floor, plus, roughly, times } from "../src/exact.js";
import { verify } from "../src/index.js";

const term = (coefficient, variable, component) => ({ coefficient, variable, component });

/**
 * Minimizes x + 2 n such that x + n ≥ demand in four of five scenarios, and x ≤ 2.5. Columns 2 to 6 are the scenarios' z. The
 * optimum gives up the demand of 9, and costs 2 + 2 · 3 = 8.
 */
const model = (risk = 0.2) =>
  createProblem({
    objective: [1, 2],
    lower: 0,
    upper: [Infinity, 20],
    integer: [false, true],
    constraints: [{ name: "room", coefficients: [1, 0], upper: 2.5 }],
    sources: [{ kind: "table", name: "demand", width: 1, values: Float64Array.of(1, 9, 5, 3, 5) }],
    chance: [{ name: "served", risk, rows: [[term(1, 0), term(1, 1), term(-1, undefined, 0)]] }],
  });

const PROOF = [
  "chancebound proof 1",
  "plan 2 3",
  "cutoff 8.5",
  "upper 0 2.50001 by 1*u0",
  "ladder 0 0 0:1,1:1",
  "rung 0 any 0 by",
  "rung 0 1 8.9999 by 1*s0.1.0",
  "rung 0 2 4.9999 by 1*s0.2.0",
  "lower 1 3 by 1*m0 1*u0",
  "split 3 0",
  "empty by 1*s0.1.0 1*o",
  "least 7.9999 by 1*m0.1",
  "leaf",
];
const check = (lines, problem = model()) => verify(problem, `${lines.join("\n")}\n`);
const withLine = (line, text) => PROOF.with(line - 1, text);

test("a proof gives its bound, its plan's objective and their gap", async () => {
  expect(await check(PROOF)).toEqual({
    verdict: "valid",
    status: "bracketed",
    sense: "minimize",
    bound: 7.9999,
    objective: 8,
    gap: expect.closeTo(1.25e-5, 9),
  });
});

test("it may come in any pieces, with Windows line ends", async () => {
  expect(await verify(model(), [...PROOF.join("\r\n")])).toMatchObject({ verdict: "valid", bound: 7.9999 });
});

describe("each rule rejects a false step", () => {
  test.each([
    [1, "chancebound proof 2", /starts with/],
    [2, "plan 2 2", /misses the level of "served"/],
    [2, "plan 3 2", /breaks "room"/],
    [2, "plan 2 3.5", /not whole/],
    [2, "plan -1 6", /outside its bounds/],
    [2, "plan 2", /1 values for 2/],
    [4, "upper 0 2.4999 by 1*u0", /falls short/],
    [4, "upper 0 2.5 by 1*u0", /falls short/],
    [4, "upper 0 1.3 by 0.5*u0", /no bound on that side/],
    [4, "upper 0 2 by 1*l0", /names no row/],
    [4, "lower 0 2 by -1*u0", /too small/],
    [4, "upper 0 -5 by 0*c", /too small/],
    [4, "cutoff 100", /cutoff already/],
    [5, "ladder 0 1 0:1,1:1", /no entry/],
    [5, "ladder 0 0 0:1,7:1", /no column/],
    [6, "rung 0 any 1 by", /falls short/],
    [6, "rung 0 any 8 by 1*s0.1.0", /may fail here/],
    [8, "rung 0 2 8 by 1*s0.1.0", /may fail here/],
    [8, "rung 0 2 5.1 by 1*s0.2.0", /falls short/],
    [8, "rung 0 1 8.9 by 1*s0.1.0", /each scenario once/],
    [8, "rung 0 2 9.5 by 1*s0.2.0", /must fall/],
    [8, "rung 1 2 4 by 1*s0.2.0", /no such ladder/],
    [9, "lower 1 4 by 1*m0 1*u0", /falls short/],
    [9, "lower 1 7 by 1*m0.1 1*u0", /falls short/],
    [9, "lower 1 3 by 1*m0.2.1 1*u0", /highest first/],
    [9, "lower 1 3 by 1*m0.3 1*u0", /have rungs/],
    [9, "lower 3 1 by 1*b0", /falls short/],
    [10, "split 3 0.5", /whole number/],
    [10, "split 3 1", /is empty/],
    [11, "empty by 1*s0.2.0 1*o", /may fail here/],
    [11, "empty by 1*s0.1.0", /falls short/],
    [11, "empty", /no bounds have crossed/],
    [11, "rung 0 3 2 by 1*s0.3.0", /before the first split/],
    [12, "least 8.1 by 1*m0.1", /falls short/],
    [12, "empty by 1*s0.1.0 1*o", /may fail here/],
    [12, "least 1e999 by 1*m0.1", /not a number/],
    [12, "least 7 1*m0.1", /start with "by"/],
    [12, "", /no such rule/],
    [13, "leaf 9", /words to spare/],
  ])("line %i: %s", async (line, text, reason) => {
    expect(await check(withLine(line, text))).toEqual({
      verdict: "invalid",
      line,
      step: text,
      reason: expect.stringMatching(reason),
    });
  });

  test("a floor counts in its own branch alone, and an open branch fails the proof", async () => {
    const swapped = [...PROOF.slice(0, 10), "least 8.4 by 1*s0.1.0", "leaf", "leaf"];
    expect(await check(swapped)).toMatchObject({ verdict: "valid", status: "solution-only", bound: null });
    expect(await check(PROOF.slice(0, -1))).toMatchObject({
      verdict: "invalid",
      reason: expect.stringMatching(/still open/),
    });
    expect(await check([...PROOF, "leaf"])).toMatchObject({ verdict: "invalid", line: 14 });
  });

  test("no bound passes the cutoff, and a ladder has no floor until its rungs outweigh the budget", async () => {
    expect(await check(["chancebound proof 1", "cutoff -1", "empty by 1*o"])).toMatchObject({
      status: "bound-only",
      bound: -1,
    });
    expect(await check(PROOF, model(0.4))).toMatchObject({ verdict: "invalid", line: 9 });
  });
});

test("an endless line, or an endless repetition, is refused", async () => {
  function* endless(first, piece) {
    for (yield first; ; ) yield piece;
  }
  expect(await verify(model(), endless("", "x".repeat(1e6)))).toMatchObject({
    verdict: "invalid",
    line: 1,
    reason: expect.stringMatching(/over/),
  });
  for (const step of ["leaf", "least 0 by", "lower 0 0 by", "split 0 1", "ladder 0 0 0", "cutoff 3", "plan 2 3"])
    expect(await verify(model(), endless("chancebound proof 1\n", `${step}\n`))).toMatchObject({ verdict: "invalid" });
});

test("a model that is not on tables is refused with the reason", async () => {
  const problem = { ...model(), sources: [{ kind: "laws", name: "demand", laws: [{ name: "normal" }] }] };
  await expect(check(PROOF, problem)).rejects.toThrow(/"demand" follows a normal law/);
});

test("doubles are taken as they are", () => {
  const sum = plus(times(exact(3), exact(2.2)), times(exact(3), exact(14.8)));
  expect(roughly(plus(sum, exact(-51)))).toBeGreaterThan(0);
  for (const value of [5e-324, -Number.MAX_VALUE, 0.1, -(2 ** 53), 1e-310]) expect(roughly(exact(value))).toBe(value);
  expect([-2.5, 2.5, -3].map((value) => roughly(floor(exact(value))))).toEqual([-3, 2, -3]);
});
