import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** One line of the table. */
export interface Row {
  readonly work: string;
  readonly ours: string;
  readonly baseline: string;
  /** The baseline in a native HiGHS, where there is one. */
  readonly native?: string;
  readonly result: string;
  readonly goal: string;
  readonly met: boolean;
}

/** With `tiny`, sizes shrink until the figures mean nothing and the run takes a moment. */
export type Benchmark = (tiny: boolean) => Promise<Row[]>;

export interface Timed<T> {
  readonly value: T;
  readonly seconds: number;
}

const MAX_RUNS = 7;
/** In seconds: work that has taken this long is not repeated. */
const PATIENCE = 3;

export const list = <T>(length: number, make: (i: number) => T): T[] => Array.from({ length }, (_, i) => make(i));

export async function once<T>(work: () => T | Promise<T>): Promise<Timed<T>> {
  const start = performance.now();
  const value = await work();
  return { value, seconds: (performance.now() - start) / 1000 };
}

/** The fastest of a few runs. Both sides of a row are timed this way. */
export async function fastest<T>(work: () => T | Promise<T>, tiny: boolean): Promise<Timed<T>> {
  let best = await once(work);
  for (let runs = 1, spent = best.seconds; !tiny && runs < MAX_RUNS && spent < PATIENCE; runs++) {
    const next = await once(work);
    spent += next.seconds;
    if (next.seconds < best.seconds) best = next;
  }
  return best;
}

export const figure = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
export const duration = (seconds: number) => (seconds < 1 ? `${figure(1000 * seconds)} ms` : `${figure(seconds)} s`);
export const megabytes = (bytes: number) => `${figure(bytes / 1e6)} MB`;

export function speedUp(work: string, ours: Timed<unknown>, baseline: Timed<unknown>, goal?: number, note = ""): Row {
  const ratio = baseline.seconds / ours.seconds;
  return {
    work,
    ours: duration(ours.seconds),
    baseline: `${duration(baseline.seconds)}${note && `, ${note}`}`,
    result: `${figure(ratio)}× faster`,
    goal: goal ? `${goal}×` : "",
    met: ratio >= (goal ?? 0),
  };
}

/** A fast wrong answer is worth nothing, so it ends the benchmark. */
export function check(holds: boolean, complaint: string): void {
  if (!holds) throw new Error(`The answers disagree: ${complaint}.`);
}

export function checkEqual(ours: number, baseline: number, tolerance = 1e-6): void {
  check(Math.abs(ours - baseline) <= tolerance, `ours is ${ours}, and the baseline's is ${baseline}`);
}

/** Calls an exported function in a fresh process, whose memory and compiled code owe nothing to earlier work. */
export function inFreshProcess<T>(moduleUrl: string, name: string, ...parameters: readonly unknown[]): T {
  const script = fileURLToPath(new URL("child.js", import.meta.url));
  const command = ["--expose-gc", script, moduleUrl, name, JSON.stringify(parameters)];
  return JSON.parse(
    execFileSync(process.execPath, command, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }),
  );
}
