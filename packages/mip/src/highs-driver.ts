import { cutoffAbove, dot, type LinearProgram, limitEffort, MIP_TOLERANCE } from "@chancebound/core/internal";
import { ConvexBuilder, type Emphasis, inUnits, loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";
import type { Engine } from "./engine.js";
import type { Cut } from "./handler.js";
import { shortfall } from "./lp.js";
import { Rounds, Separation } from "./separation.js";

/** The root is propagated and cut again while a pass closes this share of the gap, up to so many times. */
const PASSES = { most: 8, leastGain: 0.05 };
/** In nominal seconds. HiGHS hears of no better start while it runs, so the search for solutions begins anew now and then. */
const FIRST_TURN = { bound: Infinity, solutions: 3 };

/** HiGHS would take a point for one that meets a shallower cut. */
const LEAST_DEPTH = 2 * MIP_TOLERANCE;

/**
 * The driver that cuts at the root, hands the program to HiGHS, enforces its point, and repeats. HiGHS's presolve and
 * cuts do better than ours on ordinary integer structure, but it takes no local cuts and no splits.
 */
export class HighsDriver {
  private readonly separation: Separation;
  /** The cuts that go to HiGHS, beside the permanent ones. */
  private readonly cuts = new Set<Cut>();
  private bound = -Infinity;

  constructor(private readonly engine: Engine) {
    this.separation = new Separation(engine);
  }

  /** Raises the bound by cuts. A better plan shortens the ranges on which they rest, so this goes on in passes. */
  async cutRoot(): Promise<void> {
    const { engine } = this;
    const { clock, host, lp } = engine;
    const cutoff = () => cutoffAbove(host.objective());
    for (let pass = 0, gains = true; pass < PASSES.most && gains && !clock.expired(); pass++) {
      const before = this.bound;
      const rounds = new Rounds(engine.rootNode, engine.propagate(engine.rootNode) ? before : Infinity);
      await this.separation.run(rounds, { cutoff, isForHighs: true });
      this.bound = rounds.bound;
      engine.raiseBound(rounds.bound);
      this.cuts.clear();
      for (const cut of lp.bindingCuts()) this.cuts.add(cut);
      if (rounds.bound >= cutoff()) return;
      if (rounds.x) await host.guide?.(rounds.x, false);
      gains = pass === 0 || this.bound - before > PASSES.leastGain * (cutoff() - before);
    }
  }

  /** The program with its cuts and all that the handlers write out. Its optimum, through `Engine.proved`, is a bound. */
  relaxation(start?: number[]): LinearProgram {
    const { program, lp, handlers } = this.engine;
    const builder = new ConvexBuilder({ ...program, lower: lp.lower, upper: lp.upper });
    for (const cut of new Set([...lp.cuts.filter(({ isPermanent }) => isPermanent), ...this.cuts])) {
      if (!cut.guard && !cut.isLocal && !handlers.some((handler) => handler.implies?.(cut))) builder.addRow(cut);
    }
    for (const handler of handlers) handler.writeOut?.(builder, start);
    return builder.build();
  }

  /** Solves the MIP, again whenever its point is cut off or its turn has run out. */
  async branch(emphasis: Emphasis, { clock } = this.engine): Promise<void> {
    const { engine } = this;
    const { host } = engine;
    const solver = await loadSolver();
    const raise = (bound: number) => engine.raiseBound(bound, [MIP_ASSUMPTION]);
    for (let effort = FIRST_TURN[emphasis]; !clock.expired() && this.bound < host.objective(); ) {
      const plan = engine.start();
      if (plan) await this.enforce(plan);
      const start = plan && Array.from(plan);
      const program = this.relaxation(start);
      const units = program.cost.map((_, j) => engine.units[j] ?? 1);
      const unscaled = (x: Float64Array) => engine.units.map((unit, j) => unit * x[j]);
      const turn = limitEffort(clock, effort);
      const { bound, x } = solver.solve(inUnits(program, units), {
        clock: turn,
        scale: false,
        gap: 0.9 * host.gap,
        start: start && Float64Array.from(start, (value, j) => value / units[j]),
        emphasis: start && emphasis,
        onBound: raise,
        onSolution: (found) =>
          void host.offer(
            unscaled(found),
            dot(
              program.cost,
              found.map((value, j) => value * units[j]),
            ) + program.offset,
          ),
      });
      const isCutShort = turn.expired();
      raise(bound);
      const isCut = x !== undefined && (await this.enforce(unscaled(x)));
      if (x) await host.guide?.(unscaled(x), true);
      if (!isCutShort && !isCut) return;
      if (isCutShort) effort *= 2;
      await clock.breathe();
    }
  }

  /** Returns whether the next MIP has more rows. */
  async enforce(x: Float64Array): Promise<boolean> {
    const { lp, pool, rootNode, host } = this.engine;
    const { verdict, objective, hasNewRows } = await this.engine.enforce(x, rootNode, { asksAll: true });
    if (verdict === "holds") await host.offer(x, objective);
    const known = this.cuts.size;
    const present = new Set(lp.cuts);
    pool.separate(x, { most: Infinity, depth: LEAST_DEPTH, isThorough: true });
    for (const cut of lp.cuts)
      if (!present.has(cut) || shortfall(cut, x) > LEAST_DEPTH * lp.lengthOf(cut)) this.cuts.add(cut);
    return hasNewRows || this.cuts.size > known;
  }
}

/** Cuts at the root, branches in HiGHS if there is an emphasis, and disposes of the engine. */
export async function cutAndBranch(engine: Engine, emphasis?: Emphasis, onBranching?: () => void): Promise<void> {
  try {
    const driver = new HighsDriver(engine);
    await driver.cutRoot();
    if (!emphasis) return;
    onBranching?.();
    await driver.branch(emphasis);
  } finally {
    engine.dispose();
  }
}
