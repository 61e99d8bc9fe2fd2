import {
  createProblem,
  type LinearRow,
  type Problem,
  type Random,
  type Term,
  withRows,
} from "@chancebound/core/internal";
import { rowInScenario, type ScenarioTable, scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";

/** A random model on one table that is small enough to enumerate. */
export function smallModel(random: Random): Problem {
  const whole = (least: number, most: number) => least + Math.floor(random() * (most - least + 1));
  const list = <Item>(count: number, make: (at: number) => Item) => Array.from({ length: count }, (_, at) => make(at));
  const n = whole(1, 3);
  const count = whole(4, 7);
  const sidesOnly = random() < 0.35;
  const integers = random() < 0.35;
  const weights = random() < 0.3 ? Float64Array.from(list(count, () => whole(1, 4))) : undefined;
  const total = weights?.reduce((sum, weight) => sum + weight) ?? 1;
  const sense = random() < 0.5 ? "minimize" : "maximize";
  let width = 0;
  const row = (): Term[] => [
    ...list(n, (variable) => ({ coefficient: whole(-1, 4), variable, component: sidesOnly ? undefined : width++ })),
    { coefficient: -whole(1, 4), component: width++ },
  ];
  const chance = list(random() < 0.2 ? 2 : 1, () => ({ risk: whole(0, 9) / 20, rows: list(whole(1, 2), row) }));
  const values = Float64Array.from(list(count * width, () => whole(-2, 12) / 4));
  return createProblem({
    sense,
    objective: list(n, () => (sense === "minimize" ? 1 : -1) * whole(-1, 6)),
    lower: list(n, () => (random() < 0.15 ? -Infinity : -whole(0, 1))),
    upper: list(n, () => (random() < 0.3 ? Infinity : whole(3, 12))),
    integer: list(n, () => integers && random() < 0.7),
    constraints: list(whole(0, 1), () => ({ coefficients: list(n, () => whole(-1, 3)), upper: whole(5, 30) })),
    sources: [{ kind: "table", name: "table", width, values, weights: weights?.map((weight) => weight / total) }],
    chance,
  });
}

/** The rows that must hold, for each largest set of scenarios that may fail. */
function choicesOf({ count, weights, budget, rows }: ScenarioTable): LinearRow[][] {
  const scenarios = Array.from({ length: count }, (_, s) => s);
  return Array.from({ length: 2 ** count }, (_, failing) => failing).flatMap((failing) => {
    const held = scenarios.filter((s) => !(failing & (1 << s)));
    const left = scenarios.reduce((rest, s) => (held.includes(s) ? rest : rest - weights[s]), budget);
    if (left < 0 || held.some((s) => weights[s] <= left)) return [];
    return [held.flatMap((s) => rows.map((row) => rowInScenario(row, s)))];
  });
}

/** The optimum in the minimizing sense, and the worst of the points that are best for some choice of scenarios. */
export async function enumerate(problem: Problem): Promise<{ optimum: number; worst?: Float64Array }> {
  const solver = await loadSolver();
  const { program, tables } = scenarioModel(problem);
  const choices = tables
    .map(choicesOf)
    .reduce((all, more) => all.flatMap((rows) => more.map((others) => [...rows, ...others])));
  const outcomes = choices.map((rows) => solver.solve(withRows(program, rows))).sort((a, b) => a.bound - b.bound || 0);
  return { optimum: outcomes[0].bound, worst: outcomes.findLast(({ status }) => status === "optimal")?.x };
}
