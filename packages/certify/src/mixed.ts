import {
  cutoffAbove,
  LINEAR_FEATURES,
  limitEffort,
  type Method,
  type Rewrite,
  type Search,
} from "@chancebound/core/internal";
import { heldRows } from "@chancebound/feasible/internal";
import { presolve, scenarioModel } from "@chancebound/scenarios/internal";
import { lawMethods } from "./laws/plan.js";
import { scenariosHeld, tablesRelaxed, withoutLaws } from "./reformulations/mixed.js";
import { evidenceForSeries } from "./search/nested.js";
import { leadMethods } from "./search/portfolio.js";
import { runRewritten } from "./search/run-methods.js";
import { tablePlan } from "./tables/plan.js";

/** The runs of the law methods share what the confidence leaves, in this many parts. */
const LAW_RUNS = 8;
const RESTRICTIONS_PER_GUIDE = 2;
/** In nominal seconds. */
const TABLES_ALONE_EFFORT = 3;
const PRESOLVE_EFFORT = 1;

/** Gives each run of the law methods its own draws, and its share of the doubt. */
function lawRunner(search: Search) {
  const { confidence, seed } = search.settings;
  const restated: Search = {
    ...search,
    offer: (x, method, evidence) => search.offer(x, method, evidenceForSeries(evidence, search.settings)),
  };
  let runs = 0;
  return (rewrite: Rewrite, kinds: readonly Method["kind"][], outer = restated) => {
    const settings = { ...search.settings, confidence: 1 - (1 - confidence) / LAW_RUNS, seed: seed + runs++ };
    const methods = lawMethods.filter(({ kind }) => kinds.includes(kind));
    return runRewritten(rewrite, methods, { ...restated, raiseBound: outer.raiseBound }, { settings });
  };
}

/** For a problem with chance constraints of both kinds. Each relaxation's optimum picks the scenarios to give up. */
const mixed: Method = {
  name: "mixed",
  kind: "exact",
  handles: LINEAR_FEATURES,
  whyNot: () => undefined,
  async run(problem, search) {
    const { clock } = search;
    const model = scenarioModel(problem);
    const runLaws = lawRunner(search);
    const relaxTables = async (form: "lp" | "mip") => {
      const { x: near, objective = Infinity } = search.incumbent() ?? {};
      const cutoff = cutoffAbove(objective);
      const { bigMs } = await presolve(model, { cutoff, near, clock: limitEffort(clock, PRESOLVE_EFFORT) });
      const rewrite = tablesRelaxed(problem, model, bigMs, form);
      const raiseBound: Search["raiseBound"] = (value, ...rest) =>
        search.raiseBound(Math.min(value, objective), ...rest);
      const { solution, bound } = await runLaws(rewrite, ["relaxation", "exact"], { ...search, raiseBound });
      const point = solution?.x ?? bound?.point;
      return point && rewrite.toOriginal(point);
    };
    const dropLaws = async () => {
      const rewrite = withoutLaws(problem);
      const methods = leadMethods(tablePlan(rewrite.model));
      const share = limitEffort(clock, TABLES_ALONE_EFFORT);
      return (await runRewritten(rewrite, methods, search, { clock: share })).solution?.x;
    };
    for (const relax of [() => relaxTables("lp"), dropLaws, () => relaxTables("mip")]) {
      let guide = clock.expired() ? undefined : await relax();
      for (let round = 0, last = ""; guide && round < RESTRICTIONS_PER_GUIDE && !clock.expired(); round++) {
        const rows = heldRows(model, guide);
        const choice = rows
          .map(({ lower, values }) => lower + values[0])
          .sort()
          .join();
        if (choice === last) break;
        last = choice;
        guide = (await runLaws(scenariosHeld(problem, rows), ["relaxation", "exact", "restriction"])).solution?.x;
      }
    }
  },
};

export const mixedMethods: readonly Method[] = [mixed, ...lawMethods.filter(({ kind }) => kind === "sampled")];
