import {
  type Clock,
  type LinearProgram,
  type SparseVector,
  unpackRows,
  withoutIntegers,
} from "@chancebound/core/internal";
import { DenseSimplex } from "../dense/simplex.js";
import { loadSolver } from "../linear/runtime.js";
import { largestMagnitude, powerOfTwoNear, variableUnits } from "../linear/scaling.js";

/** A polyhedron over which many linear forms are minimized, each from the vertex of the last. */
export interface Region {
  /** A floor under the form: −∞ if none was found, and +∞ if the region is empty. */
  least(form: SparseVector): number;
  dispose(): void;
}

/** Up to this many variables and rows, the dense simplex restarts faster than HiGHS. */
const DENSE_SIZE = 300;

function denseRegion(program: LinearProgram, clock: Clock): Region {
  const units = variableUnits(program);
  const rows = unpackRows(program.rows);
  const inUnits = (sides: Float64Array) => sides.map((side, j) => side / units[j]);
  const simplex = new DenseSimplex({ lower: inUnits(program.lower), upper: inUnits(program.upper) }, rows.length);
  for (const row of rows) {
    simplex.addRow({ ...row, values: Array.from(row.indices, (j, e) => row.values[e] * units[j]) });
  }
  const cost = new Float64Array(units.length);
  return {
    least({ indices, values }) {
      cost.fill(0);
      for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e] * units[indices[e]];
      const unit = powerOfTwoNear(largestMagnitude(cost));
      for (let j = 0; j < cost.length; j++) cost[j] /= unit;
      simplex.setCost(cost);
      simplex.solve(clock);
      return simplex.bound * unit;
    },
    dispose: () => simplex.dispose(),
  };
}

async function sparseRegion(program: LinearProgram, clock: Clock): Promise<Region> {
  const model = (await loadSolver()).open(program);
  const cost = new Float64Array(program.cost.length);
  return {
    least({ indices, values }) {
      cost.fill(0);
      for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e];
      model.setCost(cost);
      return model.solve({ clock, algorithm: "primal-simplex" }).bound;
    },
    dispose: () => model.dispose(),
  };
}

/** The program's feasible set, without its whole-number rules. */
export async function openRegion(program: LinearProgram, clock: Clock): Promise<Region> {
  const small = Math.max(program.cost.length, program.rows.lower.length) <= DENSE_SIZE;
  return (small ? denseRegion : sparseRegion)(withoutIntegers(program), clock);
}
