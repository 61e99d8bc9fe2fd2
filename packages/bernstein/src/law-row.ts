import type { Affine, Clock, Distribution } from "@chancebound/core/internal";
import type { ScenarioRow, ScenarioTable } from "@chancebound/scenarios/internal";
import type { ConvexBuilder, ConvexProgram, Expansion, Forms } from "@chancebound/solver/internal";
import { type Factors, NO_TERMS } from "./factors.js";
import { isHard, logEta, minimize, type RelaxedRow, raised } from "./row.js";

const OUTSIDE_DOMAIN: Expansion = { value: Infinity, slope: Number.NaN, curvature: Number.NaN };

export function logMgfAt(law: Distribution, t: number): Expansion {
  return law.logMgf?.(t) ?? OUTSIDE_DOMAIN;
}

/** The row's value in each scenario, plus a variable. The row has no g₀, so with a stride of 0 it has no columns. */
function plusVariable({ columns, coefficients, stride, constants }: ScenarioRow, variable: number): Forms {
  const wider = new Float64Array(constants.length * (stride + 1)).fill(1);
  for (let s = 0; s < constants.length; s++)
    wider.set(coefficients.subarray(s * stride, (s + 1) * stride), s * (stride + 1));
  return { columns: Int32Array.from([...columns, variable]), coefficients: wider, offsets: constants };
}

/** Adds a variable v ≥ L·log E[exp(−u / L)] for the table's part u of a row, and returns its index. */
function addTableFactor(builder: ConvexBuilder, { rows, probabilities }: ScenarioTable, limit: number): number {
  const variable = builder.addVariable();
  builder.addConvex({
    kind: "sum",
    linear: { ...NO_TERMS, constant: -1 },
    forms: plusVariable(rows[0], variable),
    term(s, u) {
      const value = probabilities[s] > 0 ? probabilities[s] * Math.exp(-u / limit) : 0;
      return { value, slope: -value / limit, curvature: value / (limit * limit) };
    },
  });
  return variable;
}

/** Proposition 3: −g₀ / L + Σ Λⱼ(−gⱼ / L) ≤ log η(ε). A table is one more independent factor. */
export class LawRow implements RelaxedRow {
  constructor(
    private readonly factors: Factors,
    private readonly risk: number,
    readonly limit: number,
    /** Lies under g for every outcome. */
    private readonly floor: Affine | undefined,
  ) {}

  addTo(builder: ConvexBuilder, limit: number): void {
    const { floor, risk } = this;
    if (limit === Infinity) return;
    if (floor && isHard(limit, this.limit)) {
      builder.addNonNegative(raised(floor, limit));
      return;
    }
    const { onLaws, laws, tables } = this.factors;
    const { fixed, multipliers, offsets } = onLaws;
    const scaled = (value: number) => -value / limit;
    const standIns = tables.map((table) => addTableFactor(builder, table, limit));
    builder.addConvex({
      kind: "sum",
      linear: {
        indices: Int32Array.from([...fixed.indices, ...standIns]),
        values: Float64Array.from([...fixed.values, ...standIns.map(() => -1)], scaled),
        constant: scaled(fixed.constant) - logEta(risk),
      },
      forms: { ...multipliers, values: multipliers.values.map(scaled), offsets: offsets.map(scaled) },
      term: (j, t) => logMgfAt(laws[j], t),
      domain: {
        lower: offsets.map((_, j) => laws[j].mgfDomain?.min ?? -Infinity),
        upper: offsets.map((_, j) => laws[j].mgfDomain?.max ?? Infinity),
      },
    });
  }

  async worstShortfall(program: ConvexProgram, _limit: number, clock: Clock): Promise<number> {
    return this.floor ? -(await minimize(this.floor, program, clock)).bound : Infinity;
  }
}
