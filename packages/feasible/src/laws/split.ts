import { type Affine, type ChanceConstraint, packMatrix } from "@chancebound/core/internal";
import {
  constantAffine,
  isNorm,
  MANY_ROWS,
  plus,
  scaled,
  slackOf,
  variableAffine,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import type { Fitting, LocalModel, LocalRow } from "./local-row.js";

/** No row's risk falls below this part of an even share. */
const LEAST_SHARE = 1e-4;
/** A row starts with at least this part of an even share. */
const LEAST_START = 0.05;
/** Of many rows, only those take part in the split whose risk is within this many e-folds of their share. */
const NEAR = 6;
const LEAST_WEIGHT = 0.02;
/** The largest factor by which one measurement changes the total. */
const MOST_CHANGE = 4;

export interface Freedom extends Omit<Fitting, "risk" | "backoff" | "isOneOfMany"> {
  /** By how much the logarithm of a row's risk may change in this solve. */
  readonly reach: number;
  /** A variable by which every row may fall short, in units of its own width. */
  readonly shortfall?: Affine;
}

/** How one chance constraint's risk is shared between its rows. */
export class RiskSplit {
  /** The risk that the rows would have together if they were independent. Tuning moves it until the true risk is right. */
  total: number;
  /** Room that each row leaves beyond its quantile, in spreads. */
  backoff = 0;
  /** For each row, how much of a rise in its risk the whole constraint feels. */
  weights: Float64Array;
  /** As last written. */
  models: LocalModel[] = [];
  /** Proportions of the rows' costs, −log(1 − risk). They sum to 1. */
  private shares: Float64Array;

  /** `constraint` holds the random rows alone. No row is given more than `most`. */
  constructor(
    readonly constraint: ChanceConstraint,
    private readonly rows: readonly LocalRow[],
    private readonly most: number,
  ) {
    this.total = constraint.risk;
    this.weights = new Float64Array(rows.length).fill(1);
    this.shares = this.weights.map(() => 1 / rows.length);
  }

  /** Whether a higher total would change nothing. */
  get isSaturated(): boolean {
    return this.risks().every((risk) => risk >= this.most);
  }

  /** Starts from the proportions in which the rows fail at x. */
  adoptFrom(x: Float64Array): void {
    if (this.rows.length === 1) return;
    const floor = (LEAST_START * this.constraint.risk) / this.rows.length;
    this.adopt(Float64Array.from(this.rows, (row) => Math.max(floor, Math.min(this.most, row.riskAt(x)))));
  }

  /** Moves the total so that a measured risk would become the wanted one. */
  aim(measured: number, wanted: number): void {
    if (measured < wanted && this.isSaturated) return;
    const factor = Math.max(
      1 / MOST_CHANGE,
      Math.min(MOST_CHANGE, Math.log1p(-wanted) / -Math.abs(Math.log1p(-measured))),
    );
    const most = Math.max(this.rows.length * Math.log1p(-this.most), -30);
    this.total = -Math.expm1(Math.max(most, factor * Math.log1p(-this.total)));
  }

  /** Adds the rows' models. Returns a function that takes over the split which a solution chose. */
  write(builder: ConvexBuilder, { reach, shortfall, ...fitting }: Freedom): (solution: Float64Array) => number {
    const risks = this.risks();
    const isOneOfMany = this.rows.length >= MANY_ROWS;
    this.models = this.rows.map((row, r) =>
      row.fit({ ...fitting, isOneOfMany, risk: risks[r], backoff: this.backoff }),
    );
    const { x } = fitting;
    const isNear = (r: number) =>
      !isOneOfMany || this.models[r].margins.some((margin) => x && slackOf(margin, x) <= NEAR * this.models[r].rate);
    const moving = reach > 0 && this.rows.length > 1 && x ? [...risks.keys()].filter(isNear) : [];
    const moves = this.addMoves(builder, risks, moving, reach);
    this.models.forEach(({ margins, rate, width }, r) => {
      const move = moves.get(r);
      let gain = move === undefined ? constantAffine(0) : scaled(rate, variableAffine(move));
      if (shortfall) gain = plus(gain, width || 1, shortfall);
      for (const { centre, level, spread } of margins) {
        if (isNorm(spread)) builder.addCone(plus(centre, 1, gain), level, spread);
        else builder.addNonNegative(plus(plus(centre, 1, gain), -level, spread));
      }
    });
    return (solution) => {
      if (reach === 0 || !x || this.rows.length === 1) return 0;
      const before = this.shares;
      // A row that is far from binding gives up its share.
      this.adopt(
        risks.map((risk, r) => Math.min(this.most, risk * Math.exp(solution[moves.get(r) ?? -1] ?? -Infinity))),
      );
      return this.shares.reduce((change, share, r) => change + Math.abs(share - before[r]), 0);
    };
  }

  private risks(): Float64Array {
    const cost = Math.log1p(-this.total);
    return this.shares.map((share) => Math.min(this.most, share < 1 ? -Math.expm1(share * cost) : this.total));
  }

  private adopt(risks: Float64Array): void {
    const costs = risks.map(
      (risk) => -Math.log1p(-Math.max(risk, (LEAST_SHARE * this.constraint.risk) / risks.length)),
    );
    const sum = costs.reduce((all, cost) => all + cost, 0);
    this.shares = costs.map((cost) => cost / sum);
  }

  /** A variable for the logarithm of each risk's change, such that the weighted risks do not grow. */
  private addMoves(
    builder: ConvexBuilder,
    risks: Float64Array,
    moving: readonly number[],
    reach: number,
  ): Map<number, number> {
    if (moving.length === 0) return new Map();
    const moves = moving.map((r) =>
      builder.addVariable({ lower: -reach, upper: Math.min(reach, Math.log(this.most / risks[r])) }),
    );
    const parts = moving.map((r) => (Math.max(LEAST_WEIGHT, this.weights[r]) * risks[r]) / (1 - risks[r]));
    const sum = parts.reduce((all, part) => all + part, 0);
    builder.addConvex({
      kind: "sum",
      linear: constantAffine(-1),
      forms: { ...packMatrix(moves.map(variableAffine)), offsets: new Float64Array(moves.length) },
      term(r, move) {
        const value = (parts[r] / sum) * Math.exp(move);
        return { value, slope: value, curvature: value };
      },
    });
    return new Map(moving.map((r, k) => [r, moves[k]]));
  }
}
