import type { Clock } from "@chancebound/core/internal";
import type { Solver } from "@chancebound/solver/internal";
import type { Stage } from "../stage.js";
import { type Case, type Question, ScenarioLp } from "./lp.js";

/** Some scenarios to solve. */
export interface Order {
  readonly question: Question;
  readonly cases: readonly Case[];
}

/** What one scenario's LP showed. */
export interface Answer {
  /** `fails` is proved by the multipliers, as far as their cut is broken. */
  readonly status: "holds" | "fails" | "unbounded" | "unknown";
  /** A floor under the least later cost. */
  readonly cost: number;
  readonly multipliers?: Float64Array;
}

/** Answers orders, with one warm LP for each kind of question. */
export class Subproblems {
  private readonly lps = new Map<Question, ScenarioLp>();

  constructor(
    private readonly solver: Solver,
    private readonly stage: Stage,
  ) {}

  answer({ question, cases }: Order, clock: Clock): Answer[] {
    return cases.map((one): Answer => {
      if (question !== "violation") {
        const { status, bound: cost, duals } = this.lp(question).solve(one, clock);
        if (status === "optimal")
          return { status: "holds", cost, multipliers: question === "cost" ? duals : undefined };
        if (status === "unbounded") return { status, cost };
        if (question === "floor") return { status: status === "infeasible" ? "fails" : "unknown", cost };
      }
      const { status, bound, duals } = this.lp("violation").solve(one, clock);
      if (bound > 0 && duals) return { status: "fails", cost: Infinity, multipliers: duals };
      return question === "violation" && status === "optimal"
        ? { status: "holds", cost: 0 }
        : { status: "unknown", cost: -Infinity };
    });
  }

  dispose(): void {
    for (const lp of this.lps.values()) lp.dispose();
  }

  private lp(question: Question): ScenarioLp {
    const lp = this.lps.get(question) ?? new ScenarioLp(this.solver, this.stage, question);
    this.lps.set(question, lp);
    return lp;
  }
}
