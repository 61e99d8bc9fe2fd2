import {
  type Clock,
  dot,
  hasIntegers,
  type LinearProgram,
  ProgramBuilder,
  type ScenarioRow,
  type SparseVector,
  scenarioCoefficients,
  sparse,
} from "@chancebound/core";
import type { Solver } from "../linear/runtime.js";
import { largestMagnitude } from "../linear/scaling.js";
import type { Outcome } from "../outcome.js";
import { largestZ, normalized, rowValues, type ScenarioBlock, type ScenarioProgram } from "./blocks.js";
import { aggregate, countingDuals, deepestCut } from "./cuts.js";
import { repairAll, Selection } from "./selection.js";

/** Rows that share their coefficients get one variable for the product, which keeps the matrix sparse. */
function addProduct(builder: ProgramBuilder, { columns, coefficients, stride }: ScenarioRow): SparseVector | undefined {
  if (stride > 0 || columns.length <= 2) return undefined;
  const product = builder.addVariable();
  builder.addRow({ indices: [...columns, product], values: [...coefficients, -1], lower: 0, upper: 0 });
  return { indices: [product], values: [1] };
}

function addSelection(builder: ProgramBuilder, { block, kept, folded }: Selection, n: number): void {
  const { table, scales, margin } = block;
  const products = table.rows.map((row) => addProduct(builder, row));
  const room = aggregate(block, countingDuals(block, folded), n);
  const start = sparse(room.coefficients);
  const budget = { indices: Array.from(start.indices), values: Array.from(start.values) };
  for (let s = 0; s < table.count; s++) {
    let z: number | undefined;
    for (const [r, row] of table.rows.entries()) {
      const i = s * table.rows.length + r;
      if (!kept[i]) continue;
      const form = products[r] ?? { indices: row.columns, values: scenarioCoefficients(row, s) };
      const [indices, values] = [Array.from(form.indices), Array.from(form.values)];
      if (scales[i] > 0) {
        z ??= builder.addVariable({ lower: 0, upper: largestZ(block) });
        indices.push(z, ...(margin === undefined ? [] : [margin]));
        values.push(scales[i], ...(margin === undefined ? [] : [-scales[i]]));
      }
      builder.addRow({ indices, values, lower: -row.constants[s], upper: Infinity });
    }
    if (z === undefined) continue;
    budget.indices.push(z);
    budget.values.push(-table.weights[s]);
  }
  builder.addRow({ ...budget, lower: -room.constant, upper: Infinity });
}

function writeSelections(program: LinearProgram, selections: readonly Selection[]): LinearProgram {
  const builder = new ProgramBuilder(program);
  for (const selection of selections) addSelection(builder, selection, program.cost.length);
  return builder.build();
}

/** The whole problem as an ordinary program. The original variables and rows keep their positions. */
export function expandScenarioProgram({ program, blocks }: ScenarioProgram): LinearProgram {
  return writeSelections(
    program,
    blocks.map((block) => Selection.whole(normalized(block))),
  );
}

/** Whether x keeps within the block's budget and limits, up to rounding. */
export function satisfies(block: ScenarioBlock, x: Float64Array): boolean {
  const values = rowValues(block, x);
  const { coefficients, constant } = deepestCut(block, values, x.length);
  const cap = largestZ(block);
  const withinLimit = (scale: number, i: number) => values[i] >= (scale > 0 ? -scale * cap : 0);
  return dot(coefficients, x) + constant >= -1e-12 * Math.abs(constant) && block.scales.every(withinLimit);
}

/** A point far out on an unbounded outcome's ray, where the rows that would block it are violated. */
function farPoint(x: Float64Array, ray: Float64Array): Float64Array {
  const reach = (1e3 * (1 + largestMagnitude(x))) / largestMagnitude(ray);
  return x.map((value, j) => value + reach * ray[j]);
}

/** Solves the selections in HiGHS, and again with the rows that the solution misplaces, until there are none. */
export async function siftWithHighs(
  solver: Solver,
  program: LinearProgram,
  start: readonly Selection[],
  { clock, gap }: { clock: Clock; gap?: number },
): Promise<Outcome> {
  const n = program.cost.length;
  let selections = start;
  let bound = -Infinity;
  // A search that is cut short may end on a point that misplaces rows, after passing one that does not.
  let best: Float64Array | undefined;
  const onSolution = (point: Float64Array) => {
    const x = point.slice(0, n);
    if (best && dot(program.cost, best) <= dot(program.cost, x)) return;
    if (selections.every(({ block }) => satisfies(block, x))) best = x;
  };
  while (!clock.expired()) {
    const whole = selections.every((selection) => selection.isWhole);
    const options = hasIntegers(program) ? { clock, gap, onSolution } : { clock };
    const outcome = solver.solve(writeSelections(program, selections), options);
    const [x, ray] = [outcome.x?.slice(0, n), outcome.ray?.slice(0, n)];
    bound = Math.max(bound, outcome.bound);
    if (whole || outcome.status === "infeasible") return { status: outcome.status, bound, x: x ?? best, ray };

    const probe = x && ray ? farPoint(x, ray) : x;
    const misplaced = probe ? repairAll(selections, probe, clock) : 0;
    if (misplaced === 0 && x && !ray) return { status: outcome.status, bound, x };
    if (misplaced === 0) selections = selections.map(({ block }) => Selection.whole(block));
    await clock.breathe();
  }
  return { status: "stopped", bound, x: best };
}
