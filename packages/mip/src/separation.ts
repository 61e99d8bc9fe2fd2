import { CUT_VIOLATION, CUTTING_GAP } from "@chancebound/core/internal";
import type { Engine } from "./engine.js";
import type { Cut, Cuts, Handler, Node } from "./handler.js";
import { shortfall } from "./lp.js";
import { roundingCut } from "./rounding.js";

const MOST_ROUNDS = { root: 400, node: 4, localNode: 2 };
/** Separation ends once this many rounds have closed less than this share of the gap. */
const STALL = { rounds: 8, share: 0.03 };
/** Without a plan, the gap is taken to be this share of the bound. */
const ASSUMED_GAP = 0.01;
const CUTS_PER_ROUND = 10;
/** How deep a cut must be where the model's own integers are fractional. The columns have sizes near 1. */
const LEAST_DEPTH = 1e-3;
const LEAST_ROUNDING_DEPTH = 0.02;
const HIGHEST_RANK = 2;
/** Below the root, a source of global cuts is tried while it has had less than this share of the effort. */
const SHARE = 0.1;
/** While the LP has no optimum, points are taken from ever larger boxes. */
export const RADII = [1e2, 1e4, 1e6, 1e8];

/** The course of separation at one node. */
export class Rounds {
  /** The best bound so far. */
  bound: number;
  /** The last point. It is the LP's optimum only if `isSolved`. */
  x: Float64Array | undefined;
  isSolved = false;
  /** Whether the last cuts left the point where it was, as those within the LP's tolerance do. */
  isStuck = false;
  /** The position in `RADII`. */
  reach = 0;
  /** The bound before each round. */
  readonly history: number[] = [];

  constructor(
    readonly node: Node,
    inherited = -Infinity,
  ) {
    this.bound = inherited;
  }
}

export interface SeparationOptions {
  /** Separation ends at this bound. */
  cutoff(): number;
  /** For a root that goes on to HiGHS, which rounds for itself and gains from every cut that binds. */
  readonly isForHighs?: boolean;
}

type Source = Pick<Handler, "separate" | "hasLocalCuts">;

/** The loop of solving, separating and solving again, which every node of both drivers runs. */
export class Separation {
  private readonly rounding: Source = { separate: (x) => this.roundingCuts(x) };
  /** What each source of cuts has taken below the root. */
  private readonly efforts = new Map<Source, number>();

  constructor(private readonly engine: Engine) {}

  /** Ends at the cutoff, when the cuts run out or stall, and at a whole point if that is for `enforce` to cut. */
  async run(rounds: Rounds, options: SeparationOptions): Promise<void> {
    const { engine } = this;
    const { lp, clock } = engine;
    for (;;) {
      rounds.isSolved = lp.solve();
      rounds.bound = Math.max(rounds.bound, lp.bound);
      if (rounds.bound >= options.cutoff()) return;
      const x = rounds.isSolved ? lp.point() : lp.pointWithin(RADII[rounds.reach]);
      rounds.isStuck = rounds.x?.every((value, j) => value === x?.[j]) ?? false;
      rounds.x = x;
      if (options.isForHighs) engine.raiseBound(rounds.bound);
      if (!x || rounds.isStuck || clock.expired()) return;
      const fractional = engine.fractionalColumns(x);
      const isFractional = fractional[0] < engine.ownCount;
      if (!this.stillGains(rounds, isFractional || options.isForHighs === true)) return;
      if (fractional.length === 0 && !engine.hasLocalCuts && !options.isForHighs) return;
      rounds.history.push(rounds.bound);
      if (!(await this.separate(x, rounds, isFractional, options))) return;
      if (rounds.node.root) await clock.breathe();
    }
  }

  private stillGains(rounds: Rounds, mayStall: boolean): boolean {
    const kind = rounds.node.root ? "root" : this.engine.hasLocalCuts ? "localNode" : "node";
    // Branching on the handlers' binaries gains less than the slowest global cuts at the root.
    const goesOn = kind === "root" && !mayStall && !this.engine.hasLocalCuts;
    return rounds.history.length < MOST_ROUNDS[kind] && (goesOn || !this.isSlow(rounds, STALL.rounds));
  }

  /** Whether the last so many rounds gained less than their part of what `STALL` asks for. */
  private isSlow({ bound, history }: Rounds, count: number): boolean {
    const objective = this.engine.host.objective();
    const gap = objective < Infinity ? objective - bound : ASSUMED_GAP * Math.abs(bound);
    return bound - history[history.length - count] <= (count / STALL.rounds) * STALL.share * gap;
  }

  /** Takes cuts from the cheapest source that has any, or from all once that is slow. Returns whether the LP has new rows. */
  private async separate(
    x: Float64Array,
    rounds: Rounds,
    isFractional: boolean,
    { isForHighs }: SeparationOptions,
  ): Promise<boolean> {
    const { engine, efforts } = this;
    const { pool, clock, handlers, hasLocalCuts } = engine;
    const { node } = rounds;
    const isRoot = node.root !== undefined;
    const triesAll = isForHighs || hasLocalCuts || (isRoot && isFractional && this.isSlow(rounds, 2));
    const takesAll = isForHighs || handlers.some(({ estimatesCosts }) => estimatesCosts);
    const most = takesAll ? Infinity : (triesAll ? 3 : 1) * CUTS_PER_ROUND;
    const depth = isFractional && !isForHighs ? LEAST_DEPTH : CUTTING_GAP;
    const select = (isThorough: boolean) => pool.separate(x, { most, depth, isThorough });
    if (!triesAll && select(isRoot)) return true;

    const isBroken = (cut: Cut) => shortfall(cut, x) > CUT_VIOLATION * Math.abs(cut.lower);
    let hasNewRows = false;
    for (const source of isFractional && !isForHighs && !hasLocalCuts ? [this.rounding, ...handlers] : handlers) {
      const before = clock.effort();
      const spent = efforts.get(source) ?? 0;
      if (!isRoot && !source.hasLocalCuts && spent > SHARE * before) continue;
      const cuts = (await source.separate?.(x, node)) ?? [];
      hasNewRows = pool.add(cuts.filter((cut) => "cutAt" in cut || !cut.isLocal || isBroken(cut))) || hasNewRows;
      if (!isRoot) efforts.set(source, spent + clock.effort() - before);
      if (!triesAll && (select(false) || hasNewRows)) return true;
    }
    return (triesAll && select(isRoot && !isForHighs)) || hasNewRows;
  }

  private roundingCuts(x: Float64Array): Cuts {
    const { lp, pool, program, clock } = this.engine;
    const usable = [...new Set([...pool.quantileCuts, ...lp.cuts])].filter(
      ({ guard, isLocal, rank = 0 }) => !guard && !isLocal && rank < HIGHEST_RANK,
    );
    return [...lp.rows, ...usable].flatMap((row) => {
      if (row.lower === -Infinity) return [];
      clock.spend(300 * row.indices.length);
      return [0.5, 0.99].flatMap((high) => roundingCut(row, x, program, high, LEAST_ROUNDING_DEPTH) ?? []);
    });
  }
}
