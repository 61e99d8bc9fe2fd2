import { NeighbourhoodSearch } from "@chancebound/branch/internal";
import {
  boxBoundsCost,
  type Clock,
  deterministicPart,
  hasIntegers,
  limitEffort,
  type Problem,
  type Search,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import {
  cvarPoint,
  firstSolution,
  heldRows,
  holdAll,
  holdWorst,
  IntegerExchanges,
  IntegerMoves,
  polishSolution,
  reoptimize,
  reoptimizeIntegers,
} from "@chancebound/feasible/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { adopt, propose, type TableMethod, type TableSearch, treeHost } from "./method.js";

/** In nominal seconds. */
const FIRST_TURN = 0.02;
const LONGEST_TURN = 0.4;

export const cvar: TableMethod = {
  name: "cvar",
  kind: "restriction",
  async run(search, clock) {
    const { model } = search;
    const { x } = await cvarPoint({ ...model, program: withoutIntegers(model.program) }, { clock, vertex: false });
    if (!x) return;
    search.offer(x, "cvar");
    await propose(search, x, "cvar");
  },
};

export const alsoX: TableMethod = {
  name: "also-x",
  kind: "restriction",
  async run(search, clock) {
    const { model, random } = search;
    adopt(search, await firstSolution(model, { clock, random, floor: search.bound() }), "also-x");
  },
};

/** Improves the incumbent by swaps of scenarios and, with integers, by exchanges or by branching near it. It can be resumed. */
export class Polisher {
  /** Rounds since the last improvement. */
  idleRounds = 0;
  private readonly neighbourhoods: NeighbourhoodSearch | undefined;
  private readonly exchanges: IntegerExchanges | undefined;

  constructor(private readonly search: TableSearch) {
    const { model, random } = search;
    if (!hasIntegers(model.program)) return;
    if (model.program.integer.includes(0)) this.exchanges = new IntegerExchanges(model, random);
    else this.neighbourhoods = new NeighbourhoodSearch(model, treeHost(search, "polish"), random);
  }

  /** Whether a round is still likely to gain. */
  get isPromising(): boolean {
    return this.exchanges?.isPromising ?? false;
  }

  /** Each round without an improvement makes the next a longer one. */
  async round(clock: Clock): Promise<void> {
    const { search, neighbourhoods, exchanges } = this;
    const { model, random } = search;
    const before = search.incumbent();
    const start = clock.effort();
    const steps = 100 * (1 + Math.min(this.idleRounds, 30));
    if (before) adopt(search, await polishSolution(model, before.x, { clock, random, steps }), "polish");
    const share = 0.01 + 2 * (clock.effort() - start);
    await neighbourhoods?.advance(limitEffort(clock, share));
    const best = search.incumbent();
    if (best && exchanges)
      adopt(
        search,
        await exchanges.advance(best, limitEffort(clock, (exchanges.isPromising ? 10 : 1) * share)),
        "polish",
      );
    this.idleRounds = search.incumbent()?.objective === before?.objective ? this.idleRounds + 1 : 0;
  }
}

/** Polishes until `patience` rounds in a row have gained nothing. */
export const polish = (patience: number): TableMethod => ({
  name: "polish",
  kind: "restriction",
  async run(search, clock) {
    const polisher = new Polisher(search);
    while (polisher.idleRounds < patience && !clock.expired()) await polisher.round(clock);
  },
});

/** Gives up the scenarios that the user's start meets worst, and optimizes over the rest. */
export const fromStart: TableMethod = {
  name: "start",
  kind: "restriction",
  async run(search, clock, effort) {
    const { model, settings } = search;
    if (!settings.start) return;
    adopt(search, await reoptimize(model, settings.start, clock), "start");
    if (hasIntegers(model.program))
      adopt(search, await reoptimizeIntegers(model, settings.start, effort / 20, clock), "start");
  },
};

/** Anneals a model of whole numbers again and again, each time for longer, until `patience` runs have gained nothing. */
export const integerMoves = (patience: number): TableMethod => ({
  name: "integer-moves",
  kind: "restriction",
  async run(search, clock) {
    const moves = new IntegerMoves(search.model);
    for (let idle = 0, turn = FIRST_TURN; idle < patience && !clock.expired(); idle++) {
      const best = search.incumbent();
      if (!best) return;
      if (adopt(search, moves.anneal(best.x, turn, search.random, clock), "integer-moves")) idle = -1;
      turn = Math.min(2 * turn, LONGEST_TURN);
      await clock.breathe();
    }
  },
});

export const firstPlan: TableMethod = {
  name: "hold-worst",
  kind: "restriction",
  async run(search, clock, effort) {
    const { model } = search;
    const x = await holdWorst(model, clock);
    if (x && !search.offer(x, "hold-worst") && hasIntegers(model.program)) {
      adopt(search, await reoptimizeIntegers(model, x, effort / 50, clock), "hold-worst");
    }
  },
};

export const allHeld: TableMethod = {
  name: "all-held",
  kind: "restriction",
  async run(search, clock) {
    for await (const found of holdAll(search.model, clock)) {
      adopt(search, found, "all-held");
      if (found.bound !== undefined) search.raiseBound(found.bound, "all-held");
    }
  },
};

/** Past this ratio between costs, the multipliers of a penalty can hide a gentle slope in their last digits. */
const PENALTY = 1e3;

/** Whether some cost is a penalty, which can hide a ray. */
export function mayHideRay(problem: Problem): boolean {
  const program = deterministicPart(problem);
  const sizes = program.cost.map(Math.abs).filter(Boolean).sort();
  return sizes[sizes.length - 1] > PENALTY * sizes[0] && !boxBoundsCost(program);
}

/** Looks for a ray from the incumbent. The penalized variables stay as they are, so its LP is free of their costs. */
export async function rayBesidePenalties(problem: Problem, search: Search): Promise<void> {
  const best = search.incumbent();
  if (!best) return;
  const model = scenarioModel(problem);
  const solver = await loadSolver();
  const held = withRows(model.program, heldRows(model, best.x));
  const least = held.cost.map(Math.abs).filter(Boolean).sort()[0];
  const fixed = (otherwise: Float64Array, value: (j: number) => number) =>
    otherwise.map((entry, j) => (Math.abs(held.cost[j]) > PENALTY * least ? value(j) : entry));
  const [lower, upper] = [held.lower, held.upper].map((sides) => fixed(sides, (j) => best.x[j]));
  // The incumbent is whole, and with rational data a ray of the relaxation is one of the integer program too.
  const relaxed = withoutIntegers({ ...held, lower, upper, cost: fixed(held.cost, () => 0) });
  if (solver.solve(relaxed, { clock: search.clock }).status === "unbounded") search.proveUnbounded("ray");
}
