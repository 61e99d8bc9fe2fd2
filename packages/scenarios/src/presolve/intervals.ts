import {
  type Box,
  type Clock,
  GIVEN_BIG_M,
  InputError,
  type LinearProgram,
  limitEffort,
  type ShortfallLimits,
  type StopOptions,
  SUM_MARGIN,
  sparseDot,
  startClock,
} from "@chancebound/core/internal";
import { impliedBox, loadSolver, openRegion, type Region } from "@chancebound/solver/internal";
import type { ScenarioModel, ScenarioTable } from "../model.js";
import { rowInScenario, withObjectiveRange } from "../tables.js";

export interface LimitOptions extends StopOptions {
  /** The user's own L, for every row and scenario. */
  readonly bigM?: number;
  /** The limits then hold only for points whose objective, in the minimizing sense, is at most this. */
  readonly cutoff?: number;
}

/** In nominal seconds, for the LPs that sharpen the intervals, and again for refuting a user's L. */
const EFFORT = 0.5;
const REFUTATION_ATTEMPTS = 5;

function shortfall(constant: number, least: number): number {
  const limit = -(constant + least);
  return Math.abs(limit) <= SUM_MARGIN * Math.abs(constant) || least === Infinity ? 0 : limit;
}

export function intervalBigMs({ count, rows }: ScenarioTable, box: Box): Float64Array {
  const limits = new Float64Array(count * rows.length);
  rows.forEach(({ columns, coefficients, stride, constants }, r) => {
    const lower = Float64Array.from(columns, (j) => box.lower[j]);
    const upper = Float64Array.from(columns, (j) => box.upper[j]);
    for (let s = 0, least = 0; s < count; s++) {
      if (s === 0 || stride > 0) {
        least = 0;
        for (let j = 0; j < columns.length; j++) {
          const a = coefficients[s * stride + j];
          if (a !== 0) least += a * (a > 0 ? lower[j] : upper[j]);
        }
      }
      limits[s * rows.length + r] = shortfall(constants[s], least);
    }
  });
  return limits;
}

/** Closes those open sides of the box that make a limit infinite. One LP for each serves every scenario. */
async function closeBox(box: Box, tables: readonly ScenarioTable[], region: Region, clock: Clock): Promise<void> {
  const tried = new Set<number>();
  for (const { columns, coefficients, stride } of tables.flatMap((table) => table.rows)) {
    for (let e = 0; e < columns.length && stride > 0; e++) {
      const j = columns[e];
      for (const sign of [1, -1]) {
        const sides = sign > 0 ? box.lower : box.upper;
        if (Number.isFinite(sides[j]) || tried.has(sign * (j + 1)) || clock.expired()) continue;
        let at = e;
        while (at < coefficients.length && sign * coefficients[at] <= 0) at += stride;
        if (at >= coefficients.length) continue;
        tried.add(sign * (j + 1));
        const least = region.least({ indices: [j], values: [sign] });
        if (Number.isFinite(least)) sides[j] = sign * least;
        await clock.breathe();
      }
    }
  }
}

/** Replaces the limits above `enough` by their exact values, the largest first. */
async function sharpen(table: ScenarioTable, limits: Float64Array, enough: number, region: Region, clock: Clock) {
  const { rows } = table;
  const loose = Array.from(limits.keys()).filter((i) => limits[i] > enough);
  const shared = rows.map((row) =>
    row.stride > 0 || clock.expired() ? -Infinity : region.least(rowInScenario(row, 0)),
  );
  for (const i of loose.sort((a, b) => limits[b] - limits[a] || 0)) {
    const [s, r] = [Math.floor(i / rows.length), i % rows.length];
    const least = rows[r].stride > 0 && !clock.expired() ? region.least(rowInScenario(rows[r], s)) : shared[r];
    limits[i] = Math.min(limits[i], shortfall(rows[r].constants[s], least));
    if (i % 16 === 0) await clock.breathe();
  }
}

async function deriveLimits({ program, tables }: ScenarioModel, enough: number, clock: Clock): Promise<Float64Array[]> {
  const box = impliedBox(program);
  const intervals = tables.map((table) => intervalBigMs(table, box));
  const isLoose = (limits: Float64Array) => limits.some((limit) => limit > enough);
  if (program.rows.lower.length === 0 || !intervals.some(isLoose)) return intervals;
  const share = limitEffort(clock, EFFORT);
  const region = await openRegion(program, share);
  try {
    const open = tables.filter((_, t) => intervals[t].includes(Infinity));
    await closeBox(box, open, region, share);
    const limits = tables.map((table, t) => (open.includes(table) ? intervalBigMs(table, box) : intervals[t]));
    for (const [t, table] of tables.entries()) await sharpen(table, limits[t], enough, region, share);
    return limits;
  } finally {
    region.dispose();
  }
}

/** Whether the table's rows fall short by at most `bigM`. Throws on finding a point of S where one falls further. */
async function verify(program: LinearProgram, table: ScenarioTable, limits: Float64Array, bigM: number, clock: Clock) {
  const { rows, probabilities } = table;
  const exceeds = (limit: number) => limit > bigM * (1 + GIVEN_BIG_M);
  const suspects = Array.from(limits.keys())
    .filter((i) => exceeds(limits[i]) && probabilities[Math.floor(i / rows.length)] > 0)
    .sort((a, b) => limits[b] - limits[a] || 0);
  let cleared = 0;
  for (const i of suspects.slice(0, REFUTATION_ATTEMPTS)) {
    const [s, r] = [Math.floor(i / rows.length), i % rows.length];
    const form = rowInScenario(rows[r], s);
    const cost = new Float64Array(program.cost.length);
    for (let e = 0; e < form.indices.length; e++) cost[form.indices[e]] = form.values[e];
    const offset = rows[r].constants[s];
    const { status, bound, x } = (await loadSolver()).solve({ ...program, cost, offset }, { clock });
    const reached = status === "unbounded" ? Infinity : x ? -(sparseDot(form, x) + offset) : 0;
    if (exceeds(reached)) {
      const place = `${rows.length > 1 ? `row ${r + 1} of ` : ""}"${table.name}"`;
      const amount = reached < Infinity ? Number(reached.toPrecision(10)) : "any amount";
      throw new InputError(`L = ${bigM} is too small: in scenario ${s + 1}, ${place} can fall short by ${amount}.`);
    }
    if (!exceeds(-bound)) cleared++;
  }
  return cleared === suspects.length;
}

/**
 * The paper's L for every row and scenario: how far the row can fall short anywhere in S. It comes from interval
 * arithmetic, sharpened by LPs for a bounded effort. A given `bigM` is checked against it and then used instead.
 */
export async function shortfallLimits(
  model: ScenarioModel,
  options: LimitOptions = {},
): Promise<{ limits: ShortfallLimits; assumptions: string[] }> {
  const { bigM, cutoff = Infinity } = options;
  if (bigM !== undefined && !(bigM > 0 && bigM < Infinity)) {
    throw new InputError(`L must be a positive finite number, not ${bigM}.`);
  }
  const clock = startClock(options);
  const { tables } = model;
  const program = withObjectiveRange(model.program, cutoff);
  const derived = await deriveLimits({ program, tables }, bigM ?? 0, clock);
  if (bigM === undefined) return { limits: derived, assumptions: [] };

  const assumptions: string[] = [];
  for (const [t, table] of tables.entries()) {
    if (await verify(program, table, derived[t], bigM, limitEffort(clock, EFFORT))) continue;
    assumptions.push(`"${table.name}" never falls short by more than L = ${bigM}, which could not be verified`);
  }
  // A scenario without probability is outside the support, where L promises nothing.
  const limits = tables.map(({ probabilities, rows }, t) =>
    derived[t].map((_, i) => (probabilities[Math.floor(i / rows.length)] > 0 ? bigM : Infinity)),
  );
  return { limits, assumptions };
}
