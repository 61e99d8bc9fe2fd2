import {
  type Box,
  type Clock,
  LP_TOLERANCE,
  ROUNDING,
  SIMPLEX_TOLERANCE,
  SMALLEST_PIVOT,
  SOLVE_MARGIN,
} from "@chancebound/core/internal";
import { cancels, contradicts, hiddenGain, type Proof, proofOf, REFINEMENTS, refined } from "../linear/certificate.js";
import { largestMagnitude } from "../linear/scaling.js";
import type { Outcome } from "../outcome.js";
import { padded } from "./arena.js";
import { Breakpoints } from "./breakpoints.js";
import { HingeProgram } from "./hinge-program.js";
import { type SavedTableau, Tableau } from "./tableau.js";

const PATIENCE = 20;
const FIRST_SPREAD = 1e-7;
const BELOW = -1;
const ABOVE = 1;

export interface Vertex {
  readonly tableau: SavedTableau;
  readonly pinnedValues: Float64Array;
}

/**
 * Solves a hinge program with few variables and many dense rows. It is a primal simplex whose line search passes many
 * kinks at once, so it restarts cheaply after any change. Variables should have sizes near 1.
 */
export class DenseSimplex extends HingeProgram {
  /** The current point. */
  readonly x: Float64Array;
  /** After a solve: cost less the rows' share, for each variable. */
  readonly reducedCosts: Float64Array;
  /** After a solve: valid whatever the status, because it is summed from the multipliers and the original rows. */
  bound = -Infinity;

  private readonly tableau: Tableau;
  private readonly breakpoints: Breakpoints;
  private readonly gradient: Float64Array;
  private readonly multipliers: Float64Array;
  // Numbered like the limits.
  private readonly values: Float64Array;
  private readonly rates: Float64Array;
  private readonly sides: Int8Array;
  /** How many hard limits are broken. While there are any, only their total is minimized. */
  private broken = 0;
  private tolerance = SIMPLEX_TOLERANCE;
  private slopeScale = 1;
  private careful = false;

  constructor(box: Box, rowCapacity: number) {
    const n = box.lower.length;
    const total = padded(n) + padded(rowCapacity);
    super(box, rowCapacity, 4 * total + Tableau.room(n, rowCapacity));
    const { arena, stride } = this;
    this.tableau = new Tableau(arena, n, rowCapacity);
    this.breakpoints = new Breakpoints(total);
    this.gradient = arena.doubles(stride);
    this.reducedCosts = arena.doubles(stride).subarray(0, n);
    this.values = arena.doubles(total);
    this.rates = arena.doubles(total);
    this.x = this.values.subarray(0, n);
    this.multipliers = new Float64Array(rowCapacity);
    this.sides = new Int8Array(total);
  }

  /** Drops the rows from `count` on, and restarts from the current point. */
  truncateRows(count: number): void {
    this.rowCount = count;
    this.tableau.reset();
  }

  /** Restarts from a point, which need not be a vertex. */
  moveTo(point: ArrayLike<number>): void {
    this.tableau.reset();
    this.x.set(point);
  }

  /** aᵢ · x. */
  activity(i: number): number {
    return this.values[this.stride + i] * this.rowUnits[i];
  }

  /** After a solve: the row's dual value, or its part in the proof of infeasibility. */
  multiplier(i: number): number {
    return this.multipliers[i] / this.rowUnits[i];
  }

  save(): Vertex {
    const { inSlot } = this.tableau;
    const pinnedValues = new Float64Array(this.n);
    for (let s = 0; s < this.n; s++) pinnedValues[s] = this.values[inSlot[s]];
    return { tableau: this.tableau.save(), pinnedValues };
  }

  restore({ tableau, pinnedValues }: Vertex): void {
    this.tableau.restore(tableau);
    for (let s = 0; s < this.n; s++) this.values[tableau.inSlot[s]] = pinnedValues[s];
  }

  /** A copy of x, corrected so that the pinned rows hold to the last digits. */
  point(): Float64Array {
    const { n, stride, tableau, byRow, x } = this;
    const errors = new Float64Array(stride + this.rowCount);
    for (const v of tableau.inSlot) {
      if (v < n) continue;
      errors[v] = this.values[v];
      for (let j = 0; j < n; j++) errors[v] -= byRow[(v - stride) * stride + j] * x[j];
    }
    tableau.fillBasics(errors);
    const noise = 4 * Number.EPSILON * largestMagnitude(x);
    return x.map((value, j) => {
      const corrected = Math.abs(value + errors[j]) < noise && errors[j] !== 0 ? 0 : value + errors[j];
      return Math.min(this.upper[j], Math.max(this.lower[j], corrected));
    });
  }

  /** `unbounded` is a finding to act on, not a proof. */
  solve(clock?: Clock): Outcome["status"] {
    if (!this.start()) {
      this.multipliers.fill(0);
      this.bound = Infinity;
      return "infeasible";
    }
    let status = this.pivot(PATIENCE, clock);
    for (let spread = FIRST_SPREAD; status === "stalled"; spread /= 100) {
      // Limits that meet in one vertex are spread apart for a while. The last pass goes by chance instead.
      const restore = this.spreadLimits((spread * this.tolerance) / SIMPLEX_TOLERANCE, new Set(this.tableau.inSlot));
      this.start();
      this.pivot(Infinity, clock);
      restore();
      this.start();
      status = this.pivot(spread > FIRST_SPREAD / 10 ? PATIENCE : Infinity, clock);
    }
    let proof = this.certify();
    if (!proof.tight && status !== "stopped" && status !== "unbounded") {
      // Beside a large penalty, a slope that matters can pass for 0. So each is now judged by its own terms.
      this.careful = true;
      this.start();
      const last = this.pivot(PATIENCE, clock);
      status = last === "stalled" ? status : last;
      proof = this.certify();
      this.careful = false;
    }
    const { bound, size } = proof;
    if (this.broken === 0) {
      this.bound = bound;
      return status === "optimal" && bound === -Infinity ? "stopped" : status;
    }
    this.bound = contradicts({ bound, size: size + 1 }) ? Infinity : -Infinity;
    return this.bound > 0 ? "infeasible" : "stopped";
  }

  /** Pivots until no edge descends, or until `patience` pivots in a row have not moved the point. */
  private pivot(patience: number, clock?: Clock): Outcome["status"] | "stalled" {
    const { tableau, n } = this;
    let status: ReturnType<DenseSimplex["pivot"]> = "stopped";
    let pivots = 0;
    for (let stalls = 0; status === "stopped" && pivots < 1000 + 50 * n + this.rowCount; pivots++) {
      if (tableau.age > 200 + n) this.start();
      if ((pivots & 31) === 31 && clock?.secondsLeft() === 0) break;
      const step = this.improve(stalls > PATIENCE ? stalls : 0);
      if (step === undefined) status = this.broken > 0 ? "infeasible" : "optimal";
      else if (step < Infinity) stalls = step > this.tolerance ? 0 : stalls + 1;
      else if (this.broken === 0) status = "unbounded";
      else break;
      if (stalls > patience) status = "stalled";
    }
    clock?.spend((pivots + 1) * (400 + 12 * n + (tableau.size * n) / 2 + this.rowCount * (4 + tableau.size / 6)));
    return status;
  }

  /** Recomputes the point from the pinned values. False if some limits cross. */
  private start(): boolean {
    const { n, tableau, values, lower, upper, picks, weights } = this;
    if (tableau.age > 100 + n) tableau.refresh(this.byRow);
    for (let v = 0; v < this.stride + this.rowCount; v++) {
      if (lower[v] > upper[v] && this.penalties[v] === Infinity) return false;
    }
    const { inSlot } = tableau;
    const pinned = this.rates;
    for (let s = 0; s < n; s++) {
      const v = inSlot[s];
      values[v] = Math.min(upper[v], Math.max(lower[v], values[v]));
      pinned[v] = values[v];
    }
    tableau.fillBasics(values);
    let count = 0;
    let largest = 0;
    for (let j = 0; j < n; j++) {
      if (values[j] === 0) continue;
      largest = Math.max(largest, Math.abs(values[j]));
      picks[count] = j;
      weights[count++] = values[j];
    }
    this.combineColumns(count, values);
    for (let s = 0; s < n; s++) values[inSlot[s]] = pinned[inSlot[s]];
    this.tolerance = SIMPLEX_TOLERANCE * (1 + largest);
    this.classify(true);
    return true;
  }

  /** Notes which side of its limits everything is on, and sums the gradient that follows. */
  private classify(hardToo: boolean): void {
    const { n, stride, values, lower, upper, penalties, sides, tolerance, gradient, picks, weights } = this;
    const total = stride + this.rowCount;
    let broken = 0;
    for (let v = 0; v < total; v++) {
      const below = values[v] < lower[v] - tolerance;
      const hard = penalties[v] === Infinity;
      const side = below ? BELOW : values[v] > upper[v] + tolerance ? ABOVE : 0;
      sides[v] = hardToo || (below && !hard) ? side : 0;
      if (sides[v] === ABOVE || (sides[v] === BELOW && hard)) broken++;
    }
    this.broken = broken;
    let count = 0;
    let largest = broken > 0 ? 1 : largestMagnitude(this.cost);
    for (let v = stride; v < total; v++) {
      const slope = sides[v] === 0 ? 0 : this.slopeOf(v);
      if (slope === 0) continue;
      largest = Math.max(largest, -slope);
      picks[count] = v - stride;
      weights[count++] = slope;
    }
    this.combineRows(count, gradient);
    for (let j = 0; j < n; j++) gradient[j] += broken > 0 ? sides[j] : this.cost[j];
    this.slopeScale = largest;
  }

  /** What a unit rise of a variable or row adds to the current objective, on the side where it is. */
  private slopeOf(v: number): number {
    const side = this.sides[v];
    if (side === BELOW && this.penalties[v] < Infinity) return this.broken > 0 ? 0 : -this.penalties[v];
    return side;
  }

  private setSide(v: number, side: number): void {
    const { stride, gradient, byRow } = this;
    const before = this.slopeOf(v);
    this.sides[v] = side;
    const change = this.slopeOf(v) - before;
    if (change === 0) return;
    this.slopeScale = Math.max(this.slopeScale, Math.abs(change));
    if (v < stride) gradient[v] += change;
    else for (let j = 0, e = (v - stride) * stride; j < this.n; j++, e++) gradient[j] += change * byRow[e];
  }

  /** Moves along the steepest edge, or along a varying one to escape a stall. Undefined if no edge descends. */
  private improve(shuffle: number): number | undefined {
    const { n, tableau, values, lower, upper, penalties } = this;
    const slopes = tableau.express(this.gradient, 0);
    const threshold = this.careful ? 0 : (SIMPLEX_TOLERANCE * this.slopeScale) ** 2;
    let best = -1;
    let bestScore = 0;
    let bestSlope = 0;
    for (let s = 0; s < n; s++) {
      const v = tableau.inSlot[s];
      let slope = slopes[s];
      if (slope < 0) {
        if (values[v] >= upper[v]) continue;
      } else if (values[v] > lower[v]) slope = -slope;
      else if (penalties[v] === Infinity) continue;
      else slope = (this.broken > 0 ? 0 : penalties[v]) - slope;
      let score = (slope * slope) / tableau.edgeSquare(s);
      if (slope >= 0 || !(score > threshold) || (this.careful && this.isNoise(slope, s))) continue;
      if (shuffle > 0) score = 1 + (Math.imul((s + 1) ^ (shuffle << 10), 0x9e3779b1) >>> 8);
      if (score <= bestScore) continue;
      best = s;
      bestScore = score;
      bestSlope = slope;
    }
    return best < 0 ? undefined : this.move(best, slopes[best] < 0 ? 1 : -1, bestSlope);
  }

  private computeRates(slot: number, sign: number): void {
    const { n, stride, rates, picks, weights } = this;
    const { basics, entries, size, inSlot } = this.tableau;
    for (let b = 0; b < size; b++) {
      picks[b] = basics[b];
      weights[b] = sign * entries[b * stride + slot];
      rates[basics[b]] = weights[b];
    }
    picks[size] = inSlot[slot];
    weights[size] = sign;
    this.combineColumns(inSlot[slot] < n ? size + 1 : size, rates);
    for (let s = 0; s < n; s++) rates[inSlot[s]] = 0;
    rates[inSlot[slot]] = sign;
  }

  /** Follows one edge until the objective stops falling or a hard limit blocks it. Returns the step. */
  private move(slot: number, sign: number, firstSlope: number): number {
    const { stride, tableau, breakpoints, values, rates, lower, upper, penalties, sides, tolerance } = this;
    const { steps, owners } = breakpoints;
    const total = stride + this.rowCount;
    const repairing = this.broken > 0;
    const entering = tableau.inSlot[slot];
    const smallest = SMALLEST_PIVOT * Math.sqrt(tableau.edgeSquare(slot));
    if (sign < 0 && values[entering] <= lower[entering]) this.setSide(entering, BELOW);
    this.computeRates(slot, sign);

    // Each wall gives way by the tolerance, so that among near ties the largest pivot wins.
    let reach = Infinity;
    let stop = -1;
    let count = 0;
    for (let v = 0; v < total; v++) {
      const rate = rates[v];
      const side = sides[v];
      let wall = Infinity;
      if (rate > smallest) {
        if (side === ABOVE) continue;
        wall = upper[v] - values[v];
        if (side === BELOW && (repairing ? penalties[v] === Infinity : penalties[v] > 0)) {
          steps[count] = (lower[v] - values[v]) / rate;
          owners[count++] = v;
        }
      } else if (rate < -smallest && side !== BELOW) {
        const penalty = penalties[v];
        if (penalty === Infinity) wall = values[v] - lower[v];
        if (side === ABOVE || (!repairing && penalty > 0 && penalty < Infinity)) {
          steps[count] = ((side === ABOVE ? upper[v] : lower[v]) - values[v]) / rate;
          owners[count++] = v;
        }
      } else continue;
      if (wall + tolerance < reach * Math.abs(rate)) {
        reach = (wall + tolerance) / Math.abs(rate);
        stop = v;
      }
    }
    let target = stop < 0 ? 0 : rates[stop] > 0 ? upper[stop] : lower[stop];
    let mended = 0;
    breakpoints.arrange(count, stop < 0 ? Number.MAX_VALUE : Math.max(0, (target - values[stop]) / rates[stop]));
    for (let slope = firstSlope; breakpoints.size > 0; breakpoints.dropNearest()) {
      const v = owners[0];
      slope += Math.abs(rates[v]) * (repairing ? 1 : penalties[v]);
      if (repairing) mended++;
      if (slope >= LP_TOLERANCE * firstSlope) {
        stop = v;
        target = sides[v] === ABOVE ? upper[v] : lower[v];
        break;
      }
      this.setSide(v, sides[v] === 0 ? BELOW : 0);
    }
    if (stop < 0) return Infinity;

    const step = Math.max(0, (target - values[stop]) / rates[stop]);
    for (let v = 0; v < total; v++) values[v] += step * rates[v];
    values[stop] = target;
    this.setSide(stop, 0);
    if (stop !== entering) {
      if (stop >= stride) tableau.express(this.byRow, (stop - stride) * stride);
      tableau.pivot(slot, stop);
    }
    if (mended >= this.broken && repairing) this.classify(false);
    else this.broken -= mended;
    return step;
  }

  private isNoise(slope: number, slot: number): boolean {
    return cancels(slope, this.careful ? this.tableau.termSize(this.gradient, slot) : this.slopeScale);
  }

  /** Reads the multipliers off the vertex, and refines them while they prove less than the point's own objective. */
  private certify(): Proof & { tight: boolean } {
    const { n, stride, tableau, multipliers, penalties, sides } = this;
    const capOf = (v: number) => (this.broken > 0 && penalties[v] < Infinity ? 0 : penalties[v]);
    const slopes = tableau.express(this.gradient, 0);
    for (let i = 0; i < this.rowCount; i++) multipliers[i] = sides[stride + i] === 0 ? 0 : -this.slopeOf(stride + i);
    for (let s = 0; s < n; s++) {
      const v = tableau.inSlot[s];
      if (v >= n && !this.isNoise(slopes[s], s)) multipliers[v - stride] = Math.min(slopes[s], capOf(v));
    }
    for (let round = 0; ; round++) {
      const proof = this.sumBound();
      if (proof.tight || round === REFINEMENTS) return proof;
      // Outside its bounds, a variable keeps the slope that it has in the total violation.
      for (let j = 0; j < n; j++) this.reducedCosts[j] += sides[j];
      const corrections = tableau.express(this.reducedCosts, 0);
      tableau.inSlot.forEach((v, s) => {
        if (v >= n) multipliers[v - stride] = Math.min(refined(multipliers[v - stride], corrections[s]), capOf(v));
      });
    }
  }

  /** Weak duality: penalty · (lower − a · x)⁺ ≥ y · (lower − a · x) for any y from 0 to the penalty. */
  private sumBound(): Proof & { tight: boolean } {
    const { n, stride, multipliers, lower, upper, picks, weights, reducedCosts, x } = this;
    let [bound, size, count, lost, total] = [0, 0, 0, 0, 0];
    for (let i = 0; i < this.rowCount; i++) {
      const y = multipliers[i];
      if (y === 0) continue;
      const term = y * (y > 0 ? lower : upper)[stride + i];
      if (!Number.isFinite(term)) {
        multipliers[i] = 0;
        continue;
      }
      bound += term;
      size += Math.abs(term);
      total += Math.abs(y);
      picks[count] = i;
      weights[count++] = -y;
    }
    this.combineRows(count, reducedCosts);
    const harmless = (SOLVE_MARGIN * size) / Number.EPSILON;
    for (let j = 0; j < n; j++) {
      const cost = this.broken > 0 ? 0 : this.cost[j];
      const reduced = reducedCosts[j] + cost;
      const side = reduced > 0 ? lower[j] : upper[j];
      reducedCosts[j] = reduced;
      // No entry of a row reaches 2. The terms are summed only where their rounding could matter.
      let terms = Math.abs(cost) + 2 * total;
      if (cancels(reduced, terms) && !(terms * (upper[j] - lower[j]) < harmless)) {
        terms = Math.abs(cost);
        for (let e = 0; e < count; e++) terms += Math.abs(weights[e] * this.byRow[picks[e] * stride + j]);
        if (cancels(reduced, terms)) {
          bound -= hiddenGain(reduced, terms, x[j], lower[j], upper[j]);
          continue;
        }
      }
      if (reduced === 0) continue;
      bound += reduced * side;
      size += Math.abs(reduced * side);
      lost += reduced * (x[j] - side);
    }
    return { ...proofOf(bound, size), tight: lost < Infinity && lost <= LP_TOLERANCE * size + ROUNDING };
  }
}
