import {
  BRANCH_AND_PRICE,
  FIRST_FIT,
  firstFit,
  listingEffort,
  listSets,
  ORACLE_TREE,
  priceCones,
  repairByDiving,
  SET_LISTING,
  whyNotBlocks,
  whyNotOracleTree,
  whyNotSetListing,
} from "@chancebound/combinatorial/internal";
import {
  hasIntegers,
  LEAST_GAP,
  LEAST_LATTICE_RISK,
  limitEffort,
  type Method,
  type Problem,
  type Search,
  whyNotSampled,
} from "@chancebound/core/internal";
import { certainPoint, repairPoint, tunePoint, whyNotTuned } from "@chancebound/feasible/internal";
import {
  binaryConesOf,
  type ConeDriver,
  exactForms,
  RUNNING_SUMS,
  SUBMODULAR,
  solveBinaryCones,
  solveWalks,
  whyNotLogConcave,
  whyNotSampledSearch,
} from "@chancebound/moments/internal";
import { ignoreOutOfTime, inTime, MANY_ROWS, solveByRowGeneration } from "@chancebound/probability/internal";
import type { Emphasis } from "@chancebound/solver/internal";
import {
  type Catalogue,
  lazily,
  OPENING_EFFORT,
  type ScheduledMethod,
  type Stage,
  type Thread,
} from "../schedule/schedule.js";
import { hasPlan, margin, safeRay, safestBounds } from "../schedule/textbook.js";
import type { Solve } from "../search/nested.js";
import { WALK_POINTS } from "./judge.js";
import {
  boundByTangents,
  boundOnTables,
  planByCuts,
  planOnTables,
  SAMPLED_CUTS,
  SAMPLED_SHARE,
  SAMPLED_TABLE,
} from "./sampled.js";
import { LawState, PLAIN_PROOF } from "./state.js";

/** Gaps above which the slower and weaker methods have something to add. */
const WIDE = { cuts: 0.002, tables: 0.02, statistical: 0.06, bernstein: 0.1 };
/** A first plan need be no nearer than this to the best that its restriction has. */
const FIRST_PLAN_GAP = 0.4;

/** In nominal seconds. */
const FIRST_TREE = { moment: 0.2, dive: 1.5 };

/** In nominal seconds, for the plans of branch and price beside its search for the bound. */
const PRICED_PLANS = 5;

type WhyNot = Method["whyNot"];

/** A method on laws. One that applies to the problem may still find that it has nothing to add to the search. */
interface LawMethod {
  readonly name: string;
  readonly kind: Method["kind"];
  readonly whyNot: WhyNot;
  run(state: LawState, name: string): Promise<unknown>;
}

const step = (name: string, kind: Method["kind"], whyNot: WhyNot, run: LawMethod["run"]): LawMethod => ({
  name,
  kind,
  whyNot,
  run,
});

/** The cones and the certain restrictions fall back on weaker facts, down to a law's support. */
const always: WhyNot = () => undefined;

function whyNotExact(problem: Problem): string | undefined {
  const [constraint] = exactForms(problem).remaining;
  return constraint && `"${constraint.name}" has no exact form`;
}

const unlessExact =
  (whyNot: WhyNot): WhyNot =>
  (problem) =>
    whyNot(problem) ?? (whyNotExact(problem) ? undefined : "every chance constraint has an exact form");

async function restrict(state: LawState, name: string, { effort, gap }: { effort: number; gap?: number }) {
  const { problem, search, task } = state;
  const { status, x } = await certainPoint(problem, { task, gap, clock: limitEffort(search.clock, effort) });
  if (x && (await state.confirm(x, name, PLAIN_PROOF)) && status === "unbounded") search.proveUnbounded(name);
}

/** Repairs the user's start if it is no solution, and otherwise polishes it. */
const fromStart = step("start", "restriction", always, async (state, name) => {
  const { problem, search } = state;
  const { start, seed, gap } = search.settings;
  if (!start) return;
  const effort = state.effort(1 / 30, 1);
  if (problem.variables.integer.includes(0) && !whyNotTuned(problem)) {
    const judge = await state.judge(name);
    await repairPoint(problem, start, {
      judge,
      seed,
      gap,
      effort: effort / 4,
      clock: limitEffort(search.clock, effort),
    });
  }
  if (!search.incumbent() && !whyNotOracleTree(problem))
    await repairByDiving(state, start, limitEffort(search.clock, effort));
});

const packed = step(FIRST_FIT, "restriction", whyNotSetListing, async (state) => {
  if (!hasPlan(state.search)) await firstFit(state);
});

/** With random right-hand sides alone, a MIP over their quantiles is the quicker way to a plan. */
const whyNotDive: WhyNot = (problem) =>
  problem.chance.some(({ rows }) => rows.some(({ multipliers }) => multipliers.indices.length > 0))
    ? whyNotOracleTree(problem)
    : "no coefficient is random";

/** Dives for a moment, in which a small problem is solved, or for longer if it is covering. */
const dive = step(ORACLE_TREE, "exact", whyNotDive, (state) => {
  const { search, tree } = state;
  return tree.run(limitEffort(search.clock, tree.isCovering ? state.effort(1 / 3, 20) : FIRST_TREE.moment));
});

const diveOn = step(ORACLE_TREE, "restriction", whyNotDive, ({ search, tree }) =>
  tree.run(limitEffort(search.clock, FIRST_TREE.dive), () => hasPlan(search)),
);

const firstPlan = step("certain-restriction", "restriction", unlessExact(always), async (state, name) => {
  const gap = hasIntegers(state.problem.variables) ? FIRST_PLAN_GAP : undefined;
  if (!hasPlan(state.search)) await restrict(state, name, { effort: state.effort(1 / 12, 1), gap });
});

const exact = step("exact", "exact", whyNotExact, async (state, name) => {
  const { search, forms } = state;
  const { program, assumptions } = forms;
  const raise = (bound: number, x?: Float64Array) =>
    search.raiseBound(bound, name, { assumptions, point: x?.slice(0, state.problem.objective.coefficients.length) });
  const { status, bound, x } = await solveByRowGeneration(program, {
    clock: search.clock,
    feasible: true,
    gap: hasIntegers(program) ? Math.max(LEAST_GAP, search.settings.gap / 2) : undefined,
    async onRound(round) {
      raise(round.bound);
      if (round.x) await state.confirm(round.x, name, PLAIN_PROOF);
    },
  });
  raise(bound, x);
  const confirmed = x !== undefined && (await state.confirm(x, name));
  if (confirmed && status === "unbounded") search.proveUnbounded(name);
});

const whyNotWalks: WhyNot = (problem) =>
  exactForms(problem).hasWalk ? undefined : "no joint constraint limits the running sums of independent terms";

const runningSums = step(RUNNING_SUMS, "exact", whyNotWalks, (state, name) => {
  const { problem, search } = state;
  const confirm = (x: Float64Array) => state.confirm(x, name, { points: WALK_POINTS, samples: 0 });
  return solveWalks({ problem, search, confirm }, state.effort(1, 120));
});

const setListing = step(SET_LISTING, "exact", whyNotSetListing, (state) =>
  listSets(state, limitEffort(state.search.clock, listingEffort(state.search))),
);

const oracleTree = (share: number, most: number) =>
  step(ORACLE_TREE, "exact", whyNotOracleTree, (state) =>
    state.tree.run(limitEffort(state.search.clock, state.effort(share, most))),
  );

const cones = step("moment", "relaxation", always, async ({ moments, search, confirm }, name) => {
  await moments.start();
  if (moments.optimum && !hasPlan(search)) await confirm(moments.optimum, name, PLAIN_PROOF);
});

const tuned = step("tuned-cone", "restriction", whyNotTuned, async (state, name) => {
  const { problem, search, task } = state;
  const { seed, gap } = search.settings;
  // An even split is a poor start where few of many rows bind, and the relaxation shows which do.
  const start = problem.chance.some(({ rows }) => rows.length >= MANY_ROWS) ? state.moments.optimum : undefined;
  const judge = await state.judge(name);
  const effort = state.effort(1 / 12, 3);
  const { unbounded } = await tunePoint(problem, { task, start, judge, seed, gap, effort, clock: search.clock });
  if (unbounded) search.proveUnbounded(name);
});

const certain = step("certain-restriction", "restriction", always, async (state, name) => {
  if (hasPlan(state.search) && state.problem.chance.every(({ risk }) => risk === 0 || risk > LEAST_LATTICE_RISK))
    return;
  await restrict(state, name, { effort: state.effort(1 / 6, 10) });
});

const tightened = step("moment", "relaxation", always, async (state, name) => {
  const { problem, search, moments } = state;
  await moments.tighten(state.effort(1 / 3, 20));
  if (moments.optimum && (hasIntegers(problem.variables) || !hasPlan(search)))
    await state.confirm(moments.optimum, name, PLAIN_PROOF);
});

const bernstein = step("corollary-1", "relaxation", always, async (state) => {
  if (state.gap <= WIDE.bernstein) return;
  const [{ corollary1Method }, { bernsteinRelaxation }] = await Promise.all([
    import("@chancebound/improve/internal"),
    import("@chancebound/bernstein"),
  ]);
  await corollary1Method(bernsteinRelaxation).run(state.problem, state.search);
});

const statistical = (share: number) =>
  step("statistical", "sampled", whyNotSampled, async ({ problem, search, gap }) => {
    if (gap <= WIDE.statistical) return;
    const { statisticalMethod } = await import("@chancebound/statistical/internal");
    const { confidence } = search.settings;
    if (statisticalMethod.whyNot(problem)) return;
    await statisticalMethod.run(problem, {
      ...search,
      settings: { ...search.settings, confidence: 1 - share * (1 - confidence) },
      raiseSampledBound: (bound) => search.raiseSampledBound(share < 1 ? { ...bound, confidence } : bound),
    });
  });

const whyNotBinaryCones: WhyNot = (problem) =>
  whyNotExact(problem) ??
  (binaryConesOf(exactForms(problem).program) ? undefined : "its cones are not all on binaries");

const binaryCones = (driver: ConeDriver) =>
  step(SUBMODULAR, "exact", whyNotBinaryCones, ({ problem, search }) => solveBinaryCones(problem, search, driver));

const whyNotPriced: WhyNot = (problem) =>
  whyNotBinaryCones(problem) ??
  whyNotBlocks(problem) ??
  (exactForms(problem).program.cost.length > problem.variables.lower.length
    ? "its exact form has further variables"
    : undefined);

const priced = (emphasis: Emphasis, limit: number) =>
  step(BRANCH_AND_PRICE, "exact", whyNotPriced, async ({ problem, search, forms: { program } }) => {
    const turn = await priceCones(problem, program, binaryConesOf(program) ?? [], search, emphasis);
    await turn?.(limitEffort(search.clock, limit));
  });

const unlessPlanned = (method: LawMethod): LawMethod => ({
  ...method,
  run: async (state, name) => hasPlan(state.search) || method.run(state, name),
});

/** Only a continuous variable lets a point give way until it just meets its levels. */
const isAllWhole = ({ variables }: Problem) => !variables.integer.includes(0);

const whyNotTangents: WhyNot = (problem) =>
  whyNotSampledSearch(problem) ??
  (exactForms(problem).remaining.every((entry) => whyNotLogConcave(problem, entry))
    ? "no probability is known to be log-concave"
    : undefined);

/** Tuned cones do as well on single rows, and running sums have exact cuts. */
const whyNotJointPlan: WhyNot = (problem) => {
  const { remaining, hasWalk } = exactForms(problem);
  if (isAllWhole(problem) || hasWalk || remaining.every(({ rows }) => rows.length === 1))
    return "other methods suit its rows";
  return whyNotSampledSearch(problem);
};

const jointPlan = step(SAMPLED_CUTS, "sampled", whyNotJointPlan, (state) => planByCuts(state, WIDE.cuts));
const tangents = step(SAMPLED_CUTS, "sampled", whyNotTangents, (state) => boundByTangents(state, WIDE.cuts));

/** The opening has two states, as only its second part has a limit on its effort. */
const LANES = ["leader", "helper", "opening", "brief"] as const;

/**
 * The methods for a problem whose chance entries are all on named laws. A table is one more term of a row here. A search
 * that `isAlone` is one of a series: it has one thread, and leaves out the methods that sample at length.
 */
export function lawCatalogue(problem: Problem, search: Search, solve: Solve, isAlone: boolean): Catalogue {
  const stateFor = (lane: (typeof LANES)[number], limit = Infinity) =>
    lazily(
      () =>
        new LawState(
          problem,
          { ...search, clock: limitEffort(search.clock, limit) },
          isAlone ? undefined : { own: LANES.indexOf(lane), all: LANES.length },
        ),
    );
  const at = (stage: Stage, state: () => LawState, methods: readonly LawMethod[]) =>
    methods.map(
      ({ name, kind, whyNot, run }): ScheduledMethod => ({
        name,
        kind,
        stage,
        effort: Infinity,
        isWanted: () => inTime(() => whyNot(problem) === undefined && !state().search.clock.expired()) ?? false,
        run: () => (async () => run(state(), name))().catch(ignoreOutOfTime),
      }),
    );
  const isMixed = hasIntegers(problem.variables);
  const first = (state: () => LawState): ScheduledMethod[] => {
    const confirm = (x: Float64Array, name: string) =>
      (async () => state().confirm(x, name, PLAIN_PROOF))().catch(ignoreOutOfTime);
    const withMargin = (suits: () => boolean) => ({
      ...margin(problem, search, confirm),
      isWanted: () => !hasPlan(search) && inTime(suits) === true,
    });
    return [
      ...at("start", state, [fromStart]),
      safestBounds(problem, search, confirm),
      ...at("first-plan", state, [packed, dive, unlessPlanned(binaryCones("root"))]),
      // Where the first dive failed, a margin is the quicker way. Elsewhere the certain restriction gives the better plan.
      withMargin(() => !whyNotDive(problem)),
      ...at("first-plan", state, [diveOn, firstPlan]),
      withMargin(() => whyNotDive(problem) !== undefined && (isMixed || whyNotExact(problem) !== undefined)),
      safeRay(problem, search, "first-plan"),
      ...at("improve", state, [priced("solutions", PRICED_PLANS), binaryCones("highs"), exact]),
    ];
  };
  const second = (state: () => LawState, maySample = false): ScheduledMethod[] => {
    // While the helper bounds by tangents, a sample steers the plan here, and the slower tuning waits.
    const isSampled = lazily(() => maySample && !whyNotJointPlan(problem) && !whyNotTangents(problem));
    const when = (sampled: boolean, method: LawMethod) => ({
      ...method,
      whyNot: () => (isSampled() === sampled ? method.whyNot(problem) : "it has another turn"),
    });
    return [
      ...at("improve", state, [
        runningSums,
        setListing,
        oracleTree(1 / 10, 3),
        cones,
        when(true, jointPlan),
        when(false, tuned),
        certain,
      ]),
      safeRay(problem, search, "improve"),
      ...at("improve", state, [tightened, when(true, tuned), oracleTree(1 / 2, 60)]),
    ];
  };
  const onTables = (run: typeof boundOnTables, wide: number) =>
    step(SAMPLED_TABLE, "sampled", unlessExact(whyNotSampled), (state) => run(state, solve, wide));

  return (thread) => {
    const state = stateFor(thread);
    // A MIP blocks its thread, so it must not run in the caller's.
    if (isAlone) {
      const own: Thread = isMixed ? "leader" : "opening";
      return thread === own
        ? [...first(state), ...second(state), ...at("last", state, [bernstein, statistical(1)])]
        : [];
    }
    if (thread === "opening") return isMixed ? [] : [...first(state), ...second(stateFor("brief", OPENING_EFFORT))];
    const plans = onTables(planOnTables, WIDE.tables);
    const isWhole = isAllWhole(problem);
    if (thread === "helper")
      return at("improve", state, [
        priced("bound", Infinity),
        binaryCones("tree"),
        ...(isWhole ? [plans] : []),
        tangents,
        { ...jointPlan, whyNot: () => (whyNotTangents(problem) ? whyNotJointPlan(problem) : "the leader runs it") },
        onTables(boundOnTables, WIDE.tables),
      ]);
    const untuned = {
      ...plans,
      whyNot: () => (whyNotJointPlan(problem) ? plans.whyNot(problem) : "cuts on a sample have tuned it"),
    };
    const last = [bernstein, statistical(1 - SAMPLED_SHARE), ...(isWhole ? [] : [untuned])];
    return [...(isMixed ? first(state) : []), ...second(state, true), ...at("last", state, last)];
  };
}
