import { expect, test } from "vitest";
import { defineModel, renderReport, solve } from "../apps/cli/dist/index.js";

const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const wideCharts = (page) =>
  page
    .split('<div class="wide">')
    .slice(1)
    .map((part) => part.split('<div class="narrow">')[0]);

test("a pension plan has its name, its requirement as written, both sides in one chart, and advice last", async () => {
  const paths = (growth) =>
    Object.fromEntries(list(20, (s) => [`p${s}`, list(5, (t) => 1e9 + growth * (t + 1) * ((7 * s) % 20))]));
  const problem = await defineModel({
    name: "Pensions <2030>",
    unit: "GBP",
    sets: { year: 5 },
    variables: { paid: { over: "year", min: 0, unit: "GBP" } },
    random: {
      fund: { over: "year", scenarios: paths(1e6) },
      owed: { over: "year", scenarios: paths(9e6), with: "fund" },
    },
    define: { assets: "fund + cumsum(paid)" },
    minimize: "sum(paid * 0.9^ord(year))",
    chance: { funded: { require: "assets >= owed", probability: 0.9 } },
  });
  const result = await solve(problem);
  const page = renderReport({ ...result, hints: ["Advice."] }, problem);
  const parts = [
    "<h1>Pensions &#60;2030&#62;</h1>",
    " GBP</b>",
    "<code>assets &#62;= owed</code>",
    "The worst miss is by 80,000,000",
    "<h2>What binds",
    "funded[5]",
    "Advice.",
  ];
  const places = parts.map((part) => page.indexOf(part));
  expect(places[0]).toBeGreaterThan(0);
  expect(places).toEqual(places.toSorted((a, b) => a - b));
  expect(page).toMatch(/<\/svg> owed<\/span>.*<\/svg> assets<\/span>/);
  expect(wideCharts(page).join()).not.toMatch(/000,000/);
});

test("a roster has one figure for each quantity", async () => {
  const calls = list(10, (s) => list(7, (day) => list(24, (hour) => (s * day + hour) % 9)));
  const problem = await defineModel({
    sets: { day: 7, hour: 24 },
    variables: { staff: { over: ["day", "hour"] } },
    random: { calls: { over: ["day", "hour"], scenarios: calls } },
    define: { idle: { over: ["hour", "day"], value: "staff - calls" } },
    minimize: "sum(staff)",
    chance: { covered: { require: "staff >= calls", probability: 0.8, joint: false } },
  });
  const page = renderReport({ ...(await solve(problem)), steps: [] }, problem);
  expect(wideCharts(page)).toHaveLength(3);
  expect(page.match(/by day and hour/gi)).toHaveLength(3);
});
