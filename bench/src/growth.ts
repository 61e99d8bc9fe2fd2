import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bernsteinBound } from "@chancebound/bernstein";
import { solve } from "@chancebound/certify";
import { type Bound, seededRandom } from "@chancebound/core";
import { uniform } from "@chancebound/distributions";
import { readModel } from "@chancebound/formats";
import { lpBound } from "@chancebound/lp-relax";
import {
  type Benchmark,
  check,
  duration,
  fastest,
  figure,
  inFreshProcess,
  list,
  megabytes,
  once,
  type Row,
} from "./measure.js";
import { covering, coveringOnLaws, LEAST_AMOUNT } from "./models.js";

const MOST_GROWTH = 15;
const MOST_BYTES = 1e9;
/** The share by which memory may drift while it counts as steady. */
const STEADY = 0.1;
const COLUMNS = 100;

interface Usage {
  readonly bound: number;
  readonly seconds: number;
  /** Of the whole process, by the end of the first run. */
  readonly peakBytes: number;
}

const peakBytes = () => 1024 * process.resourceUsage().maxRSS;

/** Times later runs, since compiling would flatter the ratio of a large run to a small one. */
async function usage(work: () => Promise<Bound>, tiny: boolean): Promise<Usage> {
  const { value: bound } = await work();
  const peak = peakBytes();
  return { bound, peakBytes: peak, seconds: (await fastest(work, tiny)).seconds };
}

export function lpUsage(count: number, tiny: boolean): Promise<Usage> {
  const problem = covering({ variables: COLUMNS, scenarios: count });
  return usage(() => lpBound(problem, { bigM: 1 }), tiny);
}

export function bernsteinUsage(count: number, tiny: boolean): Promise<Usage> {
  const random = seededRandom(5);
  const laws = list(count, () => uniform({ min: 0.2 + 0.2 * random(), max: 1.6 + 0.2 * random() }));
  const problem = coveringOnLaws(laws, 0);
  return usage(() => bernsteinBound(problem, { bigM: 1 }), tiny);
}

export async function csvUsage(path: string): Promise<Usage> {
  const { value, seconds } = await once(async () => lpBound(await readModel(path), { bigM: 1 }));
  return { bound: value.value, seconds, peakBytes: peakBytes() };
}

/** With L = 1, ε = 0.05 and coefficients whose means are within a tenth of 1, every relaxation lies in this range. */
function checkRange({ bound }: Usage): void {
  check(bound > 0.8 && bound < 1.06, `the bound ${bound} is out of range`);
}

function tenfold(work: string, measure: string, tiny: boolean): Row[] {
  const counts = tiny ? [200, 2000] : [10_000, 100_000];
  const [small, large] = counts.map((count) => inFreshProcess<Usage>(import.meta.url, measure, count, tiny));
  for (const run of [small, large]) checkRange(run);
  const [time, memory] = [large.seconds / small.seconds, large.peakBytes / small.peakBytes];
  const [ours, baseline] = [large, small].map((run) => `${duration(run.seconds)}, ${megabytes(run.peakBytes)}`);
  return [
    {
      work: `${work}, from ${figure(counts[0])} to ${figure(counts[1])}`,
      ours,
      baseline: `${baseline} at a tenth`,
      result: `${figure(time)}× the time, ${figure(memory)}× the memory`,
      goal: `at most ${MOST_GROWTH}×`,
      met: Math.max(time, memory) <= MOST_GROWTH,
    },
  ];
}

export const scenarios: Benchmark = async (tiny) => tenfold(`LP (11), n = ${COLUMNS}: scenarios`, "lpUsage", tiny);

export const variables: Benchmark = async (tiny) =>
  tenfold("Bernstein (14), x ≥ 0, unequal laws: variables", "bernsteinUsage", tiny);

/** Writes a thousand lines at a time, as a child process can inherit its parent's peak of memory. */
function writeTable(path: string, count: number): void {
  const random = seededRandom(6);
  const line = () => `${list(COLUMNS, () => (0.3 + 1.4 * random()).toFixed(6)).join(",")}\n`;
  writeFileSync(path, `${list(COLUMNS, (j) => j + 1).join(",")}\n`);
  for (let done = 0; done < count; done += 1000)
    appendFileSync(path, list(Math.min(1000, count - done), line).join(""));
}

export const csv: Benchmark = async (tiny) => {
  const count = tiny ? 200 : 100_000;
  const folder = mkdtempSync(join(tmpdir(), "chancebound-bench-"));
  const [modelPath, tablePath] = [join(folder, "model.json"), join(folder, "table.csv")];
  const model = {
    sets: { j: COLUMNS },
    variables: { x: { over: "j", min: LEAST_AMOUNT } },
    random: { xi: { over: "j", file: "table.csv" } },
    minimize: "sum(x)",
    chance: { cover: { require: "sum(xi * x) >= 1", risk: 0.05 } },
  };
  try {
    writeTable(tablePath, count);
    writeFileSync(modelPath, JSON.stringify(model));
    const run = inFreshProcess<Usage>(import.meta.url, "csvUsage", modelPath);
    checkRange(run);
    return [
      {
        work: `From a CSV of ${COLUMNS} × ${figure(count)} (${megabytes(statSync(tablePath).size)}) to the LP bound`,
        ours: duration(run.seconds),
        baseline: "",
        result: `${megabytes(run.peakBytes)} at the peak`,
        goal: "under 1 GB",
        met: run.peakBytes < MOST_BYTES,
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
};

/** Takes turns among HiGHS, the interior point, the convex solver and the whole of `solve`. */
export const repeats: Benchmark = async (tiny) => {
  const [count, settled] = tiny ? [8, 4] : [10_000, 2000];
  const [short, long] = [20, 200].map((scenarios) => covering({ variables: 3, scenarios }));
  const works = [
    () => lpBound(short),
    () => lpBound(long),
    () => bernsteinBound(long),
    async () => (await solve(short, { workers: 1 })).bound,
  ];
  // Live objects and WebAssembly memory. The process's total also swings with how much room the collector keeps.
  const memory = () => {
    globalThis.gc?.();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  };
  const firstValues: (number | undefined)[] = [];
  let before = 0;
  const { seconds } = await once(async () => {
    for (let i = 0; i < count; i++) {
      if (i === settled) before = memory();
      const value = (await works[i % works.length]())?.value;
      if (i < works.length) firstValues.push(value);
      check(value === firstValues[i % works.length], `solve ${i + 1} does not repeat its first value`);
    }
  });
  const after = memory();
  return [
    {
      work: `${figure(count)} small solves in one process`,
      ours: `${megabytes(after)} after ${duration(seconds)}`,
      baseline: `${megabytes(before)} after the first ${figure(settled)}`,
      result: `${figure(after / before)}× the memory`,
      goal: "no growth",
      met: after <= (1 + STEADY) * before,
    },
  ];
};
