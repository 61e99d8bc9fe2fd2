import { labelValues } from "@chancebound/core";
import { expect, test } from "vitest";
import { defineModel, parseSolution, solutionCsv } from "../src/index.js";
import { refusal } from "./helpers.js";

const problem = await defineModel({
  sets: { r: ["a", "b"], s: 1 },
  variables: { ship: { over: ["r", "s"] }, loss: {} },
  minimize: "loss",
});

test.each([
  `{"status": "optimal", "solution": {"values": {"ship": {"b": {"1": 2.125}, "a": {"1": 1}}, "loss": -3}}}`,
  `{"loss": -3, "ship[a,1]": 1, "ship[b, 1]": 2.125}`,
  `{"ship": [[1], [2.125]], "loss": "-3"}`,
  `name,value\nloss,-3\n"ship[a,1]",1\n"ship[b,1]",2.125\n`,
  "ship[a,1],1\nship[b,1],2.125\nLoss,-3",
  "Variable;Wert\r\nship[a,1];1,0\r\nship[b,1];2,125\r\nloss;-3",
  "ship(a,1)\t1\nship(b,1)\t2.125\nloss\t-3\nfails(7)\t1",
])("reads %j", async (text) => expect([...(await parseSolution(text, problem)).x]).toEqual([1, 2.125, -3]));

test.each([
  [`{"loss": 1}`, `no value for "ship[a,1]", "ship[b,1]"`],
  [`{"ship": [[1], [2]], "los": 1}`, `no variable "los". Did you mean "loss"?`],
  [`{"ship": [[1]], "loss": 1}`, "lists 1 value for 2 labels"],
  [`{"loss": null}`, `"loss" must be a finite number`],
  [`{"status": "infeasible", "solution": null}`, "a result without a solution"],
  [`{"format": 2, "status": "optimal", "solution": {}}`, "needs a later release"],
  [`{"loss": `, "no valid JSON"],
  ["loss,1\nloss,2", `row 2: "loss" is given twice`],
  ["loss,1\nship[a,1],", "The cell is empty"],
  ["hello", "holds no solution"],
])("refuses %j", async (text, message) => expect(await refusal(parseSolution(text, problem))).toContain(message));

test("a written table reads back exactly, and holds no formula", async () => {
  const names = ["=1+1", "+a", "-b", "@c", "'=d", `e;"=f"`, "g\nh", "größe", "007", "__proto__"];
  const odd = await defineModel({ variables: Object.fromEntries(names.map((name) => [name, {}])), minimize: 0 });
  const x = Float64Array.from(names, (_, j) => (j % 2 ? -1 / (j + 2) : 1.234 * 1000 ** -j));
  const csv = solutionCsv(odd, labelValues(odd, x));
  expect(csv).not.toMatch(/^"?[=+\-@]/m);
  const [header, ...rows] = csv.trimEnd().split("\n");
  expect((await parseSolution([header, ...rows.reverse()].join("\n"), odd)).x).toEqual(x);
});

test("the helper variables of a long running total stay out of the files", async () => {
  const long = await defineModel({
    sets: { t: 300 },
    variables: { make: { over: "t" } },
    constraints: { enough: "cumsum(make, t) >= ord(t)" },
    minimize: "sum(make)",
  });
  const values = { make: Object.fromEntries(Array.from({ length: 300 }, (_, k) => [k + 1, 2])) };
  const text = solutionCsv(long, values);
  expect(text.trim().split("\n").length).toBe(301);
  for (const saved of [text, JSON.stringify(values)]) {
    const { x, warnings } = await parseSolution(saved, long);
    expect([x.length > 300, x.length, x.at(-1), warnings]).toEqual([true, long.variables.lower.length, 600, []]);
  }
});
