import {
  type Clock,
  type Method,
  objectiveValue,
  type Problem,
  type Search,
  senseSign,
} from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import { type Finding, Ledger } from "../ledger.js";
import { recheck } from "../recheck.js";
import type { Settings } from "../settings.js";

export interface Lane {
  readonly problem: Problem;
  readonly settings: Settings;
  readonly clock: Clock;
  /** What was found before the lane started. */
  readonly known?: readonly Finding[];
  readonly publish?: (finding: Finding) => void;
  /** Asked at every breath for the findings of another lane. */
  readonly listen?: () => Promise<readonly Finding[]>;
}

function openSearch({ problem, settings, clock, publish, listen }: Lane, ledger: Ledger): Search {
  const note = (finding: Finding) => {
    if (ledger.record(finding)) publish?.(finding);
  };
  return {
    settings,
    clock: {
      ...clock,
      expired: () => ledger.isClosed(settings.gap) || clock.expired(),
      async breathe() {
        await clock.breathe();
        for (const finding of (await listen?.()) ?? []) ledger.record(finding);
      },
    },
    bound: () => ledger.lower,
    incumbent: () => ledger.solution && { x: ledger.solution.x, objective: ledger.solution.value },
    raiseBound: (value, method, details) => note({ kind: "bound", method, value, ...details }),
    raiseSampledBound: (bound) => note({ kind: "sampled", method: bound.method, bound }),
    offer(x, method, evidence) {
      const value = senseSign(problem) * objectiveValue(problem, x);
      if (!(value < ledger.upper) || !recheck(problem, x, evidence)) return false;
      const size = (largestMagnitude(problem.objective.coefficients) || 1) * (largestMagnitude(x) || 1);
      note({ kind: "solution", method, value, x: x.slice(), noise: 0.999e-9 * Math.min(1, size), evidence });
      return true;
    },
    proveUnbounded: (method) => note({ kind: "unbounded", method }),
    warn: (message) => note({ kind: "warning", method: "", message }),
  };
}

/** Runs the methods that apply, in order, until the gap is closed or the clock expires. */
export async function runMethods(methods: readonly Method[], lane: Lane): Promise<Ledger> {
  const ledger = new Ledger(lane.known);
  const search = openSearch(lane, ledger);
  for (const method of methods) {
    if (search.clock.expired()) break;
    if (method.whyNot(lane.problem) !== undefined) continue;
    await method.run(lane.problem, search);
    await search.clock.breathe();
  }
  return ledger;
}
