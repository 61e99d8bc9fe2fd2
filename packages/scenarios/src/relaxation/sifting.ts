import type { Clock } from "@chancebound/core";
import { entryCount, rowCount, rowValues, type ScenarioBlock, type ScenarioProgram } from "./blocks.js";
import { aggregate, type CutProgram } from "./cuts.js";
import { InteriorPoint } from "./interior.js";
import { repairAll, Selection } from "./selection.js";
import { type Proposal, Subproblem } from "./subproblem.js";
import type { WorkingSet } from "./working-set.js";

type SiftingStep = "solved" | "changed" | "stalled";

/** Enough to tell which columns and rows matter. */
const ROUGH = 1e-2;
/** Most subproblems that lack something show it by here. */
const MIDDLE = 1e-5;
const FINE = 1e-10;
const MAX_ROUNDS = 40;
/** With a larger share of columns missing, the point will still move too far for the rows to be narrowed. */
const MANY_MISSING = 0.3;

/** A first look at a long table takes a sample, sized to balance its own cost against that of the band it leaves. */
function firstLook(block: ScenarioBlock, variables: number): Selection {
  const rows = rowCount(block);
  const size = Math.max(500 * Math.sqrt(block.table.rows.length), 0.25 * (rows * variables) ** (2 / 3), 8 * variables);
  return size < rows / 2 ? Selection.sample(block, size) : Selection.whole(block);
}

/**
 * The rows that may still change sides. A point fitted to a sample of m rows errs by about √(columns / m) of their
 * spread. After a rough solve on all that matter, few more are in doubt than the one kink for each column.
 */
function bandAround(x: Float64Array, selection: Selection, columns: number): Selection {
  const { block, size, boost } = selection;
  const count = boost > 1 ? 3 * rowCount(block) * Math.sqrt(columns / size) : 1.5 * columns + 0.05 * size;
  return boost > 1 || count < size / 2 ? Selection.around(block, rowValues(block, x), count) : selection;
}

/**
 * Solves subproblems by the interior point. Rough solves find the columns that matter and narrow the rows to a band;
 * then fine solves go on until nothing is missing. Every solve hands its cuts to `cuts`.
 */
export class Sifting {
  /** The latest point. */
  x: Float64Array;
  private selections: Selection[];
  private exploring = true;

  constructor(
    private readonly problem: ScenarioProgram,
    private readonly columns: WorkingSet,
    private readonly cuts: CutProgram,
    guess: Float64Array,
    private readonly clock: Clock,
  ) {
    this.x = guess;
    this.selections = problem.blocks.map((block) => firstLook(block, guess.length));
  }

  /** Returns whether `x` solves the whole problem. */
  async run(): Promise<boolean> {
    for (let round = 0; round < MAX_ROUNDS && !this.clock.expired(); round++) {
      const verdict = await this.solveSubproblem();
      if (verdict !== "changed") return verdict === "solved";
    }
    return false;
  }

  private async solveSubproblem(): Promise<SiftingStep> {
    const subproblem = new Subproblem(this.problem.program, this.selections, this.columns);
    const interior = new InteriorPoint(subproblem.dense, subproblem.scale(this.x));
    try {
      for (const tolerance of this.exploring ? [ROUGH, MIDDLE, FINE] : [MIDDLE, FINE]) {
        const converged = await interior.run(tolerance, this.clock);
        const proposal = subproblem.unscale(interior.v, interior.y);
        const missing = this.price(proposal);
        if (!converged && tolerance !== FINE) return missing > 0 || this.restoreRows() ? "changed" : "stalled";
        this.x = proposal.x;
        if (this.adjust(missing)) return "changed";
        if (!converged) return "stalled";
      }
      return "solved";
    } finally {
      interior.dispose();
      subproblem.dispose();
    }
  }

  /** Returns how many columns were missing. The duals of a subproblem without a solution tell that too. */
  private price({ blockDuals, costsAfterSides, rounding }: Proposal): number {
    const sums = this.problem.blocks.map((block, t) => aggregate(block, blockDuals[t], costsAfterSides.length));
    for (const block of this.problem.blocks) this.clock.spend(entryCount(block));
    this.cuts.add(sums.map((sum) => ({ ...sum, constant: sum.constant + rounding })));
    const lessCuts = (cost: number, j: number) => sums.reduce((left, sum) => left - sum.coefficients[j], cost);
    return this.columns.price(costsAfterSides.map(lessCuts));
  }

  /** A sample can be infeasible, and a band unbounded, when the whole is neither. */
  private restoreRows(): boolean {
    if (this.selections.every(({ isWhole }) => isWhole)) return false;
    this.selections = this.problem.blocks.map(Selection.whole);
    this.exploring = false;
    return true;
  }

  /** Fits the selections to the latest point. Returns whether the subproblem has changed. */
  private adjust(missing: number): boolean {
    const { x, selections } = this;
    const columns = this.columns.working.length;
    const sampled = selections.some(({ boost }) => boost > 1);
    const manyMissing = missing > MANY_MISSING * columns;
    if (sampled) {
      if (!manyMissing) this.selections = selections.map((selection) => bandAround(x, selection, columns));
      return true;
    }
    const misplaced = repairAll(selections, x, this.clock);
    if (this.exploring && !manyMissing && misplaced <= columns) {
      this.exploring = false;
      this.selections = selections.map((selection) => bandAround(x, selection, columns));
    }
    return missing + misplaced > 0 || this.selections.some((selection, t) => selection !== selections[t]);
  }
}
