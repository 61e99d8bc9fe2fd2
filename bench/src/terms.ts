import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { solve } from "@chancebound/certify";
import { seededRandom } from "@chancebound/core";
import { normal } from "@chancebound/distributions";
import { type Model, readModel } from "@chancebound/formats";
import { type Benchmark, check, duration, figure, list, type Row } from "./measure.js";

interface Goal {
  /** Seconds to the first plan. */
  readonly plan: number;
  /** Seconds to a gap of 1%. */
  readonly gap?: number;
}

const SECONDS = 20;

function normals(seed: number): () => number {
  const [random, law] = [seededRandom(seed), normal({ mean: 0, sd: 1 })];
  return () => law.sample?.(random) ?? NaN;
}

const dateOf = (day: number) => new Date(Date.UTC(2025, 0, 1 + day)).toISOString().slice(0, 10);

/** Times a model from reading its file `data.csv` on. */
async function fromFile(
  work: string,
  lines: readonly string[],
  model: Model,
  goal: Goal,
  tiny: boolean,
): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), "chancebound-bench-"));
  try {
    writeFileSync(join(folder, "data.csv"), `${lines.join("\n")}\n`);
    writeFileSync(join(folder, "model.json"), JSON.stringify(model));
    const started = performance.now();
    let [plan, near] = [Infinity, Infinity];
    const { solution, gap } = await solve(await readModel(join(folder, "model.json")), {
      timeLimit: tiny ? 5 : SECONDS,
      gap: tiny ? 0.5 : undefined,
      onProgress(progress) {
        const seconds = (performance.now() - started) / 1000;
        if (progress.objective !== null) plan = Math.min(plan, seconds);
        if ((progress.gap ?? 1) <= 0.01) near = Math.min(near, seconds);
      },
    });
    check(solution !== null, "there is no plan");
    return [
      {
        work,
        ours: `gap ${gap === null ? "unknown" : `${figure(100 * gap)}%`} after ${duration((performance.now() - started) / 1000)}`,
        baseline: "",
        result: `a plan in ${duration(plan)}${near < Infinity ? `, 1% in ${duration(near)}` : ""}`,
        goal: `${goal.plan} s${goal.gap ? `; 1% in ${goal.gap} s` : ""}`,
        met: plan <= goal.plan && near <= (goal.gap ?? Infinity),
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A home with solar panels, whose clouds last for hours. */
export const battery: Benchmark = (tiny) => {
  const [draw, days] = [normals(21), tiny ? 12 : 365];
  const lines = list(days, (day) => {
    let [cloud, extra] = [0.25 * draw(), 0];
    return list(24, (hour) => {
      [cloud, extra] = [0.85 * cloud + 0.1 * draw(), 0.6 * extra + 0.15 * draw()];
      const sun = Math.max(0, Math.sin(((hour - 6) * Math.PI) / 12)) * 2.2 * Math.min(1, Math.max(0.1, 0.65 + cloud));
      const use = Math.max(0.1, 0.5 + Math.exp(-((hour - 19) ** 2) / 6) + extra);
      return `${dateOf(day)},${hour},${(use - sun).toFixed(2)}`;
    });
  });
  const model = {
    data: { price: "0.22 + 0.32 * (ord(hour) >= 17 and ord(hour) <= 21)" },
    random: { net: { over: "hour", file: "data.csv", column: "net" } },
    variables: { buy: { over: "hour", follows: list(4, (k) => `net[hour - ${k + 1}]`) } },
    define: { charge: "buy - net", held: { over: "hour", initial: 6, value: "held[hour - 1] + charge" } },
    minimize: "sum(mean(max(price * buy, 0.05 * buy)))",
    constraints: { refill: "mean(held[last]) >= 6" },
    chance: { within: { require: ["1 <= held <= 13.5", "-5 <= charge <= 5"], probability: 0.95 } },
  };
  return fromFile(
    `A battery with a rule of four lags, ${days} days`,
    ["date,hour,net", ...lines.flat()],
    model,
    { plan: 10 },
    tiny,
  );
};

export const fund: Benchmark = (tiny) => {
  const [draw, years, paths] = [normals(22), tiny ? 4 : 30, tiny ? 20 : 2000];
  const lines = list(paths, (path) =>
    list(
      years,
      (year) =>
        `p${path + 1},${year + 1},${(Math.exp(0.045 + 0.11 * draw()) - 1).toFixed(4)},${(0.03 + 0.012 * draw()).toFixed(4)}`,
    ),
  );
  const column = (name: string) => ({ over: "year", file: "data.csv", column: name });
  const model = {
    variables: { paid_in: { over: "year", min: 0 } },
    random: { gain: column("gain"), rise: column("rise") },
    define: {
      assets: { over: "year", initial: 1050, value: "assets[year - 1] * (1 + gain) + paid_in" },
      owed: { over: "year", initial: 1000, value: "owed[year - 1] * (1 + rise)" },
    },
    minimize: "sum(paid_in * 0.94^ord(year))",
    chance: { funded: { require: "assets >= owed", probability: 0.9 } },
  };
  return fromFile(
    `A fund over ${years} years, ${figure(paths)} paths`,
    ["path,year,gain,rise", ...lines.flat()],
    model,
    { plan: 3 },
    tiny,
  );
};

export const fillRate: Benchmark = (tiny) => {
  const [draw, items, days] = [normals(23), tiny ? 8 : 500, tiny ? 20 : 365];
  const usual = list(items, () => 30 * Math.exp(0.6 * draw()));
  const lines = list(days, (day) => {
    const shared = 0.1 * draw();
    return `${dateOf(day)},${usual.map((mean) => Math.round(mean * Math.exp(shared + 0.3 * draw())))}`;
  });
  const model = {
    variables: { stock: { over: "item", min: 0 } },
    data: { cost: { over: "item", values: list(items, (k) => 1 + ((7 * k) % 8)) } },
    random: { demand: { over: "item", file: "data.csv" } },
    minimize: "sum(cost * stock)",
    chance: { filled: { require: "sum(min(stock, demand)) >= 98% * sum(demand)", probability: 0.95 } },
  };
  const header = `date,${list(items, (k) => `item ${k + 1}`)}`;
  return fromFile(
    `A fill rate over ${items} items, ${days} days`,
    [header, ...lines],
    model,
    { plan: 3, gap: SECONDS },
    tiny,
  );
};
