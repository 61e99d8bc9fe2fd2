import {
  type Affine,
  AffineSum,
  type Box,
  deterministicPart,
  firstStage,
  type LaterRow,
  type LinearProgram,
  type LinearRow,
  NONE,
  type Problem,
  ProgramBuilder,
  riskAllowance,
  scenarioCount,
  senseSign,
  settle,
  sourceWidth,
  type TableSource,
  visitTerms,
} from "@chancebound/core/internal";
import { inUnits, variableUnits } from "@chancebound/solver/internal";

/** In place of a chance entry, for a row that holds in every scenario. */
export const ALWAYS = -1;

/** A sum of coefficient · variable · table column, where `NONE` stands for the factor 1. */
export interface TermList {
  readonly coefficients: number[];
  readonly variables: number[];
  readonly columns: number[];
}

/** first(x, ξ) + later(y, ξ) ≥ 0, or = 0. */
export interface StageRow {
  readonly name: string;
  readonly entry: number;
  readonly equality: boolean;
  /** The terms in x, and those without a variable. */
  readonly first: TermList;
  readonly later: TermList;
}

export const noTerms = (): TermList => ({ coefficients: [], variables: [], columns: [] });

export function pushTerm(list: TermList, coefficient: number, variable: number, column: number): void {
  list.coefficients.push(coefficient);
  list.variables.push(variable);
  list.columns.push(column);
}

/** Whether the coefficient of some variable differs between scenarios. */
export function hasRandomCoefficient({ variables, columns }: TermList): boolean {
  return columns.some((column, t) => column !== NONE && variables[t] !== NONE);
}

/** A two-stage problem as a minimization, with x counted in multiples of `units`. */
export class Stage {
  readonly first: LinearProgram;
  readonly later: Box;
  readonly rows: readonly StageRow[];
  readonly cost: TermList;
  readonly table: TableSource;
  readonly weights: Float64Array;
  /** The scenarios that have a probability. */
  readonly scenarios: readonly number[];
  /** For each chance entry, the probability that may be given up. */
  readonly allowances: readonly number[];
  /** The number of the table's first component. */
  readonly firstComponent: number;

  constructor(
    readonly problem: Problem,
    readonly units: Float64Array = problem.variables.lower.map(() => 1),
  ) {
    const { later, sources } = problem;
    const table = later && sources[later.source];
    if (!later || table?.kind !== "table") throw new RangeError("The problem has no later stage on a table.");
    const count = scenarioCount(table);
    this.table = table;
    this.weights = table.weights ?? new Float64Array(count).fill(1 / count);
    this.scenarios = Array.from(this.weights.keys()).filter((s) => this.weights[s] > 0);
    this.firstComponent = sources.slice(0, later.source).reduce((sum, source) => sum + sourceWidth(source), 0);
    this.allowances = later.chance.map(({ risk }) => riskAllowance(risk));
    this.later = later.variables;
    this.first = inUnits(deterministicPart(firstStage(problem)), units);
    this.cost = this.rowOf(later.cost, ALWAYS, senseSign(problem)).later;
    this.rows = [
      ...later.constraints.map((row) => this.rowOf(row, ALWAYS)),
      ...later.chance.flatMap((constraint, entry) => constraint.rows.map((row) => this.rowOf(row, entry))),
    ];
  }

  get hasCosts(): boolean {
    return this.cost.coefficients.length > 0;
  }

  /** Where a plan's `givenUp` has this entry and scenario. */
  slot(entry: number, scenario: number): number {
    return entry * this.weights.length + scenario;
  }

  /** For each entry, 1 if the plan gives it up in this scenario. */
  dropped(givenUp: ArrayLike<number>, scenario: number): number[] {
    return this.allowances.map((_, entry) => givenUp[this.slot(entry, scenario)]);
  }

  factor(column: number, scenario: number): number {
    return column === NONE ? 1 : this.table.values[scenario * this.table.width + column];
  }

  /** The sum at a point, and the summed magnitude of its terms. */
  valueOf({ coefficients, variables, columns }: TermList, point: Float64Array, scenario: number): [number, number] {
    let value = 0;
    let size = 0;
    for (let t = 0; t < coefficients.length; t++) {
      const term =
        coefficients[t] * this.factor(columns[t], scenario) * (variables[t] === NONE ? 1 : point[variables[t]]);
      value += term;
      size += Math.abs(term);
    }
    return [settle(value, size), size];
  }

  /** Sums in one scenario as one function. Each list comes with the position of its first variable. */
  affineAt(scenario: number, ...lists: (readonly [list: TermList, offset: number])[]): Affine {
    const sum = new AffineSum();
    for (const [{ coefficients, variables, columns }, offset] of lists) {
      coefficients.forEach((coefficient, t) => {
        sum.add(
          coefficient * this.factor(columns[t], scenario),
          variables[t] === NONE ? undefined : variables[t] + offset,
        );
      });
    }
    return sum.settled();
  }

  /** A row in one scenario, over x and then a copy of y from `offset` on. */
  rowAt({ first, later, equality }: StageRow, scenario: number, offset: number): LinearRow {
    const { constant, ...vector } = this.affineAt(scenario, [first, 0], [later, offset]);
    return { ...vector, lower: -constant, upper: equality ? -constant : Infinity };
  }

  /** Adds a copy of y, with this multiple of its cost in a scenario. Returns the position of its first variable. */
  addLaterVariables(builder: ProgramBuilder, scenario: number, weight: number): number {
    const cost = this.costAt(scenario);
    const { lower, upper } = this.later;
    return Array.from(cost, (c, j) => builder.addVariable({ lower: lower[j], upper: upper[j], cost: weight * c }))[0];
  }

  costAt(scenario: number): Float64Array {
    const cost = new Float64Array(this.later.lower.length);
    const { coefficients, variables, columns } = this.cost;
    for (let t = 0; t < variables.length; t++)
      cost[variables[t]] += coefficients[t] * this.factor(columns[t], scenario);
    return cost;
  }

  /** The first stage with one scenario's rows, of which those of the chance entries only if `holds`. */
  jointProgram(scenario: number, holds: boolean): LinearProgram {
    const builder = new ProgramBuilder(this.first);
    const offset = this.addLaterVariables(builder, scenario, 1);
    for (const row of this.rows) if (holds || row.entry === ALWAYS) builder.addRow(this.rowAt(row, scenario, offset));
    return builder.build();
  }

  private rowOf(row: LaterRow, entry: number, sign = 1): StageRow {
    const [first, later, { units }] = [noTerms(), noTerms(), this];
    visitTerms(row, (coefficient, j, component) => {
      const column = component === NONE ? NONE : component - this.firstComponent;
      if (j < units.length) pushTerm(first, sign * coefficient * (j === NONE ? 1 : units[j]), j, column);
      else pushTerm(later, sign * coefficient, j - units.length, column);
    });
    return { name: row.name, entry, equality: row.equality === true, first, later };
  }
}

/** The stage in units that give x sizes near 1. */
export function scaledStage(problem: Problem): Stage {
  const plain = new Stage(problem);
  return new Stage(problem, variableUnits(plain.jointProgram(plain.scenarios[0], true)).slice(0, plain.units.length));
}

/** The limit on what an entry gives up. With equal weights it is a count, which is tighter. */
export function budgetRow(
  stage: Stage,
  entry: number,
  columnOf: (scenario: number, position: number) => number,
): LinearRow {
  const { scenarios, weights, allowances } = stage;
  const unit = scenarios.reduce((most, s) => Math.max(most, weights[s]), 0);
  const values = scenarios.map((s) => weights[s] / unit);
  const upper = allowances[entry] / unit;
  return {
    indices: scenarios.map(columnOf),
    values,
    lower: -Infinity,
    upper: values.every((value) => value === 1) ? Math.floor(upper) : upper,
  };
}
