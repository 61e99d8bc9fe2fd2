import type { Affine, Clock, Distribution } from "@chancebound/core";
import { NARROWEST_CELL } from "@chancebound/core/internal";
import {
  affineAt,
  allInvertible,
  combine,
  isInvertible,
  isSmooth,
  type LawRow,
  latticeOf,
  type Margin,
  multiplier,
  nonNegative,
  plus,
  refinedLattice,
  rowAtOutcome,
  type Summand,
  scaled,
  signOver,
  standardNormal,
  tableLaw,
  typicalMoments,
} from "@chancebound/probability/internal";

/** The cells needed grow exponentially with the number of terms. */
const MAX_TERMS = 6;
const SLICES = 16;
/** A cell's lattice has this many points over the cell's width, within limits. */
const POINTS = { perWidth: 100, min: 2 ** 10, max: 2 ** 14 };
/** In a narrower cell, smooth laws are integrated to second order, so the lattice grows more slowly. */
const SMOOTH_WIDTH = 0.1;

interface Term {
  readonly mean: number;
  readonly sd: number;
  /** sd times the multiplier. */
  readonly size: Affine;
  /** The sign of the multiplier in the cell, or 0 while it is open. */
  readonly sign: number;
  /** The term's share of the summed magnitudes lies in this range. */
  readonly low: number;
  readonly high: number;
}

/**
 * A set of x on which a row's few terms keep nearly the same proportions. There the row is at most a centre plus a
 * spread times a random quantity that does not depend on x, and the two meet as the cell shrinks. Any laws will do.
 */
export class ConicCell {
  private constructor(
    private readonly subject: LawRow,
    private readonly terms: readonly Term[],
  ) {}

  /** The cell of all x. Undefined if the row does not suit the method. */
  static whole(subject: LawRow): ConicCell | undefined {
    const { row, parts, box } = subject;
    const fit = parts.every((part) => part.kind === "table" || isInvertible(part.law));
    if (!fit || row.components.length > MAX_TERMS) return undefined;
    const terms: Term[] = [];
    const add = (position: number, law: Distribution) => {
      const { mean, sd: spread } = typicalMoments(law);
      const sd = spread || Number.EPSILON * (Math.abs(mean) || 1);
      const size = scaled(sd, multiplier(row, position));
      terms[position] = { mean, sd, size, sign: signOver(size, box), low: 0, high: 1 };
    };
    for (const part of parts) {
      if (part.kind === "law") add(part.position, part.law);
      else
        for (const j of part.positions)
          add(
            j,
            tableLaw(part, (value, position) => (position === j ? value : 0)),
          );
    }
    return new ConicCell(subject, terms);
  }

  /** Whether its cuts rest on an estimate of the error of integration. */
  get isIntegrated(): boolean {
    const { parts } = this.subject;
    return this.width < SMOOTH_WIDTH && parts.every((part) => part.kind === "law") && isSmooth(parts);
  }

  /** The inequalities that say x is in the cell. */
  walls(): Margin[] {
    const total = this.total();
    return this.terms.flatMap(({ size, sign, low, high }) => {
      if (sign === 0) return [];
      const magnitude = scaled(sign, size);
      const walls = [plus(magnitude, -low, total), ...(high < 1 ? [plus(scaled(high, total), -1, magnitude)] : [])];
      return walls.map(nonNegative);
    });
  }

  /** Two cells that cover this one. Undefined once it is too narrow to matter. */
  halves(x: Float64Array): ConicCell[] | undefined {
    const { terms } = this;
    const changed = (j: number, change: Partial<Term>) => this.narrowed(terms.with(j, { ...terms[j], ...change }));
    const open = terms.findIndex(({ sign }) => sign === 0);
    if (open >= 0) return [1, -1].map((sign) => changed(open, { sign }));
    const j = terms.reduce(
      (widest, { low, high }, k) => (high - low > terms[widest].high - terms[widest].low ? k : widest),
      0,
    );
    const { size, sign, low, high } = terms[j];
    if (high - low < NARROWEST_CELL) return undefined;
    const share = (sign * affineAt(size, x)) / affineAt(this.total(), x);
    const middle = (low + high) / 2;
    const at = share >= low && share <= high ? (3 * middle + share) / 4 : middle;
    return [changed(j, { high: at }), changed(j, { low: at })];
  }

  /** An inequality for every x in the cell at which the row fails with at most this risk. Any `outcome` will do. */
  cut(outcome: Float64Array, risk: number, clock: Clock): Margin | undefined {
    if (this.terms.some(({ sign }) => sign === 0)) return undefined;
    const bestCase = (value: number, position: number) => {
      const { sd, sign, low, high } = this.terms[position];
      const gain = (sign * (value - outcome[position])) / sd;
      return gain * (gain > 0 ? high : low);
    };
    const best = this.subject.parts.map((part): Summand & { bent?(value: number): number } => {
      if (part.kind === "table") return { law: tableLaw(part, bestCase), slope: 1 };
      const { sd, sign, high } = this.terms[part.position];
      return { law: part.law, slope: (sign * high) / sd, bent: (value: number) => bestCase(value, part.position) };
    });
    if (!allInvertible(best)) return undefined;
    const { width } = this;
    const points = Math.min(POINTS.max, Math.max(POINTS.min, 2 ** Math.ceil(Math.log2(POINTS.perWidth / width))));
    const law = this.isIntegrated
      ? refinedLattice(best, {
          risk,
          points: Math.min(points, POINTS.min * 2 ** Math.floor(Math.log2(SMOOTH_WIDTH / width) / 2)),
          clock,
        })
      : latticeOf(best, { risk, points, clock });
    const level = -law.quantile(risk).high;
    return { centre: rowAtOutcome(this.subject.row, outcome), spread: this.total(), level };
  }

  /**
   * For a row of two terms, cuts that hold in the whole cell and are nearly the best that any convex relaxation has.
   * Slices of the cell give a ceiling on the quantile at each proportion, and its concave hull gives the cuts.
   */
  envelope(risk: number, clock: Clock): Margin[] {
    const { terms } = this;
    if (terms.length !== 2 || terms.some(({ sign }) => sign === 0)) return [];
    const ends = Array.from(
      { length: SLICES + 1 },
      (_, k) => terms[0].low + ((terms[0].high - terms[0].low) * k) / SLICES,
    );
    const ceilings = ends.map(() => -Infinity);
    for (let k = 0; k < SLICES; k++) {
      const share = (ends[k] + ends[k + 1]) / 2;
      const reach = standardNormal.quantile(risk) / Math.hypot(share, 1 - share);
      const outcome = Float64Array.from(
        terms,
        ({ mean, sd, sign }, j) => mean + sign * sd * reach * (j === 0 ? share : 1 - share),
      );
      const level = this.narrowed(terms.with(0, { ...terms[0], low: ends[k], high: ends[k + 1] })).cut(
        outcome,
        risk,
        clock,
      )?.level;
      if (level === undefined || !Number.isFinite(level)) return [];
      const [first, second] = terms.map(({ sd, sign }, j) => (sign * outcome[j]) / sd);
      for (const end of [k, k + 1])
        ceilings[end] = Math.max(ceilings[end], ends[end] * first + (1 - ends[end]) * second - level);
    }
    const cuts: Margin[] = [];
    for (let from = 0; from < SLICES; ) {
      const slopeTo = (k: number) => (ceilings[k] - ceilings[from]) / (ends[k] - ends[from]);
      const to = ends.reduce(
        (steepest, _, k) => (k > from && slopeTo(k) >= slopeTo(steepest) ? k : steepest),
        from + 1,
      );
      const weights = [1, 0].map((share) => ceilings[from] + slopeTo(to) * (share - ends[from]));
      cuts.push(
        nonNegative(
          combine([
            [1, this.subject.row.fixed],
            ...terms.map(({ sign, size }, j) => [sign * weights[j], size] as const),
          ]),
        ),
      );
      from = to;
    }
    return cuts;
  }

  private get width(): number {
    return Math.max(...this.terms.map(({ low, high }) => high - low));
  }

  private total(): Affine {
    return combine(this.terms.map(({ sign, size }) => [sign, size] as const));
  }

  /** The shares sum to 1, so each range limits the others. */
  private narrowed(terms: readonly Term[]): ConicCell {
    const lows = terms.reduce((sum, { low }) => sum + low, 0);
    const highs = terms.reduce((sum, { high }) => sum + high, 0);
    return new ConicCell(
      this.subject,
      terms.map((term) => ({
        ...term,
        low: Math.max(term.low, 1 - highs + term.high),
        high: Math.min(term.high, 1 - lows + term.low),
      })),
    );
  }
}
