import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BacktestResult, type Result, seededRandom } from "@chancebound/core";
import { normal } from "@chancebound/distributions";
import { near, runCommand } from "./command.js";
import { type Benchmark, checkEqual, list, once, speedUp } from "./measure.js";

const DEPOTS = { north: 125, east: 85, south: 155, west: 65 };
const [FIT, TEST, GOAL] = [365, 30, 3];

/** A row for each day, with a swing that all depots share. */
function demandLines(days: number): string[] {
  const [random, law] = [seededRandom(11), normal({ mean: 0, sd: 1 })];
  const draw = () => law.sample?.(random) ?? NaN;
  return list(days, (day) => {
    const shared = draw();
    const demands = Object.values(DEPOTS).map((mean) => Math.round(mean + 10 * shared + 17 * draw()));
    return `${new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10)},${demands}\n`;
  });
}

/** One command for all folds, against one for each fold's rows. Those do not even judge their plans. */
export const backtest: Benchmark = async (tiny) => {
  const count = tiny ? 2 : 50;
  const folder = mkdtempSync(join(tmpdir(), "chancebound-bench-"));
  const lines = demandLines(FIT + count * TEST);
  const saved = (name: string, own: readonly string[]) => {
    writeFileSync(join(folder, name), `date,${Object.keys(DEPOTS)}\n${own.join("")}`);
    return [near("../../examples/reserve.yaml"), "--set", `demand=${join(folder, name)}`];
  };
  try {
    const whole = saved("all.csv", lines);
    const parts = list(count, (k) => saved(`${k}.csv`, lines.slice(k * TEST, k * TEST + FIT)));
    const ours = await once(() =>
      runCommand<BacktestResult>("backtest", ...whole, "--fit", `${FIT}`, "--test", `${TEST}`),
    );
    const baseline = await once(() => parts.map((part) => runCommand<Result>("solve", ...part)));
    for (const [k, { solution }] of baseline.value.entries()) {
      checkEqual(ours.value.folds[k].objective ?? NaN, solution?.objective ?? NaN, 0.5);
    }
    return [
      speedUp(
        `\`backtest\` of the reserve example, ${count} folds of ${FIT} days`,
        ours,
        baseline,
        GOAL,
        `${count} commands`,
      ),
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
};
