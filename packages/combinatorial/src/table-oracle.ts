import {
  AffineSum,
  type Box,
  type ChanceConstraint,
  type Clock,
  type LinearRow,
  type Outcomes,
  packMatrix,
  ROW_TOLERANCE,
  riskAllowance,
  type SparseMatrix,
  scenarioSlacks,
  settleUp,
  sparse,
  sparseDot,
} from "@chancebound/core/internal";
import { multiplier } from "@chancebound/probability/internal";

/** Beyond this many coefficients in all scenarios, a cut costs more than the nodes that it saves. */
const MAX_ENTRIES = 4e6;

/** Cuts are sought this far from x towards the box's upper corner, which prefers the rows with the least left to mend them. */
const LEAN = 0.02;

/** Row r in scenario s is the matrix's row s · (the number of rows) + r times x, plus its constant. */
interface ScenarioRows extends SparseMatrix {
  readonly constants: Float64Array;
}

function expand({ rows }: ChanceConstraint, outcomes: Outcomes): ScenarioRows {
  const columns = rows.map((row) => Array.from(row.components, (component) => outcomes.column(component)));
  const constants = new Float64Array(outcomes.count * rows.length);
  const vectors = Array.from(constants, (_, i) => {
    const s = Math.floor(i / rows.length);
    const r = i % rows.length;
    const sum = new AffineSum();
    sum.addMultiple(1, rows[r].fixed);
    columns[r].forEach(({ values, first, stride }, position) => {
      const value = values[first + s * stride];
      if (value !== 0) sum.addMultiple(value, multiplier(rows[r], position));
    });
    const row = sum.settled(settleUp);
    constants[i] = row.constant;
    return row;
  });
  return { ...packMatrix(vectors), constants };
}

/** Scenario rows that fail at a corner, in order, with how far they fall short. */
interface Shortfalls {
  readonly corner: Float64Array;
  readonly rows: readonly number[];
  readonly deficits: readonly number[];
}

/**
 * A scenario's row that falls short by d at the box's lower corner b holds only if Σ (xⱼ − bⱼ) · min(1, gainⱼ⁺ / d) ≥ 1,
 * for whole numbers x. Summing this over the scenarios that x leaves unmended, each by its worst row, gives a cut in
 * x alone: the Benders cut of the big-M model with its coefficients tightened to the box.
 */
class CoverageCuts {
  private readonly matrix: ScenarioRows;
  /** Along the search's present path. In covering, only the rows that fail at one corner can fail at a higher one. */
  private readonly path: Shortfalls[] = [];

  constructor(
    private readonly constraint: ChanceConstraint,
    private readonly outcomes: Outcomes,
    private readonly isCovering: boolean,
    private readonly clock: Clock,
  ) {
    this.matrix = expand(constraint, outcomes);
  }

  cut({ lower, upper }: Box, x: Float64Array): LinearRow | undefined {
    const { starts, indices, values } = this.matrix;
    const { count, weights } = this.outcomes;
    const width = this.constraint.rows.length;
    const { rows, deficits } = this.shortfallsAt(lower);
    const rises = x.map((value, j) => (lower[j] < upper[j] ? value - lower[j] + LEAN : 0));
    const coefficients = new Float64Array(x.length);
    let unmended = 0;
    for (let k = 0; k < rows.length; ) {
      const s = Math.floor(rows[k] / width);
      let worst = -1;
      let least = 1;
      for (; k < rows.length && rows[k] < (s + 1) * width; k++) {
        let mended = 0;
        for (let e = starts[rows[k]]; e < starts[rows[k] + 1] && mended < least; e++) {
          if (values[e] > 0) mended += rises[indices[e]] * Math.min(1, values[e] / deficits[k]);
        }
        if (mended < least) [worst, least] = [k, mended];
      }
      if (worst < 0) continue;
      const weight = weights?.[s] ?? 1 / count;
      unmended += weight;
      for (let e = starts[rows[worst]]; e < starts[rows[worst] + 1]; e++) {
        if (values[e] > 0 && rises[indices[e]] > 0)
          coefficients[indices[e]] += weight * Math.min(1, values[e] / deficits[worst]);
      }
    }
    this.clock.spend((4 * rows.length * values.length) / (starts.length - 1));
    const needed = unmended - riskAllowance(this.constraint.risk) * (1 + ROW_TOLERANCE);
    if (!(needed > 0)) return undefined;
    const cut = sparse(coefficients.map((value) => Math.min(1, value / needed)));
    return { ...cut, lower: 1 + sparseDot(cut, lower), upper: Infinity };
  }

  private shortfallsAt(corner: Float64Array): Shortfalls {
    const { path } = this;
    const { starts, indices, values, constants } = this.matrix;
    const isBelow = (known: Shortfalls) =>
      known.corner.every((side, j) => (this.isCovering ? side <= corner[j] : side === corner[j]));
    while (path.length > 0 && !isBelow(path[path.length - 1])) path.pop();
    const last = path.at(-1);
    if (last?.corner.every((side, j) => side === corner[j])) return last;
    const found = { corner, rows: [] as number[], deficits: [] as number[] };
    for (const i of last?.rows ?? constants.keys()) {
      let deficit = -constants[i];
      let size = Math.abs(constants[i]);
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        deficit -= values[e] * corner[indices[e]];
        size += Math.abs(values[e] * corner[indices[e]]);
      }
      if (deficit <= 2 * ROW_TOLERANCE * size) continue;
      found.rows.push(i);
      found.deficits.push(deficit - 2 * ROW_TOLERANCE * size);
    }
    if (!last) this.clock.spend(4 * values.length);
    path.push(found);
    return found;
  }
}

/** The oracle of a constraint whose outcomes are listed. Cuts need all its variables to be integers with a floor. */
export function tableTests(
  constraint: ChanceConstraint,
  outcomes: Outcomes,
  { isWhole, isCovering }: { readonly isWhole: boolean; readonly isCovering: boolean },
  clock: Clock,
) {
  const { count, weights } = outcomes;
  const width = constraint.rows.reduce(
    (sum, { fixed, multipliers }) => sum + fixed.indices.length + multipliers.indices.length,
    1,
  );
  const hasCuts = isWhole && count * width <= MAX_ENTRIES;
  let coverage: CoverageCuts | undefined;
  return {
    assumptions: [],
    cutsFollowPoint: true,
    isCovering: hasCuts && isCovering,
    fails(x: Float64Array): boolean {
      const { fails } = scenarioSlacks(constraint, outcomes, x);
      let failed = 0;
      for (let s = 0; s < count; s++) if (fails[s]) failed += weights?.[s] ?? 1;
      clock.spend(count * (width + 10 * constraint.rows.length));
      return (weights ? failed : failed / count) > riskAllowance(constraint.risk);
    },
    cuts(box: Box, x: Float64Array): LinearRow[] {
      if (hasCuts) coverage ??= new CoverageCuts(constraint, outcomes, isCovering, clock);
      const cut = coverage?.cut(box, x);
      return cut ? [cut] : [];
    },
  };
}
