import {
  type Clock,
  cutoffAbove,
  limitEffort,
  type Method,
  type Problem,
  type Search,
  seededRandom,
} from "@chancebound/core/internal";
import { type Found, LevelSearch } from "@chancebound/feasible/internal";
import { MixingRelaxation, solveMixingMip } from "@chancebound/lp-relax/internal";
import { type LevelModel, levelModel, rowsShortAt, whyNotLevels } from "@chancebound/scenarios/internal";
import { type Emphasis, loadSolver, MIP_ASSUMPTION, type Solver } from "@chancebound/solver/internal";

const STREAM = 42;
/** Cutting stops once this many rounds have closed less than this share of the gap. */
const [PATIENCE, LEAST_GAIN] = [8, 0.05];
/** The ranges of v are tightened again while a pass closes that share, up to this many times. */
const MOST_PASSES = 8;

/** In nominal seconds. HiGHS hears of no better start while it runs, so the search for solutions begins anew now and then. */
const FIRST_TURN = { bound: Infinity, solutions: 3 };

interface Tools {
  readonly solver: Solver;
  readonly heuristic: LevelSearch;
  readonly clock: Clock;
}

const models = new WeakMap<Problem, LevelModel>();

function levelMethod(
  name: string,
  kind: Method["kind"],
  effort: number,
  run: (model: LevelModel, search: Search, tools: Tools) => Promise<void>,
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
      // Two workers start together, and only their allowances tell their draws apart.
      const salt = [search.clock.effort(), Math.min(effort, 1e3)].map((seconds) => Math.round(1e6 * seconds));
      const random = seededRandom(search.settings.seed, STREAM, ...salt);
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
      for (const found of heuristic.improve([2, 0.3, 1][series % 3], clock)) {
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

/** Solves the MIP over the rows that are in, again whenever its point brings in more or its turn has run out. */
async function branch(relaxation: MixingRelaxation, search: Search, tools: Tools, emphasis: Emphasis): Promise<void> {
  const { model } = relaxation;
  const { solver, heuristic, clock } = tools;
  const raise = (bound: number) =>
    search.raiseBound(Math.min(bound, relaxation.cutoff), "mip", { assumptions: [MIP_ASSUMPTION] });
  for (let effort = FIRST_TURN[emphasis]; !clock.expired(); effort *= 2) {
    const start = search.incumbent()?.x;
    if (start) relaxation.takeIn(rowsShortAt(model, start));
    const [rows, turn] = [relaxation.surfaces.size, limitEffort(clock, effort)];
    if (rows === 0) return;
    const { bound, x } = solveMixingMip(solver, relaxation, {
      clock: turn,
      gap: 0.9 * search.settings.gap,
      start,
      emphasis: start && emphasis,
      onBound: raise,
      onSolution: (found) => search.offer(found, "mip"),
    });
    const isCutShort = turn.expired();
    raise(bound);
    if (x) {
      offer(search, heuristic.withIntegersOf(x, clock), "mip");
      relaxation.takeIn(rowsShortAt(model, x));
    }
    if (!isCutShort && relaxation.surfaces.size === rows) return;
    await clock.breathe();
  }
}

/** Mixing inequalities at the root, and then the MIP over the rows that they needed. */
export const mixing = (emphasis: Emphasis): Method =>
  levelMethod("mixing", "exact", Infinity, async (model, search, tools) => {
    const { solver, heuristic, clock } = tools;
    const relaxation = new MixingRelaxation(solver, model, clock);
    const cutoff = () => cutoffAbove(search.incumbent()?.objective ?? Infinity);
    try {
      for (let pass = 0, gains = true; pass < MOST_PASSES && gains && !clock.expired(); pass++) {
        const before = search.bound();
        relaxation.lowerCutoff(cutoff());
        if (pass > 0) relaxation.tighten([...new Set(relaxation.cuts.map(({ r }) => r))]);
        await cutAtRoot(relaxation, search, clock);
        if (relaxation.point) offer(search, heuristic.around(relaxation.point, clock), "mixing");
        gains = pass === 0 || search.bound() - before > LEAST_GAIN * (cutoff() - before);
      }
      await branch(relaxation, search, tools, emphasis);
    } finally {
      relaxation.dispose();
    }
  });
