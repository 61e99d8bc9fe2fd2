import {
  addMultiple,
  type ChanceReport,
  type Clock,
  componentLocator,
  componentMean,
  definitionRows,
  type Evidence,
  type LaterEvidence,
  type LaterRow,
  type LaterStage,
  NONE,
  onWholeNumbers,
  type Problem,
  ROW_TOLERANCE,
  RowTotal,
  requiredProbability,
  riskAllowance,
  SOLVE_MARGIN,
  SUM_MARGIN,
  senseSign,
  sparseDot,
  startClock,
  type Violation,
  visitTerms,
} from "@chancebound/core/internal";
import { largestMagnitude, loadSolver, type Solver } from "@chancebound/solver/internal";
import { RowSum } from "./scenario/cut.js";
import { ScenarioLp } from "./scenario/lp.js";
import { Stage } from "./stage.js";

/** What solving each scenario's later problem afresh shows about a plan. */
export interface LaterVerdict extends Evidence {
  readonly later: LaterEvidence;
  /** For each row of `constraints` that no later choice could meet, the first such scenario. */
  readonly violations: readonly Violation[];
  /** The chance entries that miss their level. */
  readonly missed: readonly string[];
  /** Whether all scenarios were solved. */
  readonly isComplete: boolean;
}

export interface RecheckOptions {
  readonly clock?: Clock;
  readonly tolerance?: number;
  /** Sees the later decisions of each scenario. */
  readonly visit?: (scenario: string, y: Float64Array) => void;
}

/** A later choice that was checked. Its cost is in the minimizing sense. */
interface Choice {
  readonly point: Float64Array;
  readonly cost: number;
  readonly size: number;
}

/** An LP proposes each scenario's later choice. It counts only if it meets the rows as the model states them. */
class Rechecker {
  readonly stage: Stage;
  private readonly lp: ScenarioLp;

  constructor(
    private readonly solver: Solver,
    problem: Problem,
    private readonly later: LaterStage,
    private readonly x: Float64Array,
    private readonly clock: Clock,
    private readonly tolerance: number,
  ) {
    this.stage = new Stage(problem);
    this.lp = new ScenarioLp(solver, this.stage, "cost");
  }

  choose(scenario: number, dropped: readonly number[]): Choice | undefined {
    const { later, x, tolerance } = this;
    for (const ease of [0, tolerance / 2]) {
      const { status, x: y } = this.lp.solve({ x, scenario, dropped }, this.clock, ease);
      if (!y) continue;
      const point = new Float64Array(x.length + y.length);
      point.set(x);
      point.set(
        y.map((value, j) => Math.min(later.variables.upper[j], Math.max(later.variables.lower[j], value))),
        x.length,
      );
      const noise = SUM_MARGIN * largestMagnitude(y);
      const holds = (row: LaterRow) => {
        const [{ value, allowance }, weight] = this.evaluate(row, point, scenario);
        return (row.equality ? Math.abs(value) : -value) <= allowance + noise * weight;
      };
      if (!later.constraints.every(holds) || !later.chance.every(({ rows }, e) => dropped[e] || rows.every(holds)))
        continue;
      const [{ value: cost, toleratedSize: size }] = this.evaluate(later.cost, point, scenario);
      return { point, size, cost: status === "unbounded" ? -Infinity : senseSign(this.stage.problem) * cost };
    }
    return undefined;
  }

  /** The row with the largest part in the proof that `constraints` cannot hold, and by how much that falls short. */
  blame(scenario: number, name: string): Violation {
    const { stage, x } = this;
    const lp = new ScenarioLp(this.solver, stage, "violation");
    const { duals } = lp.solve({ x, scenario, dropped: stage.allowances.map(() => 1) }, this.clock);
    lp.dispose();
    if (!duals) return { kind: "constraint", name: `the later rows in scenario ${name}`, amount: 0 };
    const parts = stage.rows.map(
      (row, i) => -duals[i] * stage.valueOf(row.first, x, scenario)[0] + Number.MIN_VALUE * Number(duals[i] !== 0),
    );
    const worst = parts.reduce(
      (best, part, i) => (duals[i] !== 0 && (duals[best] === 0 || part > parts[best]) ? i : best),
      0,
    );
    const { alpha, beta } = new RowSum(stage, duals, false).at(scenario);
    const amount = Math.max(0, (beta - sparseDot(alpha, x)) / Math.abs(duals[worst]) || 0);
    return { kind: "constraint", name: `${stage.rows[worst].name} in scenario ${name}`, amount };
  }

  outcome(scenario: number): (component: number) => number {
    const { table, firstComponent } = this.stage;
    return (component) => table.values[scenario * table.width + component - firstComponent];
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** The row's terms added up, and its largest coefficient of a later variable. */
  private evaluate(row: LaterRow, point: Float64Array, scenario: number): [RowTotal, number] {
    const outcome = this.outcome(scenario);
    const total = new RowTotal(this.tolerance);
    let weight = 0;
    visitTerms(row, (given, j, component) => {
      const coefficient = component === NONE ? given : given * outcome(component);
      if (j === NONE) total.addConstant(coefficient);
      else total.addTerm(coefficient, point[j]);
      if (j >= this.x.length) weight = Math.max(weight, Math.abs(coefficient));
    });
    return [total, weight];
  }
}

/** So many scenarios are named in which `constraints` cannot hold. */
const MOST_VIOLATIONS = 10;

/**
 * Judges first decisions, with the chance entries that they mean to give up. An entry that cannot be held is given up
 * too, and one that costs nothing to hold is held.
 */
export async function recheckLater(
  problem: Problem,
  point: Float64Array,
  planned: Uint8Array,
  { clock = startClock(), tolerance = ROW_TOLERANCE, visit }: RecheckOptions = {},
): Promise<LaterVerdict> {
  const x = onWholeNumbers(problem.variables, point);
  const { later, definitions } = problem;
  if (!later) throw new RangeError("The problem has no later stage.");
  const checker = new Rechecker(await loadSolver(), problem, later, x, clock, tolerance);
  const { stage } = checker;
  const { scenarios, weights, table } = stage;
  const nameOf = (s: number) => table.scenarioNames?.[s] ?? String(s + 1);
  const givenUp = new Uint8Array(planned.length);
  const means = definitions && new Float64Array(definitions.starts.length - 1);
  const locate = componentLocator(problem);
  const violations: Violation[] = [];
  let cost = 0;
  try {
    for (const s of scenarios) {
      let dropped = stage.dropped(planned, s);
      let choice = checker.choose(s, dropped);
      const isForced = !choice;
      if (isForced && dropped.includes(0)) {
        dropped = dropped.map(() => 1);
        choice = checker.choose(s, dropped);
      }
      for (let entry = 0; choice && entry < dropped.length; entry++) {
        const other: Choice | undefined = dropped[entry] ? checker.choose(s, dropped.with(entry, 0)) : undefined;
        const isMeant = !planned[stage.slot(entry, s)];
        if (other && (isMeant || other.cost <= choice.cost + SOLVE_MARGIN * choice.size)) {
          choice = other;
          dropped = dropped.with(entry, 0);
        }
      }
      if (clock.secondsLeft() === 0) break;
      for (const [entry, flag] of dropped.entries()) givenUp[stage.slot(entry, s)] = flag;
      if (!choice) {
        if (violations.length < MOST_VIOLATIONS) violations.push(checker.blame(s, nameOf(s)));
        continue;
      }
      cost += weights[s] * choice.cost;
      visit?.(nameOf(s), choice.point.subarray(x.length));
      if (!means) continue;
      const own = checker.outcome(s);
      const outcome = (component: number) =>
        locate(component).source === table ? own(component) : componentMean(locate(component));
      addMultiple(means, weights[s], definitionRows(definitions, choice.point, outcome));
    }
  } finally {
    checker.dispose();
  }
  const missed: string[] = [];
  const reports = later.chance.map(({ name, risk }, entry): [string, ChanceReport] => {
    const failing = scenarios.filter((s) => givenUp[stage.slot(entry, s)]);
    const failed = table.weights ? failing.reduce((sum, s) => sum + weights[s], 0) : failing.length / weights.length;
    if (failed > riskAllowance(risk)) missed.push(name);
    const required = requiredProbability(risk);
    const probability = Math.max(0, requiredProbability(failed));
    return [
      name,
      {
        required,
        probability,
        atLeast: probability,
        basis: "table",
        count: weights.length,
        failing: failing.map(nameOf),
      },
    ];
  });
  return {
    confidence: 1,
    chance: Object.fromEntries(reports),
    later: { cost: senseSign(problem) * cost, givenUp, means },
    violations,
    missed,
    isComplete: clock.secondsLeft() > 0,
  };
}

export const isSolution = ({ violations, missed, isComplete }: LaterVerdict): boolean =>
  isComplete && violations.length + missed.length === 0;
