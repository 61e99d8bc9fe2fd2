import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { seededRandom } from "@chancebound/core";
import { readModel } from "@chancebound/formats";
import { parquetWriteBuffer } from "hyparquet-writer";
import { type Benchmark, check, duration, figure, inFreshProcess, list, megabytes, once, type Row } from "./measure.js";

const MOST_SECONDS = 10;
const MOST_BYTES = 1e9;
const MOST_GROWTH = 12;
const WEEKS = 104;
const WEEK = 7 * 86_400_000;
const FIRST_MONDAY = Date.UTC(2023, 0, 2);
const STORES = ["North", "East", "South", "West"];
const LINES_AT_ONCE = 100_000;

/** Till lines in order of time, as columns, with the count of each week and item. */
function tillLines(count: number, itemCount: number) {
  const random = seededRandom(3);
  const names = list(itemCount, (k) => `item ${k + 1}`);
  const counts = new Float64Array(WEEKS * itemCount);
  const times = list(
    count,
    (k) => new Date(FIRST_MONDAY + 1000 * Math.floor(((k + 0.5) / count) * WEEKS * (WEEK / 1000))),
  );
  const items = times.map((time, k) => {
    const item = k < itemCount ? k : Math.floor(itemCount * random() ** 2);
    counts[Math.floor((+time - FIRST_MONDAY) / WEEK) * itemCount + item]++;
    return names[item];
  });
  const stores = times.map(() => STORES[Math.floor(STORES.length * random())]);
  const prices = times.map(() => Math.round(50 + 2000 * random()) / 100);
  return { times, stores, items, prices, counts };
}

type Lines = ReturnType<typeof tillLines>;

const WRITERS = {
  CSV(path: string, { times, stores, items, prices }: Lines) {
    writeFileSync(path, "time,store,item,price\n");
    const line = (k: number) =>
      `${times[k].toISOString().slice(0, 19).replace("T", " ")},${stores[k]},${items[k]},${prices[k].toFixed(2)}\n`;
    for (let first = 0; first < times.length; first += LINES_AT_ONCE) {
      appendFileSync(path, list(Math.min(LINES_AT_ONCE, times.length - first), (k) => line(first + k)).join(""));
    }
  },
  Parquet(path: string, { times, stores, items, prices }: Lines) {
    const columns = Object.entries({ time: times, store: stores, item: items, price: prices });
    const columnData = columns.map(([name, data]) => ({ name, data }));
    writeFileSync(path, new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 1 << 20 })));
  },
};

interface Reading {
  readonly seconds: number;
  readonly peakBytes: number;
  readonly counts: readonly number[];
}

export async function weeklyCounts(path: string): Promise<Reading> {
  const { value, seconds } = await once(() => readModel(path));
  const [source] = value.sources;
  const counts = source.kind === "table" ? [...source.values] : [];
  return { seconds, peakBytes: 1024 * process.resourceUsage().maxRSS, counts };
}

/** Writes the model and its table in a process of its own, as a child's peak memory starts from its parent's. */
export async function writeReceipts(folder: string, count: number, itemCount: number): Promise<number[]> {
  const lines = tillLines(count, itemCount);
  for (const [format, write] of Object.entries(WRITERS)) {
    write(join(folder, format), lines);
    const model = {
      variables: { stock: { over: "item", min: 0 } },
      random: { demand: { over: "item", file: format, every: "week", aggregate: "count", missing: "zero" } },
      minimize: "sum(stock)",
      chance: { served: { require: "stock >= demand", probability: 0.95, joint: false } },
    };
    writeFileSync(join(folder, `${format}.json`), JSON.stringify(model));
  }
  return [...lines.counts];
}

function measure(count: number, itemCount: number) {
  const folder = mkdtempSync(join(tmpdir(), "chancebound-bench-"));
  try {
    const counts = inFreshProcess<number[]>(import.meta.url, "writeReceipts", folder, count, itemCount);
    return Object.keys(WRITERS).map((format) => {
      const reading = inFreshProcess<Reading>(import.meta.url, "weeklyCounts", join(folder, `${format}.json`));
      check(String(reading.counts) === String(counts), `the counts from ${format} are not those that were written`);
      return { ...reading, format, bytes: statSync(join(folder, format)).size };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const receipts: Benchmark = async (tiny) => {
  const count = tiny ? 20_000 : 4_000_000;
  const itemCount = tiny ? 20 : 1000;
  const tenths = measure(count / 10, itemCount);
  return measure(count, itemCount).map((whole, k): Row => {
    const growth = whole.seconds / tenths[k].seconds;
    const [ours, baseline] = [whole, tenths[k]].map((run) => `${duration(run.seconds)}, ${megabytes(run.peakBytes)}`);
    return {
      work: `${figure(count)} till lines in ${whole.format} (${megabytes(whole.bytes)}) to weekly counts of ${figure(itemCount)} items`,
      ours,
      baseline: `${baseline} at a tenth`,
      result: `${figure(growth)}× the time`,
      goal: `${MOST_SECONDS} s, 1 GB, at most ${MOST_GROWTH}×`,
      met: whole.seconds < MOST_SECONDS && whole.peakBytes < MOST_BYTES && growth <= MOST_GROWTH,
    };
  });
};
