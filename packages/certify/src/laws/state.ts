import { OracleSearch } from "@chancebound/combinatorial/internal";
import { findViolations, type Problem, relativeGap, type Search } from "@chancebound/core";
import type { Judge, LawTask, Proof } from "@chancebound/feasible/internal";
import { type ExactForms, exactForms, MomentSearch } from "@chancebound/moments/internal";
import { samplingWork } from "@chancebound/probability/internal";
import { evidenceOf, judgeLaws } from "./judge.js";

/** What a point needs when only closed forms, lattices and inequalities are to vouch for it. */
export const PLAIN_PROOF: Proof = { points: 2 ** 14, samples: 0 };

/** Many constraints share the plain lattice, down to this size. */
const QUICK_POINTS = 2 ** 10;
/** A point that nothing can move is given finer lattices, and a sample that expects this many failures. */
const THOROUGH = { points: 2 ** 18, failures: 20_000, effort: 0.5 };

/** What the law methods share while they work on one search. */
export class LawState {
  readonly forms: ExactForms;
  /** What the restrictions work on. Undefined stands for the whole problem, which they take if its exact form has not settled it. */
  readonly task: LawTask | undefined;
  private momentSearch: MomentSearch | undefined;
  private oracleTree: OracleSearch | undefined;
  /** The number of the next confirmation by sampling. */
  private attempts: number;
  /** The best of this thread's sampled bounds, and how many it has tried. */
  private sampled = { value: -Infinity, count: 0 };

  /** Searches that may each confirm points share the confidence, by taking their own of every so many attempts. */
  constructor(
    readonly problem: Problem,
    readonly search: Search,
    private readonly lane = { own: 0, all: 1 },
  ) {
    this.attempts = lane.own;
    this.forms = exactForms(problem, search.clock);
    this.task = this.forms.remaining.length > 0 ? this.forms : undefined;
  }

  get moments(): MomentSearch {
    this.momentSearch ??= new MomentSearch(this.problem, this.search);
    return this.momentSearch;
  }

  get tree(): OracleSearch {
    this.oracleTree ??= new OracleSearch(this);
    return this.oracleTree;
  }

  /** The relative gap to the better of the two bounds, or +∞ while a side is missing. */
  get gap(): number {
    const objective = this.search.incumbent()?.objective;
    const bound = Math.max(this.search.bound(), this.sampled.value);
    return objective !== undefined && bound > -Infinity ? relativeGap(objective, bound) : Infinity;
  }

  /** A sampled bound's number, and the probability with which it may be false. All of them add up to `share` of what the confidence leaves. */
  nextSampledBound(share: number): { attempt: number; doubt: number } {
    const attempt = this.sampled.count++;
    return { attempt, doubt: (2 * share * (1 - this.search.settings.confidence)) / ((attempt + 2) * (attempt + 3)) };
  }

  raiseSampledBound(value: number, method: string, assumptions: readonly string[] = []): void {
    if (!(Number.isFinite(value) && value > this.sampled.value)) return;
    this.sampled.value = value;
    const { confidence } = this.search.settings;
    this.search.raiseSampledBound({ value, method, confidence, ...(assumptions.length > 0 && { assumptions }) });
  }

  /** Nominal seconds: a share of the time limit, up to a ceiling. */
  effort(share: number, most: number): number {
    return Math.min(most, share * this.search.settings.timeLimit);
  }

  /**
   * Judges a point by code that had no part in finding it, and offers it. Returns whether it is a solution. Without
   * a given proof, a point that a quick one leaves undecided gets a thorough one.
   */
  readonly confirm = async (point: Float64Array, method: string, proof?: Proof): Promise<boolean> => {
    const x = point.slice(0, this.problem.objective.coefficients.length);
    if (findViolations(this.problem, x).length > 0) return false;
    const verdicts = await this.judgeAndOffer(x, method, proof ?? this.quickProof());
    const isOpen = !proof && verdicts.has("undecided") && !verdicts.has("missed");
    const last = isOpen ? await this.judgeAndOffer(x, method, this.thoroughProof()) : verdicts;
    return !last.has("missed") && !last.has("undecided");
  };

  async judge(method: string): Promise<Judge> {
    const { confirmableRisk } = await import("@chancebound/statistical");
    const { search } = this;
    return {
      bracket: () => ({ objective: search.incumbent()?.objective ?? Infinity, bound: search.bound() }),
      confirmableRisk: ({ risk }, samples) =>
        confirmableRisk({ risk, samples, confidence: 1 - this.nextError() / this.problem.chance.length }),
      confirm: (x, proof) => this.confirm(x, method, proof),
    };
  }

  /** A point that misses is offered too: the search refuses it, but remembers the level that it reached. */
  private async judgeAndOffer(x: Float64Array, method: string, proof: Proof) {
    const { problem, search } = this;
    const judged = await judgeLaws(problem, x, {
      ...search.settings,
      clock: search.clock,
      confidence: 1 - this.nextError(),
      proof: { ...proof, attempt: this.attempts + 1 },
    });
    const isSampled = judged.confidence < 1;
    if (isSampled) this.attempts += this.lane.all;
    search.offer(x, method, evidenceOf(judged, isSampled ? search.settings.confidence : 1));
    return new Set(Object.values(judged.chance).map(({ verdict }) => verdict));
  }

  private quickProof(): Proof {
    return { ...PLAIN_PROOF, points: Math.max(QUICK_POINTS, PLAIN_PROOF.points / this.problem.chance.length) };
  }

  private thoroughProof(): Proof {
    const { chance } = this.problem;
    const rows = chance.reduce((most, { rows }) => Math.max(most, rows.length), 1);
    const risk = chance.reduce((least, { risk }) => Math.min(least, risk || 1), 1);
    const work = chance.reduce((sum, constraint) => sum + samplingWork(this.problem, constraint), 0);
    return {
      points: Math.max(PLAIN_PROOF.points, THOROUGH.points / rows),
      samples: Math.ceil(Math.min(THOROUGH.failures / risk, (1e9 * THOROUGH.effort) / work)),
    };
  }

  /** Attempt k, counted from 0, takes 3 / ((k + 3)(k + 4)) of what the confidence leaves. These parts sum to 1. */
  private nextError(): number {
    return (3 * (1 - this.search.settings.confidence)) / ((this.attempts + 3) * (this.attempts + 4));
  }
}
