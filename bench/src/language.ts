import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { seededRandom } from "@chancebound/core";
import { readModel } from "@chancebound/formats";
import { type Benchmark, check, duration, figure, inFreshProcess, list, megabytes, once, type Row } from "./measure.js";

const MOST_SECONDS = 3;
const MOST_BYTES = 500e6;
const MOST_GROWTH = 15;
const UNITS = 20;

/** A model's files, and how many rows it has at least. */
interface Written {
  readonly files: Record<string, string>;
  readonly rows: number;
}

const csv = (header: string, count: number, row: (k: number) => readonly (string | number)[]) =>
  `${header}\n${list(count, (k) => row(k).join()).join("\n")}\n`;

function dispatch(hours: number): Written {
  const random = seededRandom(1);
  const amount = (least: number, most: number) => (least + (most - least) * random()).toFixed(2);
  const model = `variables:
  output: {over: [unit, hour], min: 0, max: most, initial: 0}
  charge: {over: [unit, hour], min: -10, max: 10}
data:
  most: {over: unit, file: units.csv}
  cost: {over: unit, file: units.csv}
  load: {over: hour, file: hours.csv}
random:
  error: {over: hour, distribution: normal, mean: 0, sd: 20}
define:
  level: {over: [unit, hour], initial: 20, value: "0.999 * level[hour - 1] + charge"}
minimize: sum(cost * output)
constraints:
  ramp: -30 <= output - output[hour - 1] <= 30
  stored: 0 <= level <= 40
chance:
  served: {require: "sum(output - charge, unit) >= load + error", probability: 95%, joint: false}
`;
  const units = csv("unit,most,cost", UNITS, (u) => [`u${u}`, amount(80, 120), amount(10, 50)]);
  const loads = csv("hour,load", hours, (h) => [`h${h}`, amount(300, 500)]);
  return { files: { "model.yaml": model, "units.csv": units, "hours.csv": loads }, rows: 4 * UNITS * hours };
}

function roads(arcs: number): Written {
  const random = seededRandom(2);
  const nodes = arcs / 5;
  const below = (count: number) => Math.floor(count * random());
  const model = `variables:
  flow: {over: arc, min: 0}
data:
  supply: {over: node, file: nodes.csv}
  usual: {over: node, file: nodes.csv}
  from: {over: arc, in: node, file: arcs.csv}
  to: {over: arc, in: node, file: arcs.csv}
  cost: {over: arc, file: arcs.csv}
  capacity: {over: arc, file: arcs.csv}
random:
  demand: {over: node, distribution: normal, mean: usual, sd: 2}
define:
  left: supply + sum(flow, by to) - sum(flow, by from)
minimize: sum(cost * flow)
constraints:
  room: flow <= capacity
chance:
  served: {require: left >= demand, probability: 95%, joint: false}
`;
  const files = {
    "model.yaml": model,
    "nodes.csv": csv("node,supply,usual", nodes, (n) => [`n${n}`, below(60), 10 + below(10)]),
    "arcs.csv": csv("arc,from,to,cost,capacity", arcs, (a) => [
      `a${a}`,
      `n${a % nodes}`,
      `n${below(nodes)}`,
      1 + below(9),
      20 + below(80),
    ]),
  };
  return { files, rows: arcs };
}

interface Reading {
  readonly seconds: number;
  readonly peakBytes: number;
  readonly rows: number;
}

export async function reading(path: string): Promise<Reading> {
  const { value, seconds } = await once(() => readModel(path));
  return { seconds, peakBytes: 1024 * process.resourceUsage().maxRSS, rows: value.constraints.names.length };
}

function measure({ files, rows }: Written): Reading {
  const folder = mkdtempSync(join(tmpdir(), "chancebound-bench-"));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const found = inFreshProcess<Reading>(import.meta.url, "reading", join(folder, "model.yaml"));
    check(found.rows >= rows, `the model has ${found.rows} rows, not ${rows}`);
    return found;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function fromFile(work: string, write: (size: number) => Written, size: number): Row[] {
  const [tenth, whole] = [size / 10, size].map((count) => measure(write(count)));
  const [time, memory] = [whole.seconds / tenth.seconds, whole.peakBytes / tenth.peakBytes];
  const [ours, baseline] = [whole, tenth].map((run) => `${duration(run.seconds)}, ${megabytes(run.peakBytes)}`);
  return [
    {
      work: `${work}, from the files to the problem`,
      ours,
      baseline: `${baseline} at a tenth`,
      result: `${figure(time)}× the time, ${figure(memory)}× the memory`,
      goal: `${MOST_SECONDS} s, ${megabytes(MOST_BYTES)}, at most ${MOST_GROWTH}×`,
      met: whole.seconds < MOST_SECONDS && whole.peakBytes < MOST_BYTES && Math.max(time, memory) <= MOST_GROWTH,
    },
  ];
}

export const year: Benchmark = async (tiny) => {
  const hours = tiny ? 240 : 8760;
  return fromFile(`${figure(hours)} hours × ${UNITS} units with ramps and storage`, dispatch, hours);
};

export const network: Benchmark = async (tiny) => {
  const arcs = tiny ? 1000 : 100_000;
  return fromFile(`${figure(arcs)} arcs on ${figure(arcs / 5)} nodes`, roads, arcs);
};
