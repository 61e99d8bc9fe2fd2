import {
  type Box,
  type Clock,
  type LinearProgram,
  leastOverBox,
  type Problem,
  ProgramBuilder,
  startClock,
  variableNames,
  withoutIntegers,
  withTerms,
} from "@chancebound/core/internal";
import { impliedBox, type LinearModel, loadSolver, type Solver } from "@chancebound/solver/internal";
import { ALWAYS, budgetRow, Stage } from "./stage.js";

/** The program for one choice of what to give up, with a copy of y for each scenario. */
export function programGivingUp(stage: Stage, givenUp: Uint8Array, box: Box): LinearProgram {
  const builder = new ProgramBuilder({ ...stage.first, ...box });
  for (const s of stage.scenarios) {
    const offset = stage.addLaterVariables(builder, s, stage.weights[s]);
    for (const row of stage.rows) {
      if (row.entry === ALWAYS || !givenUp[stage.slot(row.entry, s)]) builder.addRow(stage.rowAt(row, s, offset));
    }
  }
  return builder.build();
}

/** How far each of the stage's rows can fall short in a scenario that meets `constraints`. */
function shortfalls(solver: Solver, stage: Stage, scenario: number, clock: Clock): number[] {
  const program = withoutIntegers(stage.jointProgram(scenario, false));
  const box = impliedBox(program);
  let model: LinearModel | undefined;
  const limits = stage.rows.map((row) => {
    if (row.entry === ALWAYS) return 0;
    const { lower, ...form } = stage.rowAt(row, scenario, stage.units.length);
    let least = leastOverBox(form, box);
    if (least === -Infinity) {
      const cost = new Float64Array(program.cost.length);
      for (let e = 0; e < form.indices.length; e++) cost[form.indices[e]] = form.values[e];
      model ??= solver.open(program);
      model.setCost(cost);
      least = model.solve({ clock }).bound;
    }
    return Math.max(0, lower - least);
  });
  model?.dispose();
  return limits;
}

export interface ExtensiveForm {
  readonly program: LinearProgram;
  readonly columnNames: readonly string[];
  readonly rowNames: readonly string[];
  /** The chance rows that are left out in some scenario, as nothing limits how far they can fall short. */
  readonly leftOut: readonly string[];
}

/** One MIP with a copy of the later variables for each scenario, and a binary for each entry that it may give up. */
export async function extensiveForm(problem: Problem, clock: Clock = startClock()): Promise<ExtensiveForm> {
  const solver = await loadSolver();
  const stage = new Stage(problem);
  const entries = problem.later?.chance ?? [];
  const laterNames = variableNames({ variables: { ...problem.variables, ...problem.later?.variables } });
  const builder = new ProgramBuilder(stage.first);
  const columnNames = variableNames(problem);
  const rowNames = [...problem.constraints.names];
  const leftOut = new Set<string>();
  const switches = stage.scenarios.map((s) => {
    const label = `[${stage.table.scenarioNames?.[s] ?? s + 1}]`;
    const offset = stage.addLaterVariables(builder, s, stage.weights[s]);
    for (const name of laterNames) columnNames.push(name + label);
    const own = entries.map(({ name }, entry) => {
      columnNames.push(`${name}.fails${label}`);
      return builder.addVariable({
        lower: 0,
        upper: Number(stage.weights[s] <= stage.allowances[entry]),
        integer: true,
      });
    });
    const limits = shortfalls(solver, stage, s, clock);
    stage.rows.forEach((row, i) => {
      const plain = stage.rowAt(row, s, offset);
      const limit = row.entry !== ALWAYS && stage.weights[s] <= stage.allowances[row.entry] ? limits[i] : 0;
      if (limit === Infinity) {
        leftOut.add(row.name);
        return;
      }
      builder.addRow(limit > 0 ? withTerms(plain, [own[row.entry]], [limit]) : plain);
      rowNames.push(row.name + label);
    });
    return own;
  });
  entries.forEach(({ name }, entry) => {
    builder.addRow(budgetRow(stage, entry, (_, k) => switches[k][entry]));
    rowNames.push(`${name}.risk`);
  });
  return { program: builder.build(), columnNames, rowNames, leftOut: [...leftOut] };
}
