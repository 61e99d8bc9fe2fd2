import {
  type LinearProgram,
  type LinearRow,
  LP_TOLERANCE,
  ProgramBuilder,
  type ShortfallLimits,
  withTerms,
} from "@chancebound/core/internal";
import {
  demandingScenarios,
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
} from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";

/** As a share of its row's largest coefficient. A larger M is always valid, and on a fainter one HiGHS can lose solutions. */
const LEAST_BIG_M = 1e-6;

/** What an added variable or row stands for. */
export interface Role {
  readonly kind: "fails" | "below" | "holds" | "ladder" | "order" | "link" | "budget";
  readonly table: number;
  readonly row?: number;
  readonly scenario?: number;
}

export interface Strengthening {
  readonly bigMs: ShortfallLimits;
  /** For each table, the scenarios that are known to fail. */
  readonly failed?: readonly Uint8Array[];
  /** For each table, the first of a column for each scenario, if the program has those and their budgets already. */
  readonly firstFlags?: readonly number[];
}

export interface ScenarioMip {
  /** The model's own variables and rows come first. */
  readonly program: LinearProgram;
  /** False if a row was left out because its L is infinite, which makes the program a relaxation. */
  readonly exact: boolean;
  readonly variableRoles: readonly Role[];
  readonly rowRoles: readonly Role[];

  /** Extends a solution of the model by the added variables. */
  extend(x: Float64Array): Float64Array;
}

const atLeast = (first: number, second: number): LinearRow => ({
  indices: [first, second],
  values: [1, -1],
  lower: 0,
  upper: Infinity,
});

class MipBuilder {
  readonly variableRoles: Role[] = [];
  readonly rowRoles: Role[] = [];
  readonly flags: Map<number, number>[];
  exact = true;

  constructor(
    { tables }: ScenarioModel,
    private readonly known: Strengthening,
    readonly program: ProgramBuilder,
  ) {
    this.flags = tables.map(() => new Map());
  }

  addRow(row: LinearRow, role: Role): void {
    this.program.addRow(row);
    this.rowRoles.push(role);
  }

  flag(table: number, scenario: number): number {
    if (this.known.firstFlags) return this.known.firstFlags[table] + scenario;
    const lower = this.known.failed?.[table][scenario] ?? 0;
    const flag = this.flags[table].get(scenario) ?? this.addBinary({ kind: "fails", table, scenario }, lower);
    this.flags[table].set(scenario, flag);
    return flag;
  }

  /** MIP (6): g + L·z ≥ 0 in each scenario. */
  addBigM(table: number, { count, rows, weights }: ScenarioTable, row: number): void {
    for (let scenario = 0; scenario < count; scenario++) {
      const bigM = this.known.bigMs[table][scenario * rows.length + row];
      if (weights[scenario] === 0) continue;
      if (bigM === Infinity) this.exact = false;
      else {
        const plain = rowInScenario(rows[row], scenario);
        const lifted = Math.max(bigM, LEAST_BIG_M * largestMagnitude(plain.values));
        const relaxed = bigM > 0 ? withTerms(plain, [this.flag(table, scenario)], [lifted]) : plain;
        this.addRow(relaxed, { kind: "holds", table, row, scenario });
      }
    }
  }

  /**
   * The extended form of Luedtke, Ahmed and Nemhauser (2010). With demands h₁ ≥ h₂ ≥ …, the binary wᵢ says that the
   * row lies below hᵢ: a·x + Σ (hᵢ − hᵢ₊₁)·wᵢ ≥ h₁, wᵢ ≥ wᵢ₊₁, and scenario i fails if wᵢ does.
   */
  addLadder(table: number, scenarios: ScenarioTable, row: number, { constants }: ScenarioRow): void {
    const ladder = demandingScenarios(scenarios, scenarios.rows[row]).filter((s) => scenarios.weights[s] > 0);
    const firstHard = ladder.findIndex((s) => this.known.bigMs[table][s * scenarios.rows.length + row] <= 0);
    const rungs = Array.from(ladder.subarray(0, firstHard < 0 ? -1 : firstHard));
    const below = rungs.map((scenario) => this.addBinary({ kind: "below", table, row, scenario }));
    const drops = rungs.map((s, i) => constants[ladder[i + 1]] - constants[s]);
    this.addRow(withTerms(rowInScenario(scenarios.rows[row], ladder[0]), below, drops), { kind: "ladder", table, row });
    rungs.forEach((scenario, i) => {
      if (i > 0) this.addRow(atLeast(below[i - 1], below[i]), { kind: "order", table, row, scenario });
      this.addRow(atLeast(this.flag(table, scenario), below[i]), { kind: "link", table, row, scenario });
    });
  }

  private addBinary(role: Role, lower = 0): number {
    this.variableRoles.push(role);
    return this.program.addVariable({ lower, upper: 1, integer: true });
  }
}

/** The mixed-integer form of a scenario model. A given builder must begin with the model's own variables. */
export function scenarioMip(
  model: ScenarioModel,
  known: Strengthening,
  base = new ProgramBuilder(model.program),
): ScenarioMip {
  const builder = new MipBuilder(model, known, base);
  model.tables.forEach((table, t) => {
    table.rows.forEach((row, r) => {
      if (row.stride > 0) builder.addBigM(t, table, r);
      else builder.addLadder(t, table, r, row);
    });
    for (let s = 0; s < table.count; s++) if (known.failed?.[t][s]) builder.flag(t, s);
  });
  model.tables.forEach(({ weights, budget }, table) => {
    const flags = builder.flags[table];
    const values = Array.from(flags.keys(), (s) => weights[s]);
    if (flags.size > 0)
      builder.addRow(
        { indices: [...flags.values()], values, lower: -Infinity, upper: budget },
        { kind: "budget", table },
      );
  });
  const { exact, variableRoles, rowRoles } = builder;
  return {
    program: builder.program.build(),
    exact,
    variableRoles,
    rowRoles,
    extend(x) {
      const slacks = model.tables.map(({ rows }) => rows.map((row) => rowSlacks(row, x)));
      const isSet = ({ table, row, scenario = 0 }: Role) =>
        (row === undefined ? slacks[table] : [slacks[table][row]]).some((values) => values[scenario] < -LP_TOLERANCE);
      return Float64Array.from([...x, ...variableRoles.map((role) => Number(isSet(role)))]);
    },
  };
}
