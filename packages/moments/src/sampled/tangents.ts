import {
  type ChanceConstraint,
  type Clock,
  isFiniteRow,
  type LinearRow,
  type Problem,
  riskAllowance,
  type Stream,
} from "@chancebound/core/internal";
import {
  INTEGRATION_ASSUMPTION,
  type LawPart,
  type LawRow,
  lawRows,
  type Part,
  samplingWork,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { addLevel, Draws, hasRandomSideOnly, withCertainRowsIn } from "./draws.js";
import { Tally } from "./tally.js";

/** Draws at a time. */
const CHUNK = 2048;
/** A slope whose ceiling is below this share of the risk is not estimated, in standard deviations of its row. */
const NEGLIGIBLE_SLOPE = 2e-5;
/** Points are moved to a grid this fine, in standard deviations, and then each row off it by its own part of a cell. */
const GRID = 1e-4;

/** Undefined if Pr[all rows hold] is log-concave in the rows' parts that are not random (Prékopa 1973). */
export function whyNotLogConcave(problem: Problem, constraint: ChanceConstraint): string | undefined {
  if (!constraint.rows.every(hasRandomSideOnly)) return `"${constraint.name}" has a random coefficient`;
  const suits = (part: Part) =>
    part.kind === "law" &&
    part.law.logConcave &&
    part.law.continuous &&
    part.law.density &&
    (part.law.variance ?? 0) > 0;
  const isSuited = lawRows(problem, constraint).every(
    ({ parts, row }) => parts.every(suits) && (parts.length === 0 || row.offsets.some(Boolean)),
  );
  return isSuited ? undefined : `"${constraint.name}" reads a law without a log-concave density`;
}

/** The terms of a row that are set so that it is just tight: all its normal ones together, or else the widest. */
interface Pivot {
  readonly terms: readonly LawPart[];
  /** The density of their sum, and a ceiling on it. */
  density(value: number): number;
  readonly most: number;
  /** They are all of the row's terms, so the density is the same in every draw. */
  readonly isAll: boolean;
  /** How far each row moves when this one moves by 1. */
  readonly shifts: Float64Array;
  /** The other rows, those that move most like this one first, as they are the likeliest to fail. */
  readonly others: Int32Array;
}

const varianceOf = ({ row }: LawRow, terms: readonly LawPart[]) =>
  terms.reduce((sum, { law, position }) => sum + row.offsets[position] ** 2 * (law.variance ?? 0), 0);
const lawsOf = ({ parts, row }: LawRow) =>
  parts.filter((part): part is LawPart => part.kind === "law" && row.offsets[part.position] !== 0);

function pivotOf(subjects: readonly LawRow[], r: number, deviations: Float64Array): Pivot {
  const subject = subjects[r];
  const { offsets } = subject.row;
  const all = lawsOf(subject);
  const choices = [all.filter(({ law }) => law.normal), ...all.filter(({ law }) => !law.normal).map((part) => [part])];
  const terms = choices.reduce((best, one) => (varianceOf(subject, one) > varianceOf(subject, best) ? one : best));
  const variance = varianceOf(subject, terms);
  const sd = Math.sqrt(variance);
  const loads = new Map(
    terms.map(({ key, law, position }) => [key, (offsets[position] * (law.variance ?? 0)) / variance]),
  );
  const shifts = Float64Array.from(subjects, ({ row }) =>
    row.offsets.reduce((sum, offset, k) => sum + offset * (loads.get(row.components[k]) ?? 0), 0),
  );
  const [{ law, position }] = terms;
  const mean = terms.reduce((sum, term) => sum + offsets[term.position] * (term.law.mean ?? 0), 0);
  const density = law.normal
    ? (value: number) => Math.exp(-((value - mean) ** 2) / (2 * variance)) / (sd * Math.sqrt(2 * Math.PI))
    : (value: number) => (law.density?.(value / offsets[position]) ?? NaN) / Math.abs(offsets[position]);
  const likeness = (other: number) => shifts[other] / deviations[other];
  const others = Int32Array.from(subjects.keys())
    .filter((other) => other !== r)
    .sort((a, b) => likeness(b) - likeness(a));
  // No log-concave density passes 1 / sd.
  return {
    terms,
    density,
    most: law.normal ? density(mean) : 1 / sd,
    isAll: terms.length === all.length,
    shifts,
    others,
  };
}

/** What is counted at one point. */
interface Count {
  readonly point: Float64Array;
  readonly holds: Tally;
  readonly slopes: readonly Tally[];
  /** For each row, the draws of a chunk that estimate its slope. A small slope needs few. */
  readonly shares: Int32Array;
  /** The rows that have any, those with the most first. */
  readonly estimated: Int32Array;
}

/**
 * Tangents to F(z) = Pr[z + Y ≥ 0 in every row], from draws. ∂F/∂zᵣ is the mean, over the draws, of the density with which
 * row r's pivot makes it tight, counted where the other rows then hold. That estimate has no bias.
 */
export class SampledTangents {
  readonly assumptions: readonly string[];
  private readonly subjects: readonly LawRow[];
  private readonly deviations: Float64Array;
  private readonly pivots: readonly Pivot[];
  /** What each row alone asks of its z. */
  private readonly floors: Float64Array;
  private readonly levels: readonly number[];

  /** Writes a variable for each random row's z, in standard deviations. */
  constructor(
    private readonly problem: Problem,
    private readonly constraint: ChanceConstraint,
    builder: ConvexBuilder,
    clock: Clock,
  ) {
    const subjects = lawRows(problem, { rows: withCertainRowsIn(builder, constraint) });
    const risk = riskAllowance(constraint.risk);
    const sides = subjects.map((subject) => subject.quantileRows({ risk, points: 2 ** 12, clock })?.[0]);
    this.subjects = subjects;
    this.deviations = Float64Array.from(subjects, (subject) => Math.sqrt(varianceOf(subject, lawsOf(subject))));
    this.pivots = subjects.map((_, r) => pivotOf(subjects, r, this.deviations));
    this.floors = Float64Array.from(sides, (side) => side?.level(risk) ?? -Infinity);
    this.levels = subjects.map(({ row }, r) => addLevel(builder, row, this.deviations[r], this.floors[r]));
    this.assumptions = sides.every((side) => side?.exact) ? [] : [INTEGRATION_ASSUMPTION];
  }

  /** The nominal operations for one draw. */
  workFor(points: number): number {
    const { pivots } = this;
    const each = pivots.reduce((sum, { isAll }) => sum + (isAll ? 4 : 20) + pivots.length / 60, 0);
    return samplingWork(this.problem, this.constraint) / 2 + points * each;
  }

  /**
   * A cut at each point, which must have been chosen without this stream. All of them hold for every solution, but for a
   * probability of `doubt`. None are returned if the clock ends the draws.
   */
  async cutsAt(
    points: readonly Float64Array[],
    { draws, stream, doubt, clock }: { draws: number; stream: Stream; doubt: number; clock: Clock },
  ): Promise<LinearRow[]> {
    const counts = points.map((point) => this.countFor(point));
    const chunks = Math.ceil(draws / CHUNK);
    for (let chunk = 0; chunk < chunks; chunk++) {
      if (clock.expired()) return [];
      this.addDraws(counts, new Draws(this.problem, this.constraint, CHUNK, stream));
      clock.spend(CHUNK * this.workFor(points.length));
      await clock.breathe();
    }
    const intervals = counts.reduce((sum, { estimated }) => sum + 1 + estimated.length, 0);
    return counts.map((count) => this.cutOf(count, chunks, doubt / (2 * intervals))).filter(isFiniteRow);
  }

  /** Rows that are multiples of each other give F a kink where they tie, which the grid avoids. */
  private countFor(given: Float64Array): Count {
    const { deviations, pivots } = this;
    const point = given.map((z, r) => (Math.round(z / deviations[r] / GRID) + r / given.length) * GRID * deviations[r]);
    const slopes = pivots.map(({ isAll, density, most }, r) => new Tally(isAll ? density(-point[r]) : most, isAll));
    const sizes = slopes.map(({ most }, r) => most * deviations[r]);
    const largest = Math.max(...sizes);
    // This power gives the least summed error for the work.
    const shares = Int32Array.from(sizes, (size) =>
      size > NEGLIGIBLE_SLOPE * this.constraint.risk ? Math.ceil(CHUNK * (size / largest) ** (2 / 3)) : 0,
    );
    const estimated = Int32Array.from(shares.keys())
      .filter((r) => shares[r] > 1)
      .sort((a, b) => shares[b] - shares[a]);
    return { point, holds: new Tally(1, true), slopes, shares, estimated };
  }

  private addDraws(counts: readonly Count[], draws: Draws): void {
    const { subjects, pivots } = this;
    const { length } = subjects;
    const parts = subjects.map(({ row }) => draws.sum(row.components, row.offsets));
    const pivotParts = pivots.map(({ terms, isAll }, r) =>
      isAll
        ? parts[r]
        : draws.sum(
            terms.map(({ key }) => key),
            terms.map(({ position }) => subjects[r].row.offsets[position]),
          ),
    );
    const [outcome, slacks] = [new Float64Array(length), new Float64Array(length)];
    for (let s = 0; s < draws.size; s++) {
      for (let r = 0; r < length; r++) outcome[r] = parts[r][s];
      for (const { point, holds, slopes, shares, estimated } of counts) {
        let least = Infinity;
        for (let r = 0; r < length; r++) {
          slacks[r] = point[r] + outcome[r];
          if (slacks[r] < least) least = slacks[r];
        }
        if (least >= 0) holds.add(1);
        for (let e = 0; e < estimated.length && s < shares[estimated[e]]; e++) {
          const r = estimated[e];
          const { shifts, others, isAll, density } = pivots[r];
          const slack = slacks[r];
          let at = 0;
          while (at < others.length && slacks[others[at]] >= shifts[others[at]] * slack) at++;
          if (at < others.length) continue;
          slopes[r].add(isAll ? slopes[r].most : density(pivotParts[r][s] - slack));
        }
      }
    }
  }

  /**
   * Log-concavity gives ∇F · (z − z⁰) ≥ F ln(p / F) wherever F(z) ≥ p. With slopes between a and b, and z above its floor q,
   * the left side is at most Σ b (z − z⁰) + Σ (b − a) · max(0, z⁰ − q).
   */
  private cutOf({ point, holds, slopes, shares }: Count, chunks: number, doubt: number): LinearRow {
    const level = 1 - riskAllowance(this.constraint.risk);
    const needed = (probability: number) => probability && probability * Math.log(level / probability);
    const { min, max } = holds.interval(chunks * CHUNK, doubt);
    let lower = Math.min(needed(min), needed(max));
    const values = slopes.map((tally, r) => {
      const slope = shares[r] > 1 ? tally.interval(chunks * shares[r], doubt) : { min: 0, max: tally.most };
      const ceiling = Math.max(slope.max, (NEGLIGIBLE_SLOPE * this.constraint.risk) / this.deviations[r]);
      lower += ceiling * point[r] - (ceiling - slope.min) * Math.max(0, point[r] - this.floors[r]);
      return ceiling * this.deviations[r];
    });
    return { indices: this.levels, values, lower, upper: Infinity };
  }
}
