import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { defineModel } from "../src/define.js";
import { readModel } from "../src/node.js";
import { costs, refusal } from "./helpers.js";

const MODEL = {
  sets: { s: ["a", "b"] },
  variables: { x: { over: "s" } },
  data: { rate: 2, cost: { over: "s", file: "cost.csv", column: "c" }, fee: { over: "s", values: [0, 0] } },
  random: { d: { file: "days.csv" }, p: { file: "./days.csv" }, noise: { distribution: "normal", mean: 0, sd: 1 } },
  minimize: "sum((rate * cost + fee) * x)",
  chance: { ok: { require: "sum(x) >= d + p + noise", probability: 0.9 } },
};
const FILES = {
  "cost.csv": "s,c\na,1\nb,2",
  "new.csv": "s,c\nb,20\na,10",
  "days.csv": "d,p\n1,2\n3,5",
  "may.csv": "d,p\n10,20",
};
const run = (set) => defineModel(MODEL, { files: FILES, set });

test.each([
  [{ rate: 3 }, [3, 6]],
  [{ rate: "50%" }, [0.5, 1]],
  [{ rate: "1/4", fee: "[1, 2]" }, [1.25, 2.5]],
  [{ fee: "{b: 5, a: 1}" }, [3, 9]],
  [{ fee: "rate" }, [4, 6]],
  [{ cost: "new.csv" }, [20, 40]],
  [{ "cost.csv": "new.csv" }, [20, 40]],
  [{ "cost.file": "new.csv" }, [20, 40]],
  [{ cost: Float64Array.of(4, 5) }, [8, 10]],
  [{ cost: "1.5" }, [3, 3]],
  [{ fee: "new.csv" }, [12, 24]],
])("%j changes the data, and not the model", async (set, expected) => {
  const before = structuredClone(MODEL);
  expect(Object.values(costs(await run(set)))).toEqual(expected);
  expect(MODEL).toEqual(before);
});

test("quantities that move together follow one of them to its new file", async () => {
  const { sources, warnings } = await run({ d: "may.csv" });
  expect([...sources[0].values]).toEqual([10, 20]);
  expect(warnings).toEqual([expect.stringContaining(`also read for "p"`)]);
  expect([...(await run({ d: "may.csv", p: "days.csv" })).sources[1].values]).toEqual([2, 5]);
});

test("one key of an entry", async () => {
  const { sources, chance, variables } = await run({ "noise.mean": "7", "ok.risk": "1%", "x.max": "[3, 4]" });
  expect([sources[1].laws[0].mean, chance[0].risk, [...variables.upper]]).toEqual([7, 0.01, [3, 4]]);
});

test.each([
  [{ rat: 1 }, `"rat" cannot be set: the model has no such data item, table or file. Did you mean "rate"?`],
  [{ x: 1 }, `write "x.KEY"`],
  [{ noise: 1 }, `as "noise.mean"`],
  [{ d: "[1, 2]" }, `moves together with "p"`],
  [{ rate: "" }, "is empty"],
  [{ fee: "[1, 2" }, `The value set for "fee"`],
  [{ "noise.men": 1 }, `Did you mean "mean"?`],
  [["rate=3"], "is a map"],
])("%j is refused", async (set, message) => expect(await refusal(run(set))).toContain(message));

test("a path starts from the working folder, and else from the model's", async () => {
  const directory = mkdtempSync(join(tmpdir(), "overrides-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  mkdirSync(join(directory, "plan"));
  for (const [name, text] of Object.entries({ ...FILES, "m.json": JSON.stringify(MODEL) })) {
    writeFileSync(join(directory, "plan", name), text);
  }
  const read = (cost) => readModel("plan/m.json", { directory, set: { cost } });
  expect(Object.values(costs(await read("new.csv")))).toEqual([20, 40]);
  writeFileSync(join(directory, "new.csv"), "s,c\na,7\nb,8");
  expect(Object.values(costs(await read("new.csv")))).toEqual([14, 16]);
  expect(await refusal(read("gone.csv"))).toContain("There is no file gone.csv.");
});
