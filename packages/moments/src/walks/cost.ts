import {
  type Affine,
  type Clock,
  CUT_VIOLATION,
  type Interval,
  type LinearRow,
  NEARLY_WHOLE,
  TRANSFORM_NOISE,
} from "@chancebound/core/internal";
import {
  affineAt,
  combine,
  constantAffine,
  isConstant,
  levelsOf,
  type Plane,
  type QuantileRow,
  scaled,
  variableAffine,
  WALK_SAFETY,
  type Walk,
  type WalkGrid,
  type WalkRecursion,
  walkGrid,
  walkOf,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { costOf, riskOf } from "../joint/curve.js";
import type { RiskBudget } from "../joint/risk-budget.js";
import type { CutSource } from "../outer/search.js";

/** Cells for one standard deviation of a step. Each refinement doubles them, and a short walk can afford more. */
const RESOLUTION = { first: 8, most: 64, mostInAllSteps: 512 };
/** As a share of the risk. */
const TIGHT_LOSS = 0.02;
const POINTS_PER_RESOLUTION = 256;
/** A limit's least level is read off the first lattice at this multiple of the risk, and a cell or more lower. */
const MARGINAL_LEEWAY = 1.05;
/** The relative error is taken as at least this share of the squared spacing, in standard deviations of the first sum. */
const LEAST_ERROR = 0.1;

/** The walk on one lattice. */
interface Lattices {
  readonly grid: WalkGrid;
  readonly fine: WalkRecursion;
  /** With twice the spacing. Absent on whole numbers, where there is no error to gauge. */
  readonly coarse: WalkRecursion | undefined;
  readonly logConcave: WalkRecursion;
  /** The largest relative error that they have shown. */
  error: number;
}

/**
 * The cost −log Pr[a walk keeps its limits], as a share of a constraint's budget. A program holds it through cuts,
 * over a variable for each limit's level and one for the share.
 */
export class WalkCost implements CutSource {
  /** The variables, once written. */
  levels: number[] = [];
  share = -1;
  private ranges: Interval[] = [];
  /** From the coarsest up, as far as they have been needed. */
  private readonly known: Lattices[];
  private lattices: Lattices;

  private constructor(
    readonly walk: Walk,
    private readonly margins: readonly Affine[],
    private readonly settings: { readonly budget: number; readonly clock: Clock },
    grid: WalkGrid,
  ) {
    this.lattices = this.latticesOn(grid);
    this.known = [this.lattices];
  }

  /** Whether the cuts lose next to nothing to laws that are not log-concave. */
  get isTight(): boolean {
    return 1 - this.lattices.logConcave.mass <= TIGHT_LOSS * this.settings.budget;
  }

  get hasWholeLevels(): boolean {
    return this.walk.wholeUnit !== undefined;
  }

  get error(): number {
    return this.lattices.error;
  }

  /** Returns a way to make the cost, if the rows have constant spreads and form a walk that a lattice can hold. */
  static of(rows: readonly (QuantileRow | undefined)[], budget: number, clock: Clock): (() => WalkCost) | undefined {
    const usable = rows.flatMap((row) => {
      const { centre, spread, parts, summands = [] } = row ?? {};
      const isFixed = centre && spread && parts && isConstant(spread) && spread.constant > 0;
      return isFixed ? { parts, summands, margin: scaled(1 / spread.constant, centre) } : [];
    });
    const walk = rows.length > 1 && usable.length === rows.length ? walkOf(usable) : undefined;
    const grid = walk && gridOf(walk, RESOLUTION.first, budget, clock);
    const margins = usable.map(({ margin }) => margin);
    return walk && grid && (() => new WalkCost(walk, margins, { budget, clock }, grid));
  }

  write(builder: ConvexBuilder, riskBudget: RiskBudget): void {
    const { walk, lattices } = this;
    const whole = walk.wholeUnit !== undefined;
    const risk = riskOf(this.settings.budget);
    const ranges = lattices.fine.ranges(whole ? risk + TRANSFORM_NOISE : MARGINAL_LEEWAY * risk);
    this.ranges = ranges.map(({ min, max }, k) => {
      const cell = lattices.grid.spacing / walk.limits[k].unit;
      // A finer lattice may reach a little further out.
      return whole ? { min: min + 1, max } : { min: min - cell, max: max + 2 * cell };
    });
    this.levels = this.ranges.map(({ min, max }) => builder.addVariable({ lower: min, upper: max, integer: whole }));
    walk.rows.forEach(({ limit, gain, offset }, r) => {
      const level = variableAffine(this.levels[limit]);
      builder.addNonNegative(
        combine([
          [gain, this.margins[r]],
          [offset, constantAffine(1)],
          [-1, level],
        ]),
      );
    });
    this.share = builder.addVariable({ lower: 0, upper: 1 });
    riskBudget.add(variableAffine(this.share));
  }

  levelsAt(x: Float64Array): Float64Array {
    return levelsOf(
      this.walk,
      this.margins.map((margin) => affineAt(margin, x)),
    );
  }

  /** Whether the share at x pays for the cost, with slack for the error. Whole levels are interpolated. */
  isPaid(x: Float64Array): boolean {
    const holds = this.lattices.fine.holding(this.levelsAt(x).map((level) => this.snapped(level)));
    return -Math.log(holds) * (1 + this.error) <= this.settings.budget * x[this.share];
  }

  /** Inequalities share ≥ plane(levels), from planes that touch the cost near x. */
  cutsAt(x: Float64Array, isWhole = false): LinearRow[] {
    const levels = this.levelsAt(x).map((level) =>
      isWhole && this.walk.wholeUnit ? Math.floor(this.snapped(level)) : level,
    );
    this.gaugeError(levels);
    // A corner of the lattice has a plane on either side.
    const drops = isWhole && this.walk.wholeUnit ? [0, 1] : [0];
    return drops.flatMap((drop) => this.rowOf(this.lattices.logConcave.support(levels, drop)) ?? []);
  }

  /** Returns whether there was a finer lattice to go to. Cuts from the coarser ones stay valid. */
  refine(): boolean {
    const { budget, clock } = this.settings;
    const next = this.known.indexOf(this.lattices) + 1;
    const resolution = RESOLUTION.first * 2 ** next;
    const canAdd =
      next === this.known.length &&
      !this.walk.wholeUnit &&
      this.isTight &&
      resolution <= Math.max(RESOLUTION.most, RESOLUTION.mostInAllSteps / this.walk.steps.length);
    const grid = canAdd ? gridOf(this.walk, resolution, budget, clock) : undefined;
    if (grid) this.known.push(this.latticesOn(grid));
    this.lattices = this.known[next] ?? this.lattices;
    return next < this.known.length;
  }

  /** Goes back to the coarsest lattice, which is the quickest. */
  coarsen(): void {
    [this.lattices] = this.known;
  }

  private latticesOn(grid: WalkGrid): Lattices {
    const { wholeUnit, limits } = this.walk;
    return {
      error: wholeUnit ? 0 : LEAST_ERROR * (grid.spacing / limits[0].unit) ** 2,
      grid,
      fine: grid.recursion(),
      coarse: wholeUnit ? undefined : grid.recursion(2),
      logConcave: grid.logConcavePart(),
    };
  }

  private snapped(level: number): number {
    return this.walk.wholeUnit && Math.abs(level - Math.round(level)) <= NEARLY_WHOLE ? Math.round(level) : level;
  }

  private gaugeError(levels: Float64Array): void {
    const { fine, coarse } = this.lattices;
    if (!coarse) return;
    const [cost, rough] = [fine, coarse].map((one) => -Math.log(one.holding(levels) / one.mass));
    const change = Math.abs(cost - rough) / Math.max(cost, this.settings.budget);
    if (change > 0) this.lattices.error = Math.max(this.error, WALK_SAFETY * change);
  }

  /**
   * Paths outside the log-concave part, of mass m, count as holding. Within it the risk may then be ε / m, and the
   * true cost is a concave function of the part's own, so it lies above their chord.
   */
  private rowOf(plane: Plane | undefined): LinearRow | undefined {
    const { budget } = this.settings;
    const most = costOf((riskOf(budget) + TRANSFORM_NOISE) / Math.min(1, this.lattices.logConcave.mass));
    if (!plane || !(most < Infinity)) return undefined;
    const overshoot = this.walk.wholeUnit ? 0 : WALK_SAFETY * plane.overshoot;
    const row = {
      indices: [this.share],
      values: [1],
      lower: (plane.constant - overshoot) / most - this.error,
      upper: Infinity,
    };
    const negligible = Math.max(CUT_VIOLATION, this.error) / (2 * this.levels.length);
    this.ranges.forEach(({ min, max }, k) => {
      const value = -plane.slopes[k] / most;
      // Distant limits would only fill the row with tiny entries.
      if (Math.abs(value) * (max - min) <= negligible) row.lower -= Math.max(value * min, value * max);
      else {
        row.indices.push(this.levels[k]);
        row.values.push(value);
      }
    });
    return row;
  }
}

function gridOf(walk: Walk, resolution: number, budget: number, clock: Clock): WalkGrid | undefined {
  return walkGrid(walk, { risk: riskOf(budget), resolution, points: POINTS_PER_RESOLUTION * resolution, clock });
}
