import { NeighbourhoodSearch } from "@chancebound/branch/internal";
import { type Clock, hasIntegers, limitEffort, type Method, withoutIntegers } from "@chancebound/core/internal";
import { cvarPoint, firstSolution, polishSolution } from "@chancebound/feasible/internal";
import { tableMethod } from "./method.js";
import type { Workbench } from "./workbench.js";

export const unlessSolved = (method: Method): Method => ({
  ...method,
  run: async (problem, search) => (search.incumbent() ? undefined : method.run(problem, search)),
});

export const cvar = (effort: number): Method =>
  tableMethod("cvar", "restriction", effort, async (workbench, _search, clock) => {
    const { model } = workbench;
    const { x } = await cvarPoint({ ...model, program: withoutIntegers(model.program) }, { clock, vertex: false });
    if (!x) return;
    workbench.offer(x, "cvar");
    await workbench.propose(x, "cvar");
  });

export const alsoX = (effort: number): Method =>
  tableMethod("also-x", "restriction", effort, async (workbench, search, clock) => {
    const { model, random } = workbench;
    workbench.adopt(await firstSolution(model, { clock, random, floor: search.bound() }), "also-x");
  });

/** Improves the incumbent by swaps of scenarios and, with integers, by branching near it. It can be resumed. */
export class Polisher {
  /** Rounds since the last improvement. */
  idleRounds = 0;
  private readonly nearby: NeighbourhoodSearch | undefined;

  constructor(private readonly workbench: Workbench) {
    const { model, random } = workbench;
    if (hasIntegers(model.program)) this.nearby = new NeighbourhoodSearch(model, workbench.bracket("polish"), random);
  }

  /** Each round without an improvement makes the next a longer one. */
  async round(clock: Clock): Promise<void> {
    const { workbench, nearby } = this;
    const { model, random } = workbench;
    const before = workbench.incumbent();
    const start = clock.effort();
    const steps = 100 * (1 + Math.min(this.idleRounds, 30));
    if (before) workbench.adopt(await polishSolution(model, before.x, { clock, random, steps }), "polish");
    await nearby?.advance(limitEffort(clock, 0.01 + 2 * (clock.effort() - start)));
    this.idleRounds = workbench.incumbent()?.objective === before?.objective ? this.idleRounds + 1 : 0;
  }
}

export const polish = (effort: number, patience: number): Method =>
  tableMethod("polish", "restriction", effort, async (workbench, _search, clock) => {
    const polisher = new Polisher(workbench);
    while (polisher.idleRounds < patience && !clock.expired()) await polisher.round(clock);
  });
