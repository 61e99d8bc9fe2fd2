import {
  type ChanceRow,
  deterministicPart,
  listOutcomes,
  MeanValues,
  type Problem,
  ProgramBuilder,
  REFUTING_MARGIN,
  riskAllowance,
  rowAtPoint,
  type Target,
  whyNotTable,
  withProgram,
} from "@chancebound/core/internal";
import { combine, variableAffine } from "@chancebound/probability/internal";
import { withoutTerms } from "../convex/epigraphs.js";

/** The margin is sought within this range, in units of each row's spread. */
const MARGIN = { min: -1, max: 10 };

/** The question whether some plan meets the objective's rows with a given probability, as an ordinary problem. */
export class LevelProblems {
  /** The problem without that objective. */
  readonly rest: Problem;
  private readonly means: MeanValues;
  /** A continuous margin would keep the methods for whole numbers from applying. */
  private readonly hasMargin: boolean;
  readonly isOnTable: boolean;

  constructor(
    private readonly problem: Problem,
    private readonly target: Target,
  ) {
    const { target: _, ...rest } = problem;
    this.rest = rest;
    this.means = new MeanValues(problem);
    this.hasMargin = problem.variables.integer.includes(0);
    this.isOnTable = whyNotTable(problem, { ...target, risk: 0 }) === undefined;
  }

  /**
   * It maximizes a margin by which the rows hold at that risk, in its last variable. The level is within reach if the
   * margin can be 0 or more, and a larger one tends to mean a better probability. `near` sets the margin's units.
   */
  at(risk: number, near?: Float64Array): Problem {
    const { rest, target } = this;
    if (!this.hasMargin) return { ...rest, chance: [...rest.chance, { ...target, risk }] };
    const builder = new ProgramBuilder(deterministicPart(withoutTerms(rest)));
    // On tables, ruling out a negative margin is what prunes the search.
    const margin = builder.addVariable({ lower: this.isOnTable ? 0 : MARGIN.min, upper: MARGIN.max, cost: -1 });
    const rows = target.rows.map((row) => ({
      ...row,
      fixed: combine([
        [1, row.fixed],
        [-this.spreadOf(row, near), variableAffine(margin)],
      ]),
    }));
    return { ...withProgram(rest, builder.build()), chance: [...rest.chance, { name: target.name, risk, rows }] };
  }

  /** Whether a solution of such a problem meets the level. */
  reaches(y: Float64Array): boolean {
    return (y[this.problem.variables.lower.length] ?? 0) >= 0;
  }

  /** Whether a bound on such a problem, as a minimization, puts the level out of reach. */
  refutes(bound: number): boolean {
    return bound > REFUTING_MARGIN;
  }

  /** The distance between the probabilities that plans can have, or 0 if they are not evenly spaced. */
  get step(): number {
    const outcomes = listOutcomes(this.problem, { ...this.target, risk: 0 });
    return outcomes && !outcomes.weights ? 1 / outcomes.count : 0;
  }

  /** The least risk that a plan can have, if none has this one. */
  leastRiskAbove(risk: number): number {
    const { step } = this;
    return step ? (Math.floor(riskAllowance(risk) / step) + 1) * step : risk;
  }

  /** Roughly the row's standard deviation, at x or else where each multiplier's variables are 1. */
  private spreadOf(row: ChanceRow, x: Float64Array = this.problem.variables.lower.map(() => 1)): number {
    const { slopes } = rowAtPoint(row, x);
    return this.means.spread(row, slopes) || this.means.spread(row, slopes.fill(1)) || Number(slopes.length > 0);
  }
}
