import { BranchAndBound } from "@chancebound/branch/internal";
import { cutoffAbove, limitEffort } from "@chancebound/core/internal";
import { solveScenarioMip } from "@chancebound/lp-relax/internal";
import { hasRandomSidesOnly, presolve, presolveFully } from "@chancebound/scenarios/internal";
import { MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { propose, type TableMethod, treeHost } from "./method.js";
import { Polisher } from "./plans.js";

/** In nominal seconds. */
const FIRST_SLICE = 0.05;
const LONGEST_SLICE = 2;
const PRESOLVE_EFFORT = 3;
/** A proof that has come less far than this is unlikely to end, so most of the time goes to better solutions. */
const HOPEFUL_PROGRESS = 1e-3;

/** Branch and bound, in turns with polishing. */
export const branchAndBound: TableMethod = {
  name: "branch",
  kind: "exact",
  async run(search, clock) {
    const tree = new BranchAndBound(search.model, treeHost(search, "branch"), search.settings.gap);
    const polisher = new Polisher(search);
    try {
      for (let slice = FIRST_SLICE; !tree.done && !clock.expired(); slice = Math.min(1.5 * slice, LONGEST_SLICE)) {
        const start = clock.effort();
        await tree.advance(slice, clock);
        const share = tree.progress > HOPEFUL_PROGRESS && !polisher.isPromising ? 0.15 : 1.5;
        const turn = limitEffort(clock, (clock.effort() - start) * share);
        while (!tree.done && !turn.expired() && search.incumbent()) await polisher.round(turn);
      }
    } finally {
      tree.dispose();
    }
  },
};

/** MIP (6) in HiGHS, after everything that shrinks it. */
export const mip: TableMethod = {
  name: "mip",
  kind: "exact",
  async run(search, clock, effort) {
    const { model } = search;
    const { x: near, objective = Infinity } = search.incumbent() ?? {};
    const raise = (bound: number) =>
      search.raiseBound(Math.min(bound, objective), "mip", { assumptions: [MIP_ASSUMPTION] });
    // The ladders of random right-hand sides need no L, and a dense row for the objective would slow them down.
    const needsLimits = !model.tables.every(hasRandomSidesOnly);
    const cutoff = needsLimits ? cutoffAbove(objective) : Infinity;
    const share = limitEffort(clock, Math.min(PRESOLVE_EFFORT, effort / 4));
    const started = await presolve(model, { cutoff, near, clock: share });
    const known = (needsLimits && (await presolveFully(started, share))) || started;

    const { lower, upper } = needsLimits ? known.model.program : model.program;
    const { bound, x } = await solveScenarioMip(
      { ...model, program: { ...model.program, lower, upper } },
      {
        ...known,
        clock,
        gap: 0.9 * search.settings.gap,
        start: near,
        onBound: raise,
        onSolution: (x) => search.offer(x, "mip"),
      },
    );
    if (x) await propose(search, x, "mip");
    raise(bound);
  },
};
