import {
  type Clock,
  dot,
  type LinearProgram,
  type LinearRow,
  ProgramBuilder,
  type SparseVector,
  SUM_MARGIN,
} from "@chancebound/core/internal";
import { largestMagnitude, type Outcome, type Solver } from "@chancebound/solver/internal";
import { type ScenarioRow, scenarioCoefficients } from "../model.js";
import { largestZ, normalized, rowValues, type ScenarioBlock, type ScenarioProgram } from "./blocks.js";
import { aggregate, atLeastZero, countingDuals, deepestCut } from "./cuts.js";
import { repairAll, Selection } from "./selection.js";

/** Rows that share their coefficients get one variable for the product, which keeps the matrix sparse. */
function addProduct(builder: ProgramBuilder, { columns, coefficients, stride }: ScenarioRow): SparseVector | undefined {
  if (stride > 0 || columns.length <= 2) return undefined;
  const product = builder.addVariable();
  builder.addRow({ indices: [...columns, product], values: [...coefficients, -1], lower: 0, upper: 0 });
  return { indices: [product], values: [1] };
}

/** Writes a selection as linear rows, a few at a time as it grows. */
class BlockWriter {
  readonly z: number[];
  private readonly products: (SparseVector | undefined)[];
  private readonly written: Uint8Array;
  private foldedCount = Infinity;

  /** Adds the block's variables to the builder. `n` counts the original ones. */
  constructor(
    readonly selection: Selection,
    builder: ProgramBuilder,
    private readonly n: number,
  ) {
    const { block, kept } = selection;
    this.products = block.table.rows.map((row) => addProduct(builder, row));
    this.z = Array.from(block.table.weights, () => builder.addVariable({ lower: 0, upper: largestZ(block) }));
    this.written = new Uint8Array(kept.length);
    for (const row of this.newRows()) builder.addRow(row);
  }

  /** An earlier budget row stays valid, as a folded scenario's term never exceeds its z. */
  newRows(): LinearRow[] {
    const { kept, folded } = this.selection;
    const rows: LinearRow[] = [];
    for (let i = 0; i < kept.length; i++) if (kept[i] > this.written[i]) rows.push(this.scenarioRow(i));
    this.written.set(kept);
    const foldedCount = folded.reduce((count, r) => count + Number(r >= 0), 0);
    if (foldedCount < this.foldedCount) rows.push(this.budgetRow());
    this.foldedCount = foldedCount;
    return rows;
  }

  private scenarioRow(i: number): LinearRow {
    const { table, scales, margin } = this.selection.block;
    const [s, r] = [Math.floor(i / table.rows.length), i % table.rows.length];
    const row = table.rows[r];
    const form = this.products[r] ?? { indices: row.columns, values: scenarioCoefficients(row, s) };
    const [indices, values] = [Array.from(form.indices), Array.from(form.values)];
    if (scales[i] > 0) {
      indices.push(this.z[s], ...(margin === undefined ? [] : [margin]));
      values.push(scales[i], ...(margin === undefined ? [] : [-scales[i]]));
    }
    return { indices, values, lower: -row.constants[s], upper: Infinity };
  }

  private budgetRow(): LinearRow {
    const { block, folded } = this.selection;
    const room = atLeastZero(aggregate(block, countingDuals(block, folded), this.n));
    const open = Array.from(folded.keys()).filter((s) => folded[s] < 0 && block.table.weights[s] > 0);
    return {
      ...room,
      indices: Array.from(room.indices).concat(open.map((s) => this.z[s])),
      values: Array.from(room.values).concat(open.map((s) => -block.table.weights[s])),
    };
  }
}

/** The whole problem as an ordinary program, in which `z[t][s]` is the variable of block t's scenario s. */
export function expandScenarioProgram({ program, blocks }: ScenarioProgram): { program: LinearProgram; z: number[][] } {
  const builder = new ProgramBuilder(program);
  const z = blocks.map((block) => new BlockWriter(Selection.whole(normalized(block)), builder, program.cost.length).z);
  return { program: builder.build(), z };
}

/** Whether x keeps within the block's budget and limits, up to rounding. */
export function satisfies(block: ScenarioBlock, x: Float64Array): boolean {
  const values = rowValues(block, x);
  const { coefficients, constant } = deepestCut(block, values, x.length);
  const cap = largestZ(block);
  const withinLimit = (scale: number, i: number) => values[i] >= (scale > 0 ? -scale * cap : 0);
  return dot(coefficients, x) + constant >= -10 * SUM_MARGIN * Math.abs(constant) && block.scales.every(withinLimit);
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
  selections: readonly Selection[],
  { clock, gap }: { clock: Clock; gap?: number },
): Promise<Outcome> {
  if (clock.expired()) return { status: "stopped", bound: -Infinity };
  const n = program.cost.length;
  let bound = -Infinity;
  // A search that is cut short may end on a point that misplaces rows, after passing one that does not.
  let best: Float64Array | undefined;
  const onSolution = (point: Float64Array) => {
    const x = point.slice(0, n);
    if (best && dot(program.cost, best) <= dot(program.cost, x)) return;
    if (selections.every(({ block }) => satisfies(block, x))) best = x;
  };
  const builder = new ProgramBuilder(program);
  const writers = selections.map((selection) => new BlockWriter(selection, builder, n));
  const model = solver.open(builder.build());
  try {
    while (!clock.expired()) {
      const whole = selections.every((selection) => selection.isWhole);
      const outcome = model.solve({ clock, gap, onSolution });
      const [x, ray] = [outcome.x?.slice(0, n), outcome.ray?.slice(0, n)];
      bound = Math.max(bound, outcome.bound);
      if (whole || outcome.status === "infeasible") return { status: outcome.status, bound, x: x ?? best, ray };

      const probe = x && ray ? farPoint(x, ray) : x;
      const misplaced = probe ? repairAll(selections, probe, clock) : 0;
      if (misplaced === 0 && x && !ray) return { status: outcome.status, bound, x };
      if (clock.expired()) break;
      if (misplaced === 0) for (const selection of selections) selection.keepAll();
      model.addRows(writers.flatMap((writer) => writer.newRows()));
      await clock.breathe();
    }
    return { status: "stopped", bound, x: best };
  } finally {
    model.dispose();
  }
}
