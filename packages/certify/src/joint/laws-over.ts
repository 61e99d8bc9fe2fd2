import {
  type Clock,
  deterministicPart,
  type LinearProgram,
  type Problem,
  type Rewrite,
  type Search,
  withProgram,
  withRows,
} from "@chancebound/core/internal";
import { HeldRows, worstScenarios } from "@chancebound/feasible/internal";
import type { Engine } from "@chancebound/mip/internal";
import { scenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { intoBox } from "@chancebound/solver/internal";
import { type Family, partOf } from "../schedule/families.js";
import { lazily, type ScheduledMethod } from "../schedule/schedule.js";
import type { Bracket } from "../search/bracket.js";
import { contextThrough, evidenceForSeries, isOfKind, LEAD, type Solve, settingsForAttempt } from "../search/nested.js";

/** The choices of scenarios that are tried from one guide, and the times that one may take in more of its rows. */
const ROUNDS = { choices: 2, rows: 6 };
/** Up to this many rows in all scenarios are held at once. Of more, the tightest go first. */
const FEW_ROWS = 3000;

/** Runs the methods for named laws over programs in which rows stand for the tables. */
export class LawsOverTables {
  private readonly model = lazily(() => scenarioModel(partOf(this.problem, this.families, "levels", "tables")));
  private readonly tried = new Set<string>();

  /** Two threads share what the confidence leaves, by taking every other of the `attempts`. */
  constructor(
    private readonly problem: Problem,
    private readonly families: readonly Family[],
    private readonly search: Search,
    private readonly solve: Solve,
    private attempts: number,
  ) {}

  /** Gives up the scenarios that the guide meets worst, holds the others, and looks for a plan that meets the laws too. */
  async restrict(first: Float64Array, clock: Clock): Promise<void> {
    const model = this.model();
    let guide: Float64Array | undefined = first;
    for (let round = 0; guide && round < ROUNDS.choices && !clock.expired(); round++) {
      const from: Float64Array = guide;
      const choice = model.tables.map((table) => worstScenarios(table, from).join("")).join();
      if (this.tried.has(choice)) return;
      this.tried.add(choice);
      guide = await this.hold(new HeldRows(model, from), from, clock);
    }
  }

  /** The same with no scenario given up. */
  async holdAll(clock: Clock): Promise<void> {
    const { program, tables } = this.model();
    const origin = intoBox(
      program.cost.map(() => 0),
      program,
    );
    await this.hold(
      new HeldRows({ program, tables: tables.map((table) => ({ ...table, budget: 0 })) }, origin),
      origin,
      clock,
    );
  }

  /** Bounds the problem by the laws' own trees and cuts, over the engine's relaxation of the tables. Returns its best point. */
  async relax(engine: Engine, program: LinearProgram, clock: Clock): Promise<Float64Array | undefined> {
    const raiseBound: Search["raiseBound"] = (value, method, { assumptions = [] } = {}) => {
      const proved = engine.proved(value);
      this.search.raiseBound(Math.min(proved.bound, cutoff), method, {
        assumptions: [...assumptions, ...proved.assumptions],
      });
    };
    const cutoff = this.search.incumbent()?.objective ?? Infinity;
    const { solution, bound } = await this.run(program, "relaxation", { ...this.search, raiseBound }, clock);
    return (solution?.x ?? bound?.point)?.slice(0, engine.program.cost.length);
  }

  private async hold(held: HeldRows, guide: Float64Array, clock: Clock): Promise<Float64Array | undefined> {
    let program = deterministicPart(this.problem);
    let rows = scenarioShape(this.model()).rows > FEW_ROWS ? held.tightest(guide) : held.remaining(guide);
    for (let round = 1; ; round++) {
      program = withRows(program, rows);
      const isWhole = scenarioShape(this.model()).rows <= FEW_ROWS || round > ROUNDS.rows;
      // A ray counts only if every row that should hold is in.
      const search = isWhole ? this.search : { ...this.search, proveUnbounded() {} };
      const { solution, unbounded } = await this.run(program, "restriction", search, clock);
      const x = solution?.x;
      if (!x || isWhole || clock.expired()) return x;
      if (unbounded) round = ROUNDS.rows;
      rows = round === ROUNDS.rows ? held.remaining(x) : held.broken(x);
      if (rows.length === 0 && !unbounded) return x;
    }
  }

  private run(program: LinearProgram, relation: Rewrite["relation"], search: Search, clock: Clock): Promise<Bracket> {
    const { problem, families } = this;
    const model = { ...withProgram(problem, program), chance: partOf(problem, families, "laws").chance };
    const rewrite = { model, relation, toOriginal: (x: Float64Array) => x.slice(0, problem.variables.lower.length) };
    const settings = settingsForAttempt(search.settings, this.attempts);
    this.attempts += 2;
    const offer: Search["offer"] = (x, method, evidence) =>
      search.offer(x, method, evidenceForSeries(evidence, search.settings));
    const accepts =
      relation === "relaxation"
        ? isOfKind("relaxation", "exact")
        : (method: ScheduledMethod) => method.stage !== "last";
    return this.solve(contextThrough(rewrite, { ...search, offer }, { clock, settings }), { threads: LEAD, accepts });
  }
}
