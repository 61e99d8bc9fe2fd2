import {
  type Affine,
  type Clock,
  type LinearRow,
  type Phi,
  ROUNDING,
  sparseDot,
  withRows,
} from "@chancebound/core/internal";
import { openFloors } from "@chancebound/probability/internal";
import { type ScenarioTable, scenarioCoefficients } from "@chancebound/scenarios/internal";
import type { ConvexBuilder, ConvexProgram, Expansion } from "@chancebound/solver/internal";
import { NO_TERMS } from "./factors.js";
import { phiLoss } from "./phi-term.js";
import { isHard, minimize, type RelaxedRow, raised } from "./row.js";

/** Scenario limits that differ by less than this share say no more than their largest does. */
const ALIKE = 0.01;
const NEWTON_STEPS = 60;
/** Where L dwarfs a slack, φ loses it to rounding. A risk of at least this leaves room for that. */
const LEAST_RISK = 1e-14;
const NO_LOSS: Expansion = { value: 0, slope: 0, curvature: 0 };

/** Where a convex, falling function reaches 0. From the left, Newton's steps never pass that point. */
function rootFromLeft(f: (z: number) => Pick<Expansion, "value" | "slope">, from: number): number {
  let z = from;
  for (let round = 0; round < NEWTON_STEPS; round++) {
    const { value, slope } = f(z);
    if (!(value > ROUNDING && slope < 0)) return round === 0 ? -Infinity : z;
    z -= value / slope;
  }
  return z;
}

/** Proposition 1 for a table with one row: Σ pₛ·(1 − φ(gₛ / Lₛ + 1) / φ(1)) ≤ ε. With φβ this is (9). */
export class TableRow implements RelaxedRow {
  readonly limit: number;
  private readonly risk: number;
  private readonly loss: (t: number) => Expansion;
  /** The scenarios that take part. The others count as met, since they always hold or have no limit. */
  private readonly members: number[];
  private readonly isMember: Uint8Array;
  /** For each scenario, the least ceiling so far on its shortfall at a feasible point. */
  private readonly ceilings: Float64Array;

  constructor(
    private readonly table: ScenarioTable,
    private readonly limits: Float64Array,
    phi: Phi,
  ) {
    const canFail = Array.from(limits.keys()).filter((s) => limits[s] > 0 && table.probabilities[s] > 0);
    const limited = canFail.filter((s) => limits[s] < Infinity);
    this.members = limited.length > 0 ? limited : canFail;
    this.isMember = new Uint8Array(table.count);
    for (const s of this.members) this.isMember[s] = 1;
    this.limit = this.members.reduce((most, s) => Math.max(most, limits[s]), 0);
    this.ceilings = limits.slice();
    this.risk = Math.max(table.risk, LEAST_RISK);
    this.loss = phiLoss(phi);
  }

  addTo(builder: ConvexBuilder, limit: number): void {
    const { limits, members } = this;
    if (limit === Infinity || members.length === 0) return;
    if (isHard(limit, this.limit)) {
      for (const s of this.decisive()) builder.addNonNegative(raised(this.form(s), limit));
      return;
    }
    // At risk 0 every scenario must hold, and the set of a flat φ has no interior for the solver to start from.
    if (this.table.risk === 0) {
      for (const s of this.decisive()) builder.addNonNegative(this.form(s));
      return;
    }
    this.addMeanLoss(builder, limit, () => limit);
    // Unless φ is flat, neither one L for all nor an L for each gives the tighter set (Table 3), so take both.
    if (members.some((s) => limits[s] < (1 - ALIKE) * this.limit)) this.addMeanLoss(builder, limit, (s) => limits[s]);
  }

  /** Few scenarios need a convex solve. LPs over the tangents at the points found so far rule out the others. */
  async worstShortfall(program: ConvexProgram, limit: number, clock: Clock): Promise<number> {
    const { ceilings } = this;
    const tangents: LinearRow[] = [];
    let open = this.decisive();
    let reached = -Infinity;
    while (open.length > 0 && !clock.expired()) {
      const worst = open.reduce((most, s) => (ceilings[s] > ceilings[most] ? s : most));
      const { bound, x } = await minimize(this.form(worst), program, clock);
      ceilings[worst] = Math.min(ceilings[worst], -bound);
      reached = Math.max(reached, ceilings[worst]);
      open = open.filter((s) => ceilings[s] > reached);
      if (!x || limit === Infinity || open.length === 0) continue;
      tangents.push(this.tangent(x, limit));
      const floors = await openFloors(withRows(program, tangents), clock);
      for (const s of open) {
        ceilings[s] = Math.min(ceilings[s], -floors.least(this.form(s)));
        await clock.breathe();
      }
      floors.dispose();
      open = open.filter((s) => ceilings[s] > reached);
    }
    return this.decisive().reduce((most, s) => Math.max(most, ceilings[s]), -Infinity);
  }

  private addMeanLoss(builder: ConvexBuilder, limit: number, limitIn: (s: number) => number): void {
    const { risk } = this;
    const { columns, coefficients, stride, constants } = this.table.rows[0];
    const term = (s: number, slack: number) => this.term(s, slack, limitIn(s));
    if (stride > 0) {
      const forms = { columns, coefficients, offsets: constants };
      builder.addConvex({ kind: "sum", linear: { ...NO_TERMS, constant: -risk }, forms, term });
      return;
    }
    // With a random right-hand side alone, the loss falls as the shared part rises, so the constraint is linear.
    const excessLoss = (shared: number) => {
      const sum = { value: -risk, slope: 0 };
      for (const s of this.members) {
        const { value, slope } = term(s, shared + constants[s]);
        sum.value += value;
        sum.slope += slope;
      }
      return sum;
    };
    const lower = rootFromLeft(excessLoss, -constants[this.decisive()[0]] - limit);
    builder.addRow({ indices: columns, values: coefficients, lower, upper: Infinity });
  }

  /** With a random right-hand side alone, the worst scenario speaks for all. */
  private decisive(): number[] {
    const { stride, constants } = this.table.rows[0];
    if (stride > 0 || this.members.length === 0) return [...this.members];
    return [this.members.reduce((worst, s) => (constants[s] < constants[worst] ? s : worst))];
  }

  private form(s: number): Affine {
    const [row] = this.table.rows;
    return { indices: row.columns, values: scenarioCoefficients(row, s), constant: row.constants[s] };
  }

  private term(s: number, slack: number, limit: number): Expansion {
    if (!this.isMember[s]) return NO_LOSS;
    const p = this.table.probabilities[s];
    const { value, slope, curvature } = this.loss(slack / limit + 1);
    return { value: p * value, slope: (p * slope) / limit, curvature: (p * curvature) / (limit * limit) };
  }

  private tangent(x: Float64Array, limit: number): LinearRow {
    const { columns } = this.table.rows[0];
    const values = new Float64Array(columns.length);
    let upper = this.risk;
    for (const s of this.members) {
      const form = this.form(s);
      const varying = sparseDot(form, x);
      const { value, slope } = this.term(s, varying + form.constant, limit);
      upper -= value - slope * varying;
      for (let e = 0; e < values.length; e++) values[e] += slope * form.values[e];
    }
    return { indices: columns, values, lower: -Infinity, upper };
  }
}
