import { type Clock, limitEffort, type Method, type Search } from "@chancebound/core/internal";
import { whyNotAllScenarios } from "@chancebound/scenarios/internal";
import { Workbench } from "./workbench.js";

export type TableRun = (workbench: Workbench, search: Search, clock: Clock) => Promise<void>;

/** A method for problems whose chance constraints are all on tables. It gets at most `effort` nominal seconds. */
export function tableMethod(name: string, kind: Method["kind"], effort: number, run: TableRun): Method {
  return {
    name,
    kind,
    whyNot: whyNotAllScenarios,
    run: (problem, search) => run(Workbench.of(problem, search), search, limitEffort(search.clock, effort)),
  };
}
