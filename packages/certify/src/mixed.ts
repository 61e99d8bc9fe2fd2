import {
  type Clock,
  type LinearProgram,
  limitEffort,
  type Method,
  type Problem,
  type Search,
  senseSign,
  withRows,
} from "@chancebound/core/internal";
import { heldRows } from "@chancebound/feasible/internal";
import { scenarioMip } from "@chancebound/lp-relax/internal";
import { presolve, scenarioModel, whyNotScenarios } from "@chancebound/scenarios/internal";
import { MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { runMethods } from "./lanes/lane.js";
import { lawMethods } from "./laws/plan.js";
import type { Finding } from "./ledger.js";
import { tablePlan } from "./tables/plan.js";

/** The runs of the law methods share what the confidence leaves, in this many parts. */
const LAW_RUNS = 8;
const RESTRICTIONS_PER_GUIDE = 2;
/** In nominal seconds. */
const TABLES_ALONE_EFFORT = 3;
const LIMITS_EFFORT = 1;

/** The law constraints alone, over a program whose rows stand in for the table constraints. */
function lawsOver(problem: Problem, program: LinearProgram): Problem {
  const sign = senseSign(problem);
  const added = program.cost.length - problem.variables.lower.length;
  const labels = Array.from({ length: added }, (_, j) => String(j + 1));
  const blocks = [...problem.variables.blocks, { name: "scenario", over: [{ name: "choice", labels }] }];
  const { lower, upper, integer, rows } = program;
  return {
    ...problem,
    variables: { lower, upper, integer, blocks },
    objective: { coefficients: program.cost.map((cost) => sign * cost), constant: sign * program.offset },
    constraints: {
      ...rows,
      names: Array.from(rows.lower, (_, i) => problem.constraints.names[i] ?? `scenario row ${i}`),
    },
    chance: problem.chance.filter((constraint) => whyNotScenarios(problem, constraint) !== undefined),
  };
}

/** Solves rewritten problems, and passes on to the search what holds for the original. */
class Mixer {
  private readonly model;
  private readonly size: number;
  private runs = 0;

  constructor(
    private readonly problem: Problem,
    private readonly search: Search,
  ) {
    this.model = scenarioModel(problem);
    this.size = problem.variables.lower.length;
  }

  /** The tables as LP (5) or as MIP (6), under the relaxations of the laws. Returns the relaxation's optimum. */
  async relax(form: "lp" | "mip"): Promise<Float64Array | undefined> {
    const { model, search, size } = this;
    const { x: near, objective = Infinity } = search.incumbent() ?? {};
    const cutoff = objective + 1e-7 * Math.abs(objective);
    const { bigMs: limits } = await presolve(model, { cutoff, near, clock: limitEffort(search.clock, LIMITS_EFFORT) });
    const { program } = scenarioMip(model, { bigMs: limits });
    const integer = program.integer.map((whole, j) => (form === "mip" || j < size ? whole : 0));
    const relaxations = lawMethods.filter(({ kind }) => kind === "relaxation" || kind === "exact");
    let point: Float64Array | undefined;
    await this.runLaws({ ...program, integer }, relaxations, (finding) => {
      if (finding.kind === "solution") point = finding.x.slice(0, size);
      if (finding.kind !== "bound") return;
      const assumptions = [...new Set([...(finding.assumptions ?? []), ...(form === "mip" ? [MIP_ASSUMPTION] : [])])];
      search.raiseBound(Math.min(finding.value, objective), finding.method, { assumptions });
      point = finding.point?.slice(0, size) ?? point;
    });
    return point;
  }

  /** Gives up the scenarios that the guide meets worst and holds the rest, under the restrictions of the laws. */
  async restrict(guide: Float64Array | undefined): Promise<void> {
    const { model, search } = this;
    const methods = lawMethods.filter(({ kind }) => kind !== "sampled");
    for (let round = 0, last = ""; guide && round < RESTRICTIONS_PER_GUIDE && !search.clock.expired(); round++) {
      const rows = heldRows(model, guide);
      const choice = rows
        .map(({ lower, values }) => lower + values[0])
        .sort()
        .join();
      if (choice === last) return;
      last = choice;
      const { solution, unbounded } = await this.runLaws(withRows(model.program, rows), methods);
      if (unbounded) search.proveUnbounded("mixed");
      guide = solution?.x;
    }
  }

  /** Leaving the laws out relaxes the problem too, and the table methods are far stronger than LP (5). */
  async relaxToTables(clock: Clock): Promise<Float64Array | undefined> {
    const { search } = this;
    const chance = this.problem.chance.filter((constraint) => whyNotScenarios(this.problem, constraint) === undefined);
    const problem = { ...this.problem, chance };
    const { opening, leader } = tablePlan(problem);
    const publish = (finding: Finding) => {
      if (finding.kind === "bound")
        search.raiseBound(finding.value, finding.method, { assumptions: finding.assumptions });
    };
    return (await runMethods([...opening, ...leader], { problem, settings: search.settings, clock, publish })).solution
      ?.x;
  }

  private runLaws(program: LinearProgram, methods: readonly Method[], also?: (finding: Finding) => void) {
    const { search, size } = this;
    const { confidence, seed } = search.settings;
    const settings = { ...search.settings, confidence: 1 - (1 - confidence) / LAW_RUNS, seed: seed + this.runs++ };
    const publish = (finding: Finding) => {
      if (finding.kind === "warning") search.warn(finding.message);
      if (finding.kind === "solution" && finding.evidence) {
        const evidence = { ...finding.evidence, confidence: finding.evidence.confidence < 1 ? confidence : 1 };
        search.offer(finding.x.slice(0, size), finding.method, evidence);
      }
      also?.(finding);
    };
    return runMethods(methods, { problem: lawsOver(this.problem, program), settings, clock: search.clock, publish });
  }
}

/** For a problem with chance constraints of both kinds: on tables, and on named laws. */
const mixed: Method = {
  name: "mixed",
  kind: "exact",
  whyNot: () => undefined,
  async run(problem, search) {
    const { clock } = search;
    const mixer = new Mixer(problem, search);
    const guides = [
      () => mixer.relax("lp"),
      () => mixer.relaxToTables(limitEffort(clock, TABLES_ALONE_EFFORT)),
      () => mixer.relax("mip"),
    ];
    for (const guide of guides) if (!clock.expired()) await mixer.restrict(await guide());
  },
};

export const mixedMethods: readonly Method[] = [mixed, ...lawMethods.filter(({ kind }) => kind === "sampled")];
