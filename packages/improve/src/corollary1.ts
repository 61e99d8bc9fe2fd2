import {
  type Bound,
  type Clock,
  LINEAR_FEATURES,
  limitEffort,
  type Method,
  NotApplicableError,
  type Problem,
  type Relaxation,
  type Round,
  relaxationBound,
  type StopOptions,
  startClock,
} from "@chancebound/core/internal";

/** The options of `corollary1Bound`. */
export interface Corollary1Options extends StopOptions {
  /** Stop once no L shrinks by more than this share. */
  readonly tolerance?: number;
  /** The most times that L is replaced. */
  readonly rounds?: number;
}

/** Within a search, the rounds may take this many nominal seconds. */
const SEARCH_EFFORT = 1;

/** Yields each round in the minimizing sense. Every L comes from a dual bound, so a stop anywhere is safe. */
async function* shrinkLimits(relaxation: Relaxation, options: Corollary1Options, clock: Clock) {
  const { tolerance = 1e-7, rounds = 200 } = options;
  let { limits } = relaxation;
  let best = -Infinity;
  for (let round = 0; ; round++) {
    const { bound, x } = await relaxation.solve(limits, clock);
    best = Math.max(best, bound);
    const finite = limits.filter((limit) => limit < Infinity);
    yield {
      bigM: finite.reduce((most, limit) => Math.max(most, limit), finite.length > 0 ? 0 : Infinity),
      bound: best,
      x,
    };
    if (round >= rounds || best === Infinity || clock.expired()) return;
    const shortfalls = await relaxation.worstShortfalls(limits, clock);
    // The paper stops when L reaches 0. Such a row holds for every outcome, so it goes on as a hard constraint.
    const next = limits.map((limit, r) => Math.min(limit, Math.max(0, shortfalls[r])));
    if (!limits.some((limit, r) => next[r] < (1 - tolerance) * limit && limit > 0)) return;
    limits = next;
  }
}

/** Corollary 1: replaces each row's L by its worst shortfall within the relaxation, until nothing changes. */
export async function corollary1Bound(relaxation: Relaxation, options: Corollary1Options = {}): Promise<Bound> {
  const trace: Round[] = [];
  let best = -Infinity;
  for await (const { bigM, bound } of shrinkLimits(relaxation, options, startClock(options))) {
    best = bound;
    trace.push({ bigM, bound: relaxationBound(relaxation, bound).value });
  }
  return { ...relaxationBound(relaxation, best), trace };
}

/** Corollary 1 as a method of a search, around a function such as `bernsteinRelaxation`. */
export function corollary1Method(
  relax: (problem: Problem, options: { clock: Clock; cutoff?: number }) => Promise<Relaxation>,
): Method {
  return {
    name: "corollary-1",
    kind: "relaxation",
    handles: LINEAR_FEATURES,
    whyNot: ({ chance }) => (chance.length === 0 ? "the model has no chance constraint" : undefined),
    async run(problem, search) {
      const clock = limitEffort(search.clock, SEARCH_EFFORT);
      try {
        const relaxation = await relax(problem, { clock, cutoff: search.incumbent()?.objective });
        for await (const { bound, x } of shrinkLimits(relaxation, { tolerance: 1e-4, rounds: 30 }, clock)) {
          search.raiseBound(bound, relaxation.method, { assumptions: relaxation.assumptions, point: x });
        }
      } catch (error) {
        if (!(error instanceof NotApplicableError)) throw error;
      }
    },
  };
}
