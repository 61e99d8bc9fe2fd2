import { type Clock, dot, hasIntegers, NEARLY_WHOLE, type ProgramBuilder, sparseDot } from "@chancebound/core/internal";
import type { Cuts, Enforcement, Handler, Node, Resolution } from "@chancebound/mip/internal";
import { MIP_ASSUMPTION, type Solver } from "@chancebound/solver/internal";
import { programGivingUp } from "./extensive.js";
import { type CostFloors, Master } from "./master.js";
import type { Plans } from "./plans.js";
import type { Shares } from "./scenario/shares.js";
import { BendersSeparator } from "./separation.js";
import { budgetRow, type Stage } from "./stage.js";

/** The scenarios that are solved at a fractional point, and when a heuristic screens a whole one. */
const SCENARIOS = { fractional: 2, screened: 14 };
/** The most terms of an extensive form that is solved to settle a node. */
const MOST_TERMS = 200_000;

export interface LaterParts {
  readonly solver: Solver;
  readonly stage: Stage;
  readonly shares: Shares;
  readonly plans: Pick<Plans, "propose" | "proveUnbounded">;
  readonly clock: Clock;
  /** Present if the later decisions have costs. */
  readonly floors?: CostFloors;
}

/** The decisions that wait for the scenario, by Benders's decomposition (Luedtke 2014). It must be the first handler. */
export class LaterHandler implements Handler {
  readonly estimatesCosts: boolean;
  readonly screen: Handler["screen"];
  readonly master: Master;
  private readonly separator: BendersSeparator;

  constructor(private readonly parts: LaterParts) {
    const { solver, stage, shares, clock, floors } = parts;
    this.master = new Master(solver, stage, clock, floors);
    this.separator = new BendersSeparator(stage, this.master, shares, clock);
    this.estimatesCosts = stage.hasCosts;
    // With later costs, a point has no objective until all scenarios are solved.
    this.screen = stage.hasCosts ? undefined : (x) => this.separator.solveScenarios(x, SCENARIOS.screened);
  }

  formulate(model: ProgramBuilder): void {
    this.master.formulate(model);
  }

  enforce(x: Float64Array): Promise<Enforcement> {
    return this.separator.solveScenarios(x);
  }

  async separate(x: Float64Array, { root }: Node): Promise<Cuts> {
    const { first, hasCosts } = this.parts.stage;
    const isWhole = first.integer.every((whole, j) => !whole || Math.abs(x[j] - Math.round(x[j])) <= NEARLY_WHOLE);
    const { cuts = [] } = await this.separator.solveScenarios(
      x,
      hasCosts || (root && isWhole) ? Infinity : SCENARIOS.fractional,
    );
    return cuts;
  }

  /** Where cuts do not settle a point, as when the model is unbounded, solves the extensive form at its binaries. */
  async resolve(point: Float64Array, { lower, upper, clock }: Node): Promise<Resolution> {
    const { solver, stage, plans } = this.parts;
    const terms = stage.rows.reduce(
      (sum, { first, later }) => sum + first.variables.length + later.variables.length,
      0,
    );
    if (terms * stage.scenarios.length > MOST_TERMS) return { bound: -Infinity };
    const n = stage.units.length;
    const givenUp = this.master.givenUpAt(point);
    const isAllowed = stage.allowances.every((_, entry) => {
      const budget = budgetRow(stage, entry, (s) => stage.slot(entry, s));
      return sparseDot(budget, givenUp) <= budget.upper;
    });
    const box = { lower: lower.slice(0, n), upper: upper.slice(0, n) };
    const program = programGivingUp(stage, givenUp, box);
    const outcome = isAllowed ? solver.solve(program, { clock }) : undefined;
    if (outcome?.status === "unbounded") plans.proveUnbounded();
    else if (outcome?.x) await plans.propose(outcome.x, givenUp, dot(program.cost, outcome.x) + program.offset);
    const open = givenUp.findIndex((_, slot) => lower[n + slot] < upper[n + slot]);
    if (open >= 0) return { column: n + open };
    return { bound: outcome?.bound ?? Infinity, assumptions: outcome && hasIntegers(program) ? [MIP_ASSUMPTION] : [] };
  }
}
