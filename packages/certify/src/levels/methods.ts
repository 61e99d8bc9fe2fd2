import {
  type Clock,
  cutoffAbove,
  limitEffort,
  type Method,
  type Problem,
  type Search,
  seededRandom,
} from "@chancebound/core/internal";
import { type Found, LevelSearch, SERIES_ROUNDS } from "@chancebound/feasible/internal";
import { MixingRelaxation, solveMixingMip } from "@chancebound/lp-relax/internal";
import { type LevelModel, levelModel, rowsShortAt, whyNotLevels } from "@chancebound/scenarios/internal";
import { loadSolver, MIP_ASSUMPTION, type Solver } from "@chancebound/solver/internal";

const STREAM = 42;
/** Cutting stops once this many rounds have closed less than this share of the gap. */
const [PATIENCE, LEAST_GAIN] = [8, 0.05];
/** The ranges of v are tightened again while a pass closes that share, up to this many times. */
const MOST_PASSES = 8;

const models = new WeakMap<Problem, LevelModel>();

function levelMethod(
  name: string,
  kind: Method["kind"],
  effort: number,
  run: (
    model: LevelModel,
    search: Search,
    tools: { solver: Solver; heuristic: LevelSearch; clock: Clock },
  ) => Promise<void>,
): Method {
  return {
    name,
    kind,
    handles: ["tables", "integers"],
    whyNot: whyNotLevels,
    async run(problem, search) {
      const model = models.get(problem) ?? levelModel(problem);
      models.set(problem, model);
      const solver = await loadSolver();
      const random = seededRandom(search.settings.seed, STREAM, Math.round(1e6 * search.clock.effort()));
      const heuristic = new LevelSearch(solver, model, random);
      await run(model, search, { solver, heuristic, clock: limitEffort(search.clock, effort) }).finally(() =>
        heuristic.dispose(),
      );
    },
  };
}

const offer = (search: Search, found: Found | undefined, method: string) =>
  found !== undefined && search.offer(found.x, method);

/** Runs series of rounds, each from the incumbent: just one, or else until `patience` of them have found nothing better. */
export const pricedChoice = (effort: number, patience: number): Method =>
  levelMethod("priced-choice", "restriction", effort, async (_, search, { heuristic, clock }) => {
    const { start } = search.settings;
    if (start) offer(search, heuristic.around(start, clock), "start");
    for (let idle = 0, series = 0; idle < patience && !clock.expired(); idle++, series++) {
      const best = search.incumbent();
      if (best) offer(search, heuristic.around(best.x, clock), "priced-choice");
      for (const found of heuristic.improve(SERIES_ROUNDS, [2, 0.3, 1][series % 3], clock)) {
        if (offer(search, found, "priced-choice") && patience > 1) idle = -1;
        await clock.breathe();
      }
    }
    if (!search.incumbent()) search.offer(heuristic.point, "priced-choice");
  });

async function cutAtRoot(relaxation: MixingRelaxation, search: Search, clock: Clock): Promise<void> {
  const bounds: number[] = [];
  for (let cut = true; cut && !clock.expired(); await clock.breathe()) {
    const round = relaxation.round();
    search.raiseBound(round.bound, "mixing");
    const gap = (search.incumbent()?.objective ?? round.bound + Math.abs(round.bound) / 100) - round.bound;
    cut = round.cut && !(round.bound - bounds[bounds.length - PATIENCE] < LEAST_GAIN * gap);
    bounds.push(round.bound);
  }
}

/** Mixing inequalities at the root, and then the MIP over the rows that they needed. */
export const mixing = (effort: number): Method =>
  levelMethod("mixing", "exact", effort, async (model, search, { solver, heuristic, clock }) => {
    const relaxation = new MixingRelaxation(solver, model, clock);
    const follow = (x: Float64Array | undefined) => x && offer(search, heuristic.around(x, clock), "mixing");
    const cutoff = () => cutoffAbove(search.incumbent()?.objective ?? Infinity);
    try {
      for (let pass = 0, gains = true; pass < MOST_PASSES && gains && !clock.expired(); pass++) {
        const before = search.bound();
        relaxation.lowerCutoff(cutoff());
        if (pass > 0) relaxation.tighten([...new Set(relaxation.cuts.map(({ r }) => r))]);
        await cutAtRoot(relaxation, search, clock);
        follow(relaxation.point);
        gains = pass === 0 || search.bound() - before > LEAST_GAIN * (cutoff() - before);
      }
      for (let rows = 0; !clock.expired(); await clock.breathe()) {
        const start = search.incumbent()?.x;
        if (start) relaxation.takeIn(rowsShortAt(model, start));
        if (relaxation.curves.size === rows) return;
        rows = relaxation.curves.size;
        const raise = (bound: number) =>
          search.raiseBound(Math.min(bound, relaxation.cutoff), "mip", { assumptions: [MIP_ASSUMPTION] });
        const onSolution = (x: Float64Array) => search.offer(x, "mip");
        const { bound, x } = solveMixingMip(solver, relaxation, {
          clock,
          gap: 0.9 * search.settings.gap,
          start,
          onBound: raise,
          onSolution,
        });
        raise(bound);
        follow(x);
        if (x) relaxation.takeIn(rowsShortAt(model, x));
      }
    } finally {
      relaxation.dispose();
    }
  });
