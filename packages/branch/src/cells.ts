import { type Box, type Clock, type LinearProgram, ownModule, unpackRows } from "@chancebound/core/internal";
import {
  pickScenarios,
  presolve,
  type ScenarioModel,
  scenarioShape,
  withObjectiveRange,
} from "@chancebound/scenarios/internal";
import { CellTable, type DenseRow, denseRows, orthogonalEqualities, propagate } from "./cell-rows.js";
import type { Refutation } from "./feasibility-search.js";
import { type DivisibleSearch, type Frontier, type SliceTask, sliceTask } from "./parallel-search.js";
import { Tree } from "./tree.js";

/** A cell with no more undecided scenarios than this goes to a tree. */
const FEW_SCENARIOS = 20;
/** So does a cell this much smaller than the first, since many rows may meet in one point. */
const LEAST_SIZE = 1e-4;

interface BoxCell extends Box {
  /** For each table: the scenarios that are undecided within the cell, and what is left of the budget. */
  readonly parts: readonly { readonly scenarios: Int32Array; readonly left: number }[];
  readonly share: number;
}

/** The number of directions in which the program's points can move, at most. */
export function dimensionOf({ lower, upper, rows }: LinearProgram): number {
  const equalities = unpackRows(rows).filter((row) => row.lower === row.upper);
  return lower.filter((side, j) => side < upper[j]).length - equalities.length;
}

export const task: SliceTask<ScenarioModel, BoxCell> = sliceTask(
  ownModule(import.meta.url, "cells.js"),
  async (model, { nodes }, clock) => {
    clock.spend(20 * scenarioShape(model).entries);
    return new Cells(model, nodes);
  },
);

/**
 * Branches on the variables, for few of them and many scenarios. Within a small cell nearly every scenario plainly
 * holds or plainly fails, so the cell is pruned by counting, and its halves look only at the undecided rest.
 */
export class Cells implements DivisibleSearch<ScenarioModel, BoxCell> {
  readonly task = task;
  progress = 0;
  private program: LinearProgram;
  private rows: DenseRow[];
  private readonly tables: CellTable[];
  private readonly sensitivities: Float64Array;
  private readonly firstSize: number;
  private readonly pending: BoxCell[];

  /** The model's box must be finite. */
  constructor(
    private readonly model: ScenarioModel,
    cells?: readonly BoxCell[],
  ) {
    const { program, tables } = model;
    const { lower, upper } = program;
    this.program = program;
    this.rows = denseRows(program);
    const metric = lower.map((side, j) => (upper[j] - side) ** 2);
    const equalities = orthogonalEqualities(this.rows, metric);
    this.tables = tables.map((table) => new CellTable(table, equalities, metric));
    this.sensitivities = lower.map((_, j) => this.tables.reduce((sum, table) => sum + table.sensitivities[j], 0));
    const parts = tables.map(({ weights, budget }) => ({ scenarios: Int32Array.from(weights.keys()), left: budget }));
    this.pending = cells?.slice() ?? [{ lower, upper, parts, share: 1 }];
    this.firstSize = this.longestSide(program).size;
  }

  async advance(clock: Clock): Promise<Refutation> {
    for (let visits = 1, cell = this.pending.pop(); cell; visits++, cell = this.pending.pop()) {
      const { variable, size } = this.longestSide(cell);
      const undecided = cell.parts.reduce((sum, { scenarios }) => sum + scenarios.length, 0);
      if (undecided > FEW_SCENARIOS && size > LEAST_SIZE * this.firstSize) this.split(cell, variable, clock);
      else {
        const verdict = await this.finish(cell, clock);
        if (verdict.status !== "refuted") {
          this.pending.push(cell);
          return verdict;
        }
        this.progress += cell.share;
      }
      if (visits % 64 > 0) continue;
      await clock.breathe();
      if (clock.expired() && this.pending.length > 0) return { status: "open" };
    }
    return { status: "refuted" };
  }

  root(): ScenarioModel {
    return this.model;
  }

  frontier(): Frontier<BoxCell> {
    return { nodes: this.pending, learned: new Float64Array() };
  }

  lowerCutoff(cutoff: number): void {
    this.program = withObjectiveRange(this.program, cutoff);
    this.rows = denseRows(this.program);
  }

  dispose(): void {}

  private longestSide({ lower, upper }: Box): { variable: number; size: number } {
    let [variable, size] = [0, 0];
    for (let j = 0; j < lower.length; j++) {
      const length = (upper[j] - lower[j]) * this.sensitivities[j];
      if (length > size) [variable, size] = [j, length];
    }
    return { variable, size };
  }

  private split(cell: BoxCell, j: number, clock: Clock): void {
    const { integer } = this.program;
    const middle = (cell.lower[j] + cell.upper[j]) / 2;
    const [end, start] = integer[j] ? [Math.floor(middle), Math.floor(middle) + 1] : [middle, middle];
    const boxes = [
      { lower: cell.lower.slice(), upper: cell.upper.with(j, end) },
      { lower: cell.lower.with(j, start), upper: cell.upper.slice() },
    ];
    const halves: BoxCell[] = [];
    for (const { lower, upper } of boxes) {
      if (!propagate(this.rows, integer, { lower, upper })) continue;
      const centre = lower.map((side, at) => (side + upper[at]) / 2);
      const radius = lower.map((side, at) => (upper[at] - side) / 2);
      const parts = cell.parts.map(({ scenarios, left }, t) => {
        clock.spend(3000 + scenarios.length * this.tables[t].table.rows.length * (6 + 2 * lower.length));
        return this.tables[t].sift(scenarios, left, centre, radius);
      });
      if (parts.every(({ left }) => left >= 0)) halves.push({ lower, upper, parts, share: cell.share / 2 });
    }
    this.progress += cell.share * (1 - halves.length / 2);
    // The half with more budget left is likelier to hold a solution.
    this.pending.push(...halves.sort((a, b) => a.parts[0].left - b.parts[0].left));
  }

  private async finish({ lower, upper, parts }: BoxCell, clock: Clock): Promise<Refutation> {
    const tables = parts.map(({ scenarios, left }, t) => pickScenarios(this.tables[t].table, scenarios, left));
    clock.spend(1e5);
    const tree = await Tree.open(
      await presolve({ program: { ...this.program, lower, upper }, tables }, { clock }),
      clock,
    );
    return tree.advance(clock).finally(() => tree.dispose());
  }
}
