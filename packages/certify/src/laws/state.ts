import { type ChanceConstraint, findViolations, type Problem, relativeGap, type Search } from "@chancebound/core";
import type { LawTask, Proof, Referee } from "@chancebound/feasible/internal";
import { type ExactForms, exactForms, MomentSearch } from "@chancebound/moments/internal";
import { judgeLaws } from "./judge.js";

/** What a point needs when only closed forms and inequalities are to vouch for it. */
export const PLAIN_PROOF: Proof = { points: 2 ** 14, samples: 0 };

/** What the law methods share while they work on one search. */
export class LawState {
  readonly forms: ExactForms;
  /** What the restrictions work on. Undefined stands for the whole problem. */
  task: LawTask | undefined;
  /** The least objective that tuning has settled at, and the gap when it last ran. */
  tuned = { settledAt: Infinity, gap: Infinity };
  /** The relaxation's optimum that tuning last started from. */
  followed: Float64Array | undefined;
  private momentSearch: MomentSearch | undefined;
  /** Confirmations by sampling so far. */
  private attempts = 0;

  constructor(
    readonly problem: Problem,
    readonly search: Search,
  ) {
    this.forms = exactForms(problem);
    this.task = this.forms;
  }

  get moments(): MomentSearch {
    this.momentSearch ??= new MomentSearch(this.problem, this.search);
    return this.momentSearch;
  }

  /** The relative gap, or +∞ while a side is missing. */
  get gap(): number {
    const [objective, bound] = [this.search.incumbent()?.objective, this.search.bound()];
    return objective !== undefined && bound > -Infinity ? relativeGap(objective, bound) : Infinity;
  }

  /** Nominal seconds: a share of the time limit, up to a ceiling. */
  effort(share: number, most: number): number {
    return Math.min(most, share * this.search.settings.timeLimit);
  }

  /** Judges a point by code that had no part in finding it, and offers it if it passes. */
  async confirm(point: Float64Array, method: string, proof: Proof): Promise<boolean> {
    const { problem, search } = this;
    const x = point.slice(0, problem.objective.coefficients.length);
    if (findViolations(problem, x).length > 0) return false;
    const judged = await judgeLaws(problem, x, {
      ...search.settings,
      clock: search.clock,
      confidence: 1 - this.nextDoubt(),
      proof: { ...proof, attempt: this.attempts + 1 },
    });
    const isSampled = judged.confidence < 1;
    if (isSampled) this.attempts++;
    const reports = Object.entries(judged.chance);
    if (reports.some(([, { verdict }]) => verdict !== "met")) return false;
    const chance = Object.fromEntries(reports.map(([name, { verdict, ...report }]) => [name, report]));
    search.offer(x, method, { confidence: isSampled ? search.settings.confidence : 1, chance });
    return true;
  }

  async referee(method: string): Promise<Referee> {
    const { confirmableRisk } = await import("@chancebound/statistical");
    const { search } = this;
    return {
      bracket: () => ({ objective: search.incumbent()?.objective ?? Infinity, bound: search.bound() }),
      confirmableRisk: ({ risk }: ChanceConstraint, samples: number) =>
        confirmableRisk({ risk, samples, confidence: 1 - this.nextDoubt() / this.problem.chance.length }),
      confirm: (x, proof) => this.confirm(x, method, proof),
    };
  }

  /** Attempt k, counted from 0, takes 3 / ((k + 3)(k + 4)) of what the confidence leaves. These parts sum to 1. */
  private nextDoubt(): number {
    return (3 * (1 - this.search.settings.confidence)) / ((this.attempts + 3) * (this.attempts + 4));
  }
}

const states = new WeakMap<Search, LawState>();

export function lawStateOf(problem: Problem, search: Search): LawState {
  const known = states.get(search);
  if (known?.problem === problem) return known;
  const state = new LawState(problem, search);
  states.set(search, state);
  return state;
}
