import { strFromU8, unzipSync } from "fflate";
import { expect, test } from "vitest";
import { defineModel, solutionWorkbook } from "../src/index.js";

const LABELS = ["=1+1", "007", "2024-01-31", "<b>&"];
const byLabel = (...values) => Object.fromEntries(LABELS.map((label, k) => [label, values[k]]));

const problem = await defineModel({
  sets: { "it/em": LABELS, day: 2 },
  variables: { stock: { over: "it/em", unit: "kg" }, ship: { over: ["day", "it/em"] }, size: {} },
  random: { demand: { over: "it/em", scenarios: [[1, 2, 3, 4]] } },
  minimize: "size",
  constraints: { room: "stock <= size" },
  chance: {
    served: { require: "stock >= demand", risk: 0.1 },
    sent: { require: "demand <= ship", risk: 0.2, each: "day" },
  },
});
const solution = {
  objective: 4,
  values: { stock: byLabel(1, 2, 3, 4), ship: { 1: byLabel(5, 6, 7, 8), 2: byLabel(9, 10, 11, 12) }, size: 4 },
  constraints: { room: { slack: byLabel(3, 2, 1, 0), shadowPrice: byLabel(0, 0, 0, null) } },
  chance: {
    served: { required: 0.9, probability: 1, shadowPrice: 1, rows: byLabel(0, 0, 0, 1.5) },
    "sent[1]": { required: 0.8, probability: 0.85 },
    "sent[2]": { required: 0.8, probability: 0.95, rows: byLabel(0, 21, 0, 0) },
  },
};
const bytes = await solutionWorkbook(problem, { status: "optimal", bound: null, gap: null, solution });

async function column(sheet, over, name) {
  const model = {
    sets: { "it/em": LABELS, day: 2 },
    variables: { x: { over, min: "read" } },
    data: { read: { over, file: "plan.xlsx", sheet, column: name, default: -1, totals: "none" } },
    minimize: "sum(x)",
  };
  return [...(await defineModel(model, { files: { "plan.xlsx": bytes } })).variables.lower];
}

test("each group of sets has a sheet, which reads back by its labels", async () => {
  expect(await column("it_em", "it/em", "stock (kg)")).toEqual([1, 2, 3, 4]);
  expect(await column("it_em", "it/em", "room: slack")).toEqual([3, 2, 1, 0]);
  expect(await column("it_em", "it/em", "served: shadow price of the row")).toEqual([0, 0, 0, 1.5]);
  expect(await column("day", "day", "sent: level reached")).toEqual([0.85, 0.95]);
  expect(await column("day, it_em", ["day", "it/em"], "ship")).toEqual([5, 6, 7, 8, 9, 10, 11, 12]);
  expect((await column("day, it_em", ["day", "it/em"], "sent: shadow price of the row")).slice(4)).toEqual([
    0, 21, 0, 0,
  ]);
});

test("text stays text", () => {
  const xml = Object.values(unzipSync(bytes))
    .map((part) => strFromU8(part))
    .join("");
  for (const text of ["=1+1", "007", "2024-01-31", "&lt;b&gt;&amp;"]) expect(xml).toMatch(`>${text}</t>`);
  expect(xml).not.toMatch(/<f[ >]/);
});
