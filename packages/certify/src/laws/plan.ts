import { limitEffort, type Method, whyNotSampled } from "@chancebound/core/internal";
import { solveConvex } from "@chancebound/solver";
import { type LawState, lawStateOf, PLAIN_PROOF } from "./state.js";

/** Gaps above which the slower and weaker methods have something to add. */
const WIDE = { sampledStart: 0.002, statistical: 0.06, bernstein: 0.1 };
/** Below this risk a lattice's rounding shows, and the restriction by MGFs can be the better one. */
const TINY_RISK = 1e-8;

function method(name: string, kind: Method["kind"], run: (state: LawState, name: string) => Promise<void>): Method {
  return { name, kind, whyNot: () => undefined, run: (problem, search) => run(lawStateOf(problem, search), name) };
}

async function tune(state: LawState, name: string, start: Float64Array | undefined): Promise<void> {
  const { problem, search, task } = state;
  const { tunePoint } = await import("@chancebound/feasible/internal");
  const { seed, gap } = search.settings;
  const [referee, effort] = [await state.referee(name), state.effort(1 / 12, 3)];
  // The room left for confirmation was judged against the gap of that time, so a much smaller gap reopens it.
  const toBeat = search.incumbent() && state.gap > state.tuned.gap / 4 ? state.tuned.settledAt : Infinity;
  const { unbounded, settledAt } = await tunePoint(problem, {
    task,
    start,
    toBeat,
    referee,
    seed,
    gap,
    effort,
    clock: search.clock,
  });
  state.tuned = { settledAt, gap: state.gap };
  if (unbounded) search.proveUnbounded(name);
}

const exact = method("exact", "exact", async (state, name) => {
  const { search, forms } = state;
  const { program, remaining, assumptions } = forms;
  if (remaining.length > 0) return;
  const raise = (bound: number, x?: Float64Array) =>
    search.raiseBound(bound, name, { assumptions, point: x?.slice(0, state.problem.objective.coefficients.length) });
  const { status, bound, x } = await solveConvex(program, {
    clock: search.clock,
    feasible: true,
    gap: program.integer.includes(1) ? Math.max(1e-9, search.settings.gap / 2) : undefined,
    async onRound(round) {
      raise(round.bound);
      if (round.x) await state.confirm(round.x, name, PLAIN_PROOF);
    },
  });
  raise(bound, x);
  const confirmed = x !== undefined && (await state.confirm(x, name, PLAIN_PROOF));
  if (confirmed && status === "unbounded") search.proveUnbounded(name);
  // The exact form's point fell just outside, so the restrictions start afresh.
  if (!confirmed) state.task = undefined;
});

const cones = method("moment", "relaxation", (state) => state.moments.start());

const tuned = method("tuned-cone", "restriction", (state, name) => tune(state, name, undefined));

const certain = method("certain-restriction", "restriction", async (state, name) => {
  const { problem, search, task } = state;
  if (search.incumbent() && problem.chance.every(({ risk }) => risk === 0 || risk > TINY_RISK)) return;
  const { certainPoint } = await import("@chancebound/feasible/internal");
  const { status, x } = await certainPoint(problem, {
    task,
    clock: limitEffort(search.clock, state.effort(1 / 6, 10)),
  });
  if (x && (await state.confirm(x, name, PLAIN_PROOF)) && status === "unbounded") search.proveUnbounded(name);
});

const tightened = method("moment", "relaxation", (state) => state.moments.tighten(state.effort(1 / 6, 10)));

/** The feasible set need not be convex, and the relaxation's optimum may lie near a better part of it. */
const retuned = method("tuned-cone", "restriction", async (state, name) => {
  const { lead } = state.moments;
  if (!lead || lead === state.followed) return;
  state.followed = lead;
  if (state.problem.variables.integer.includes(1)) await state.confirm(lead, "moment", PLAIN_PROOF);
  await tune(state, name, lead);
});

const fromSample = method("tuned-sample", "restriction", async (state, name) => {
  const { problem, search } = state;
  if (state.gap <= WIDE.sampledStart || whyNotSampled(problem)) return;
  const { sampledStart } = await import("@chancebound/feasible/internal");
  const clock = limitEffort(search.clock, state.effort(1 / 30, 2));
  const x = await sampledStart(problem, { clock, seed: search.settings.seed, always: !search.incumbent() });
  if (!x) return;
  await state.confirm(x, name, PLAIN_PROOF);
  await tune(state, name, x);
});

const bernstein = method("corollary-1", "relaxation", async (state) => {
  if (state.gap <= WIDE.bernstein) return;
  const [{ corollary1Method }, { bernsteinRelaxation }] = await Promise.all([
    import("@chancebound/improve/internal"),
    import("@chancebound/bernstein"),
  ]);
  await corollary1Method(bernsteinRelaxation).run(state.problem, state.search);
});

const statistical = method("statistical", "sampled", async ({ problem, search, gap }) => {
  if (gap <= WIDE.statistical) return;
  const { statisticalMethod } = await import("@chancebound/statistical/internal");
  if (!statisticalMethod.whyNot(problem)) await statisticalMethod.run(problem, search);
});

/** For a problem whose chance constraints cannot be listed as tables, in running order. Each loads what it needs. */
export const lawMethods: readonly Method[] = [
  exact,
  cones,
  tuned,
  certain,
  tightened,
  retuned,
  fromSample,
  tightened,
  retuned,
  bernstein,
  statistical,
];
