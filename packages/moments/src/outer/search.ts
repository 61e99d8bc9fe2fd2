import {
  type Box,
  between,
  type Clock,
  CUT_VIOLATION,
  dot,
  hasIntegers,
  type LinearProgram,
  type LinearRow,
  limitEffort,
  NEARLY_WHOLE,
  relativeGap,
  type Search,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import type { Master } from "./master.js";

/** A convex requirement that a program knows only by cuts. */
export interface CutSource {
  /** Its own variables. If they are whole, they need not be so until the end. */
  readonly levels: readonly number[];
  readonly hasWholeLevels: boolean;
  /** How far its cuts may be off. */
  readonly error: number;
  /** The levels that x reaches. They may pass those of the program's own variables. */
  levelsAt(x: Float64Array): Float64Array;
  isPaid(x: Float64Array): boolean;
  cutsAt(x: Float64Array, isWhole?: boolean): LinearRow[];
  /** Go back to the least accuracy, or on to the next if there is one. */
  coarsen?(): void;
  refine?(): boolean;
}

export interface OuterTask {
  readonly search: Pick<Search, "settings" | "bound" | "incumbent">;
  /** Judges a point and offers it. Returns whether it is a solution. */
  confirm(x: Float64Array): Promise<boolean>;
  /** Takes the bound of a program over the cuts. */
  raise(bound: number, solved: LinearProgram): void;
}

interface Visited {
  readonly choice: readonly number[];
  readonly bound: number;
}

/** Cuts at the relaxation's own point, before a choice of integers is thought worth a feasible point. */
const TRIAL_ROUNDS = 4;
/** Cuts at the root of a problem with integers, to find an interior point and to round off a plan, and moves of the feasible point. */
const ROUNDS = { root: 20, interior: 300, finish: 12, moves: 12, restriction: 100 };
/** How far from the feasible point towards the relaxation's own a cut is sought. */
const STEP = 0.5;
const RETREATS = [0, 3e-5, 3e-4, 3e-3, 0.03, 0.3];
/** The MIP's gap starts this wide, and stays a fraction of the gap that is left. */
const MIP_GAP = { first: 0.01, share: 0.1, restriction: 0.002 };
/** A choice is solved to these shares of the gap that was asked for, and of the gap that is left. */
const GAP_SHARE = { final: 0.75, left: 0.03 };
/** The slack with which cuts soon reach a point that meets the requirements. */
const RESTRICTION_SLACK = 0.03;
/** In nominal seconds. */
const CHOICE_EFFORT = 1;
/** Of the choices of integers that one MIP meets, this many are tried. */
const CHOICES_PER_MIP = 4;
/** In nominal seconds. Between two MIPs the neighbours get this much, or as much as has been spent so far. */
const LEAST_NEIGHBOUR_EFFORT = 1;

/** With more integers than this, the MIP finds better choices than single moves do. */
const MOST_NEIGHBOURED = 100;

interface Turn {
  /** A point whose integers are tried first. */
  readonly near?: Float64Array;
  /** In nominal seconds. With such a limit on each MIP, the turn goes for plans. */
  readonly mipEffort?: number;
}

/** Outer approximation (Duran and Grossmann 1986) whose cuts are stabilized by a feasible point. */
export class OuterSearch {
  /** The gap to which each choice of integers has been solved. */
  private readonly tried = new Map<string, number>();
  /** Choices that the MIP could have picked, and whose neighbours are still to be tried. */
  private readonly frontier: Visited[] = [];
  /** The integers of the model, as opposed to whole levels. */
  private readonly choices: number[];
  private restrictions = 0;

  constructor(
    private readonly task: OuterTask,
    private readonly master: Master,
    private readonly costs: readonly CutSource[],
    private clock: Clock,
  ) {
    const levels = new Set(costs.flatMap((cost) => cost.levels));
    this.choices = [...master.program.integer.keys()].filter((j) => master.program.integer[j] && !levels.has(j));
  }

  /** A later call goes on with the cuts and choices so far. */
  async run(clock = this.clock, { near, mipEffort = Infinity }: Turn = {}): Promise<void> {
    this.clock = clock;
    const { master, choices } = this;
    const { program } = master;
    const raise = (bound: number, solved = withoutIntegers(program)) => this.task.raise(bound, solved);
    const started = clock.effort();
    if (choices.length === 0) await this.solveContinuous(program, raise);
    else await this.cutAtOptima(program, ROUNDS.root, 0, { raise });
    const known = near && choices.map((j) => near[j]);
    if (known?.length && known.every(Number.isInteger) && !this.tried.has(known.join())) await this.solveChoice(known);
    if (mipEffort < Infinity && choices.length > 0) await this.restrict(limitEffort(clock, mipEffort));
    for (let gap = MIP_GAP.first; hasIntegers(program) && !clock.expired(); ) {
      const { search } = this.task;
      const least = search.settings.gap / 4;
      gap = Math.max(least, Math.min(gap, MIP_GAP.share * relativeGap(this.cutoff, search.bound()) || gap));
      const { bound, found } = await master.choose(program, {
        gap,
        cutoff: this.cutoff,
        clock: limitEffort(clock, mipEffort),
      });
      raise(bound, program);
      let progressed = false;
      for (const x of found.slice(-CHOICES_PER_MIP).reverse()) progressed = (await this.tryChoice(x)) || progressed;
      if (found.length === 0 || (!progressed && gap === least)) return;
      if (!progressed) gap /= 10;
      if (choices.length <= MOST_NEIGHBOURED)
        await this.searchNeighbours(limitEffort(clock, Math.max(LEAST_NEIGHBOUR_EFFORT, clock.effort() - started)));
    }
  }

  /** A point with the same integers that leaves the cuts this much slack, and is about the best such. */
  saferThan(x: Float64Array, slack: number, clock: Clock): Promise<Float64Array | undefined> {
    this.clock = clock;
    const box = this.boxOf(this.choices.map((j) => Math.round(x[j])));
    return this.cutAtOptima(box, ROUNDS.root, slack, { untilPaid: false });
  }

  /**
   * The MIP's own choices exploit the cuts that it still lacks. With the levels held where a point about meets the
   * requirements, its choice does too. The first such point is the relaxation's, and later ones are the best so far.
   */
  private async restrict(clock: Clock): Promise<void> {
    const { master, costs } = this;
    const { program } = master;
    if (costs.every(({ levels }) => levels.length === 0)) return;
    const best = this.task.search.incumbent()?.x;
    const guide =
      this.restrictions++ > 0 && best ? best : await this.cutAtOptima(program, ROUNDS.restriction, RESTRICTION_SLACK);
    if (!guide) return;
    const box = { lower: program.lower.slice(), upper: program.upper.slice() };
    for (const cost of costs)
      for (const [k, level] of cost.levelsAt(guide).entries())
        [box.lower[cost.levels[k]], box.upper[cost.levels[k]]] = [level, level];
    const { found } = await master.choose(box, { gap: MIP_GAP.restriction, cutoff: Infinity, clock, slack: -1 });
    // The MIP may well have used up the turn, and its choice is worth nothing until the rest is solved for it.
    const turn = this.clock;
    this.clock = limitEffort(master.clock, CHOICE_EFFORT);
    for (const x of found.slice(-1)) await this.solveChoice(this.choices.map((j) => x[j]));
    this.clock = turn;
  }

  private get cutoff(): number {
    return this.task.search.incumbent()?.objective ?? Infinity;
  }

  private objective(x: Float64Array): number {
    return dot(this.master.program.cost, x) + this.master.program.offset;
  }

  /** The gap to which a choice is worth solving, while that of the whole problem is still wide. */
  private get choiceGap(): number {
    const { search } = this.task;
    const left = this.choices.length > 0 ? relativeGap(this.cutoff, search.bound()) || 0 : 0;
    return Math.max(GAP_SHARE.final * search.settings.gap, GAP_SHARE.left * left);
  }

  /** Whether nothing at this bound is worth finding, beside the incumbent or a point inside the same box. */
  private isClosed(bound: number, inside?: Float64Array): boolean {
    const isNear = (objective: number, gap: number) => bound >= objective - gap * Math.abs(objective);
    const gap = GAP_SHARE.final * this.task.search.settings.gap;
    return (
      bound === Infinity ||
      isNear(this.cutoff, gap) ||
      (inside !== undefined && isNear(this.objective(inside), this.choiceGap))
    );
  }

  private isPaid(x: Float64Array): boolean {
    return this.costs.every((cost) => cost.isPaid(x));
  }

  /** Adds the cuts at one point that exclude another. Returns whether there were any. */
  private separate(at: Float64Array, excluded: Float64Array, { slack = 0, isWhole = false } = {}): boolean {
    const cuts = this.costs.flatMap((cost) =>
      cost
        .cutsAt(at, isWhole)
        .filter((cut) => sparseDot(cut, excluded) - slack < cut.lower - Math.max(CUT_VIOLATION, cost.error / 8)),
    );
    this.master.add(cuts, isWhole);
    return cuts.length > 0;
  }

  /** The judge gauges its error for itself, so a point on the edge may have to give way towards a safer one. */
  private async offer(x: Float64Array, safer?: Float64Array): Promise<void> {
    for (const share of safer ? RETREATS : [0]) {
      const point = between(x, safer ?? x, share);
      if (this.objective(point) >= this.cutoff || (await this.task.confirm(point)) || this.clock.expired()) return;
    }
  }

  /** Returns whether the MIP has learnt anything from one of its solutions. */
  private async tryChoice(x: Float64Array): Promise<boolean> {
    if (this.clock.expired() || this.isClosed(this.objective(x))) return false;
    const isCut = this.separate(x, x, { isWhole: true });
    if (!isCut) await this.offer(x);
    const choice = this.choices.map((j) => x[j]);
    const isNew = choice.length > 0 && (this.tried.get(choice.join()) ?? Infinity) > this.choiceGap;
    if (isNew) await this.solveChoice(choice);
    return isNew || isCut;
  }

  private boxOf(choice: readonly number[]): Box {
    const { lower, upper } = this.master.program;
    const box = { lower: lower.slice(), upper: upper.slice() };
    for (const [k, j] of this.choices.entries()) [box.lower[j], box.upper[j]] = [choice[k], choice[k]];
    return box;
  }

  private async solveChoice(choice: readonly number[]): Promise<void> {
    this.tried.set(choice.join(), this.choiceGap);
    for (const cost of this.costs) cost.coarsen?.();
    let [first, last] = [NaN, NaN];
    await this.solveContinuous(this.boxOf(choice), (bound) => {
      [first, last] = [Number.isNaN(first) ? bound : first, bound];
    });
    if (first < this.cutoff) this.frontier.push({ choice, bound: last });
  }

  /**
   * The cuts of one choice say little about the next, so the MIP would find near-optimal choices one by one. An LP
   * finds them far sooner among the neighbours of those known: one integer moved, or two adjacent ones exchanged.
   */
  private async searchNeighbours(clock: Clock): Promise<void> {
    const { lower, upper } = this.master.program;
    while (this.frontier.length > 0 && !clock.expired()) {
      const { choice } = this.frontier.sort((a, b) => b.bound - a.bound).pop() as Visited;
      const neighbours = choice.flatMap((value, k) => [
        choice.with(k, value + 1),
        choice.with(k, value - 1),
        k > 0 ? choice.with(k, choice[k - 1]).with(k - 1, value) : choice,
      ]);
      for (const next of neighbours) {
        const isInside = next.every((value, k) => value >= lower[this.choices[k]] && value <= upper[this.choices[k]]);
        if (isInside && !this.tried.has(next.join()) && !clock.expired()) await this.solveChoice(next);
      }
    }
  }

  /** Kelley's method. Returns its last point, unless the box has nothing better than the incumbent. */
  private async cutAtOptima(
    box: Box,
    rounds: number,
    slack: number,
    { raise, untilPaid = slack > 0 }: { raise?: (bound: number) => void; untilPaid?: boolean } = {},
  ) {
    for (let round = 1; ; round++) {
      const { bound, x, ray } = await this.master.relax({ box, slack });
      raise?.(bound);
      if (x && slack === 0 && this.isClosed(bound)) this.master.keepBinding();
      if (!x || ray || ((slack === 0 || untilPaid) && this.isClosed(bound)) || this.clock.expired()) return undefined;
      if (round === rounds || (untilPaid && this.isPaid(x)) || !this.separate(x, x, { slack })) return x;
    }
  }

  /** Maximizes the slack that the cuts leave, until the point truly has some. */
  private async interiorPoint(box: Box): Promise<Float64Array | undefined> {
    let centre: Float64Array | undefined;
    for (let round = 0; round < ROUNDS.interior && !this.clock.expired(); round++) {
      await this.clock.breathe();
      const { bound, x } = await this.master.relax({ box, slack: undefined });
      if (!x || bound > 0) break;
      // Vertices lie far out, and their running mean is the better guess.
      centre = centre ? between(centre, x, STEP / 2) : x;
      if (this.isPaid(centre)) return centre;
      const slack = -bound;
      if (!this.separate(centre, x, { slack }) && !this.separate(x, x, { slack }))
        return this.isPaid(x) ? x : undefined;
    }
    // The search remembers the nearest miss, in case no solution turns up.
    if (centre && this.cutoff === Infinity) await this.offer(centre);
    return undefined;
  }

  /** Solves the problem within a box that fixes the integers, by Ben-Ameur and Neto's (2007) in-out method. */
  private async solveContinuous(box: Box, raise: (bound: number) => void): Promise<void> {
    const { master, clock } = this;
    const isPromising = await this.cutAtOptima(box, TRIAL_ROUNDS, 0, { raise });
    const interior = isPromising && (await this.interiorPoint(box));
    let inside = interior;
    if (inside && this.cutoff === Infinity) await this.offerRounded(box, inside);
    for (let round = 1; isPromising && !clock.expired(); round++) {
      await clock.breathe();
      const { bound, x, ray } = await master.relax({ box, slack: 0 });
      raise(bound);
      if (!x || ray || this.isClosed(bound, inside)) break;
      let probe = inside ? between(inside, x, STEP) : x;
      for (let moves = 0; inside && moves < ROUNDS.moves && this.isPaid(probe); moves++) {
        [inside, probe] = [probe, between(probe, x, STEP)];
      }
      if (inside && round >= 2 * ROUNDS.root && Number.isInteger(Math.log2(round)))
        await this.offerRounded(box, inside);
      if (this.separate(probe, x) || (probe !== x && this.separate(x, x))) continue;
      // The cuts can get no nearer on this lattice. A point with slack for its error is the best that it can vouch for.
      master.keepBinding();
      const error = Math.max(CUT_VIOLATION, ...this.costs.map((cost) => cost.error));
      const near = await this.cutAtOptima(box, ROUNDS.finish, 3 * error);
      if (near && this.isPaid(near) && !(inside && this.objective(inside) <= this.objective(near))) inside = near;
      if (this.isClosed(bound, inside) || !this.costs.map((cost) => cost.refine?.()).includes(true)) {
        inside ??= x;
        break;
      }
    }
    if (isPromising) master.keepBinding();
    if (inside) await this.offerRounded(box, inside, interior);
  }

  /** Whole levels need rounding up, and the rest solved again. */
  private async offerRounded(box: Box, x: Float64Array, safer?: Float64Array): Promise<void> {
    const whole = this.costs.filter(({ hasWholeLevels }) => hasWholeLevels);
    if (whole.length === 0 || this.objective(x) >= this.cutoff) return this.offer(x, safer);
    const lower = box.lower.slice();
    for (const cost of this.costs) {
      cost.levelsAt(x).forEach((level, k) => {
        const j = cost.levels[k];
        lower[j] = Math.max(
          lower[j],
          Math.min(box.upper[j], whole.includes(cost) ? Math.ceil(level - NEARLY_WHOLE) : level),
        );
      });
    }
    const rounded = await this.master.relax({ box: { lower, upper: box.upper }, slack: 0 });
    if (rounded.x && !rounded.ray) await this.offer(rounded.x);
  }
}
