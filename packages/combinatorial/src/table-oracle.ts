import {
  type Box,
  type ChanceConstraint,
  type ChanceRow,
  type Clock,
  type LinearRow,
  matrixRow,
  type Outcomes,
  packMatrix,
  ROW_TOLERANCE,
  riskAllowance,
  type SparseMatrix,
  scenarioSlacks,
  sparse,
} from "@chancebound/core/internal";

/** Beyond this many coefficients in all scenarios, a cut costs more than the nodes that it saves. */
const MAX_ENTRIES = 4e6;

/** A row in each scenario: the matrix's row s times x, plus `constants[s]`. */
interface ScenarioRows extends SparseMatrix {
  readonly constants: Float64Array;
}

function expand(row: ChanceRow, outcomes: Outcomes): ScenarioRows {
  const columns = Array.from(row.components, (component) => outcomes.column(component));
  const constants = new Float64Array(outcomes.count).fill(row.fixed.constant);
  const scenarios = Array.from(constants, (_, s) => {
    const entries = new Map(Array.from(row.fixed.indices, (j, e) => [j, row.fixed.values[e]]));
    columns.forEach(({ values, first, stride }, position) => {
      const value = values[first + s * stride];
      if (value === 0) return;
      const factor = matrixRow(row.multipliers, position);
      constants[s] += value * row.offsets[position];
      for (const [e, j] of factor.indices.entries()) entries.set(j, (entries.get(j) ?? 0) + value * factor.values[e]);
    });
    return { indices: [...entries.keys()], values: [...entries.values()] };
  });
  return { ...packMatrix(scenarios), constants };
}

/**
 * A scenario's row that falls short by d at the box's lower corner b holds only if Σ (xⱼ − bⱼ) · min(1, gainⱼ⁺ / d) ≥ 1,
 * for whole numbers x. Summing this over the scenarios that x leaves unmended, each by its worst row, gives a cut in
 * x alone: the Benders cut of the big-M model with its coefficients tightened to the box.
 */
function coverageCut(
  rows: readonly ScenarioRows[],
  { count, weights }: Outcomes,
  risk: number,
  box: Box,
  x: Float64Array,
) {
  const { lower, upper } = box;
  const coefficients = new Float64Array(x.length);
  let unmended = 0;
  for (let s = 0; s < count; s++) {
    let [worst, leastMended, worstDeficit] = [-1, 1, 0];
    for (let r = 0; r < rows.length && leastMended > 0; r++) {
      const { starts, indices, values, constants } = rows[r];
      let [deficit, size] = [-constants[s], Math.abs(constants[s])];
      for (let e = starts[s]; e < starts[s + 1]; e++) {
        deficit -= values[e] * lower[indices[e]];
        size += Math.abs(values[e] * lower[indices[e]]);
      }
      deficit -= 2 * ROW_TOLERANCE * size;
      if (deficit <= 0) continue;
      let mended = 0;
      for (let e = starts[s]; e < starts[s + 1]; e++) {
        if (values[e] > 0) mended += (x[indices[e]] - lower[indices[e]]) * Math.min(1, values[e] / deficit);
      }
      if (mended < leastMended) [worst, leastMended, worstDeficit] = [r, mended, deficit];
    }
    if (worst < 0) continue;
    const { starts, indices, values } = rows[worst];
    const weight = weights?.[s] ?? 1 / count;
    unmended += weight;
    for (let e = starts[s]; e < starts[s + 1]; e++) {
      const j = indices[e];
      if (values[e] > 0 && lower[j] < upper[j]) coefficients[j] += weight * Math.min(1, values[e] / worstDeficit);
    }
  }
  const needed = unmended - riskAllowance(risk) * (1 + ROW_TOLERANCE);
  if (!(needed > 0)) return undefined;
  const scaled = coefficients.map((value) => Math.min(1, value / needed));
  return {
    ...sparse(scaled),
    lower: scaled.reduce((sum, value, j) => sum + (value && value * lower[j]), 1),
    upper: Infinity,
  };
}

/** The oracle of a constraint whose outcomes are listed. `isWhole` says that all its variables are bounded integers. */
export function tableTests(constraint: ChanceConstraint, outcomes: Outcomes, isWhole: boolean, clock: Clock) {
  const { count, weights } = outcomes;
  const width = constraint.rows.reduce(
    (sum, row) => sum + row.fixed.indices.length + row.multipliers.indices.length,
    1,
  );
  let expanded: ScenarioRows[] | undefined;
  return {
    assumptions: [],
    fails(x: Float64Array): boolean {
      const { fails } = scenarioSlacks(constraint, outcomes, x);
      let failed = 0;
      for (let s = 0; s < count; s++) if (fails[s]) failed += weights?.[s] ?? 1;
      clock.spend(count * (width + 10 * constraint.rows.length));
      return (weights ? failed : failed / count) > riskAllowance(constraint.risk);
    },
    cuts(box: Box, x: Float64Array): LinearRow[] {
      if (!isWhole || count * width > MAX_ENTRIES) return [];
      expanded ??= constraint.rows.map((row) => expand(row, outcomes));
      clock.spend(expanded.reduce((sum, { values }) => sum + 4 * values.length + 10 * count, 0));
      const cut = coverageCut(expanded, outcomes, constraint.risk, box, x);
      return cut ? [cut] : [];
    },
  };
}
