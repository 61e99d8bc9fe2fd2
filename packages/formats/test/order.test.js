import { solutionValues } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { refusal } from "./helpers.js";

/** A model whose set takes these labels from a table, in which `need` counts the rows. */
function over(labels, value, { set = "k", sets } = {}) {
  const rows = labels.map((label, row) => `${label},${row + 1}`);
  return defineModel(
    {
      sets,
      variables: { x: {} },
      data: { need: { over: set, file: "need.csv", initial: 0 } },
      define: { result: value },
      minimize: "x",
    },
    { files: { "need.csv": [`${set},need`, ...rows].join("\n") } },
  );
}
const resultOf = (problem) => solutionValues(problem, Float64Array.of(0)).defined.result;

describe("labels that a table lists", () => {
  test.each([
    "Apr|Feb|Jan|Mar",
    "Apr|Feb|Mar",
    "Dezember|Januar|März|Februar",
    "Apr-24|Feb-24|Jan-24",
    "Feb 2024|Jan 2024|Mar 2024",
    "2024-01-03|2024-01-02|2024-01-01",
    "01.02.2024|15.01.2024|20.01.2024",
    "2024-Q2|2024-Q1",
    "Q1 2024|Q1 2025|Q2 2024",
    "2024-W1|2024-W10|2024-W2",
    "10:00|8:00|9:00",
    "Fri|Mon|Thu|Tue|Wed",
    "fall|spring|summer|winter",
    "1|10|11|2",
    "10|11|12|8|9",
    "2030|2020|2010",
    "week 2|week 1|week 3",
    "J1|J10|J2",
  ])("out of order are refused under a lag, a lead and a running total: %s", async (text) => {
    for (const value of ["need[k - 1]", "(ord(k) = 1) * need[k + 1]", "cumsum(need)"]) {
      expect(await refusal(over(text.split("|"), value))).toMatch(/order of "k", but need.csv lists .* under "sets"/);
    }
    await over(text.split("|"), "sum(need)");
  });

  test.each([
    "Jan|Feb|Apr",
    "Oct|Nov|Dec|Jan|Feb",
    "Jul|Aug|Sep|Oct|Nov|Dec|Jan|Feb|Mar|Apr|May|Jun",
    "Jan 15|Feb 12|Mar 11",
    "30/01/2024|31/01/2024|01/02/2024",
    "01/31/2024|02/01/2024|02/02/2024",
    "Q3|Q4|Q1|Q2",
    "22:00|23:00|0:00|1:00",
    "Sat|Sun|Mon",
    "winter|spring|summer",
    "11|12|1|2",
    "W51|W52|W1",
    "2|5|40",
    "J3|J1|J2",
    "cut|weld|paint",
  ])("in order stay so: %s", async (text) => {
    const labels = text.split("|");
    const result = resultOf(await over(labels, "need[k - 1]"));
    expect(labels.map((label) => result[label])).toEqual(labels.map((_, row) => row));
  });

  test("follow the model's own list, whatever that is", async () => {
    const table = ["Apr", "Feb", "Jan"];
    const totals = async (k) => resultOf(await over(table, "cumsum(need)", { sets: { k } }));
    expect(await totals(["Jan", "Feb", "Apr"])).toEqual({ Jan: 3, Feb: 5, Apr: 6 });
    expect(await totals(["Feb", "Jan", "Apr"])).toEqual({ Feb: 2, Jan: 5, Apr: 6 });
  });

  test("of a cyclic set may start anywhere", async () => {
    const sets = { k: { cyclic: true } };
    expect(resultOf(await over([3, 4, 2], "need[k - 1]", { sets }))).toEqual({ 3: 3, 4: 1, 2: 2 });
    expect(await refusal(over([4, 3, 2], "need[k - 1]", { sets }))).toContain("order");
  });

  test.each([
    ["need[last]", 3],
    ["sum(ord(k) * need)", 14],
    ["sum((k = first) * need)", 1],
  ])("must be in order for %s only if they are times", async (value, expected) => {
    expect(await refusal(over(["Feb", "Jan", "Mar"], value))).toContain('lists "Feb" before "Jan"');
    expect(resultOf(await over([7, 3, 5], value))).toBe(expected);
  });
});

describe("a lag that reaches no entry", () => {
  const lagged = (year, life, value = "build[year - life]") =>
    defineModel({
      sets: { year, kind: 2 },
      variables: { x: {} },
      data: { life, build: { over: "year", values: "ord(year)", initial: 0 } },
      define: { result: value },
      minimize: "x",
    });
  const decades = [2020, 2030, 2040];

  test("is refused where the labels have a unit of their own", async () => {
    expect(await refusal(lagged(decades, 20))).toMatch(/one of 20 reaches no entry. Divide it by 10/);
    expect(await refusal(lagged(decades, { over: "kind", values: [20, 30] }))).toContain("reaches no entry");
    expect(await refusal(lagged(decades, 20, "(ord(year) < 0) * build[year + life]"))).toContain("reaches no entry");
    expect(await refusal(lagged(["Q1", "Q2", "Q3"], 6))).toContain("Give it in labels");
    expect(resultOf(await lagged(decades, 20, "build[year - life / 10]"))).toEqual({ 2020: 0, 2030: 0, 2040: 1 });
  });

  test("stands where the horizon is merely short", async () => {
    const problem = await lagged([2020, 2021], 20);
    expect(resultOf(problem)).toEqual({ 2020: 0, 2021: 0 });
    expect(problem.warnings.join()).toContain("reaches no entry");
    expect((await lagged(["May"], 1)).warnings).toEqual([]);
    expect((await lagged(decades, { over: "kind", values: [5, 1] })).warnings).toEqual([]);
  });
});

describe("first and last", () => {
  const closing = (over, value) =>
    defineModel({
      sets: { item: ["a", "b"], site: ["north"], month: 3 },
      variables: { x: {} },
      data: { stock: { over, values: "10 * ord(item) + ord(month)" } },
      define: { result: value },
      minimize: "x",
    });

  test("are refused on a set that is not time, unless the other sets are written", async () => {
    expect(await refusal(closing(["item", "month"], "stock[last]"))).toContain('stock[*, last] for "month"');
    expect(await refusal(closing(["item", "month"], "stock[first + 1]"))).toContain("stock[*, first + 1]");
    expect(await refusal(closing(["item", "site", "month"], "stock[a, last]"))).toContain("stock[*, *, last]");
    expect(resultOf(await closing(["item", "month"], "stock[*, last]"))).toEqual({ a: 13, b: 23 });
    expect(resultOf(await closing(["item", "month"], "stock[last, *]"))).toEqual({ 1: 21, 2: 22, 3: 23 });
  });

  test("need no * after time", async () => {
    const problem = await closing(["month", "item"], "stock[last]");
    expect([resultOf(problem), problem.warnings]).toEqual([{ a: 13, b: 23 }, []]);
  });
});
