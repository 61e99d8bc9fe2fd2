import {
  type Affine,
  type Clock,
  type LinearRow,
  type Phi,
  type ScenarioTable,
  scenarioCoefficients,
  sparseDot,
} from "@chancebound/core";
import { asCost, type ConvexBuilder, type ConvexProgram, type Expansion, loadSolver } from "@chancebound/solver";
import { phiLoss } from "./phi-term.js";
import { isHard, minimize, type RelaxedRow, raised } from "./row.js";
import { scenarioForms } from "./scenario-forms.js";

/** Scenario limits that differ by less than this share say no more than their largest does. */
const ALIKE = 0.01;
const NO_LOSS: Expansion = { value: 0, slope: 0, curvature: 0 };

/** Proposition 1 for a table with one row: Σ pₛ·(1 − φ(gₛ / Lₛ + 1) / φ(1)) ≤ ε. With φβ this is (9). */
export class TableRow implements RelaxedRow {
  readonly limit: number;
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
    this.loss = phiLoss(phi);
  }

  addTo(builder: ConvexBuilder, limit: number): void {
    const { table, limits, members } = this;
    if (limit === Infinity || members.length === 0) return;
    if (isHard(limit, this.limit)) {
      for (const s of this.decisive()) builder.addNonNegative(raised(this.form(s), limit));
      return;
    }
    const forms = scenarioForms(table.rows[0], builder);
    const linear = { indices: new Int32Array(0), values: new Float64Array(0), constant: -table.risk };
    builder.addConvex({ kind: "sum", linear, forms, term: (s, slack) => this.term(s, slack, limit) });
    // Unless φ is flat, neither one L for all nor an L for each gives the tighter set (Table 3), so take both.
    if (members.some((s) => limits[s] < (1 - ALIKE) * this.limit)) {
      builder.addConvex({ kind: "sum", linear, forms, term: (s, slack) => this.term(s, slack, limits[s]) });
    }
  }

  /** Most scenarios are ruled out by an LP over the tangents at the points found for earlier ones. */
  async worstShortfall(program: ConvexProgram, limit: number, clock: Clock): Promise<number> {
    const { ceilings } = this;
    const scenarios = this.decisive().sort((a, b) => ceilings[b] - ceilings[a] || 0);
    const outer = (await loadSolver()).open(program);
    try {
      let reached = -Infinity;
      for (const s of scenarios) {
        if (ceilings[s] <= reached || clock.expired()) break;
        const { cost, offset } = asCost(this.form(s), program.cost.length);
        outer.setCost(cost, offset);
        ceilings[s] = Math.min(ceilings[s], -outer.solve({ clock }).bound);
        await clock.breathe();
        if (ceilings[s] <= reached) continue;
        const { bound, x } = await minimize(this.form(s), program, clock);
        ceilings[s] = Math.min(ceilings[s], -bound);
        reached = Math.max(reached, ceilings[s]);
        if (x && limit < Infinity) outer.addRows([this.tangent(x, limit)]);
      }
    } finally {
      outer.dispose();
    }
    return scenarios.reduce((most, s) => Math.max(most, ceilings[s]), -Infinity);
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
    let upper = this.table.risk;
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
