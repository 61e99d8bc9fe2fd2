import { createProblem, ProgramBuilder, seededRandom } from "@chancebound/core/internal";
import { scaleModel } from "../src/scaling.js";
import { randomProblem } from "./scenario-models.js";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));

const SHAPES = {
  valueAtRisk: (n) => ({
    objective: [...list(n, () => 0), 1],
    lower: [...list(n, () => 0), -Infinity],
    constraints: [{ coefficients: [...list(n, () => 1), 0], lower: 1, upper: 1 }],
    row: (first) => [
      ...list(n, (j) => ({ coefficient: 0.01, variable: j, component: first + j })),
      { coefficient: -0.01 },
      { coefficient: 1, variable: n },
    ],
  }),
  covering: (n, random) => ({
    objective: list(n, () => 1 + random()),
    lower: 0,
    row: (first) => [...list(n, (j) => ({ coefficient: 1, variable: j, component: first + j })), { coefficient: -3 }],
  }),
  knapsack: (n, random) => ({
    sense: "maximize",
    objective: list(n, () => Math.ceil(20 * random())),
    lower: 0,
    upper: 2,
    row: (first) => [...list(n, (j) => ({ coefficient: -1, variable: j, component: first + j })), { coefficient: n }],
  }),
  reserve: (n, random) => ({
    objective: list(n, () => 1 + random()),
    row: (first, r) => [
      { coefficient: 1, variable: r % n },
      { coefficient: -5, component: first },
    ],
    rowCount: n,
  }),
};

/** The field's usual models, with ties, twin scenarios, uneven and zero weights, integers, and ε·k often whole. */
export function shapedProblem(seed, { variables, scenarios }) {
  const random = seededRandom(seed, 7);
  const pick = (...options) => options[Math.floor(random() * options.length)];
  const n = 2 + Math.floor(random() * (variables - 1));
  const { row, rowCount = pick(1, 1, 2), ...shape } = pick(...Object.values(SHAPES))(n, random);
  const draw = pick(
    () => 0.2 + 1.6 * random(),
    () => pick(0.5, 1, 1.5),
  );
  const width = n * rowCount;
  const rows = list(scenarios, () => list(width, draw));
  if (random() < 0.3) rows[1] = rows[0];
  const raw = pick(
    undefined,
    undefined,
    list(scenarios, random),
    list(scenarios, (s) => (s ? pick(0, 1, 2) : 1)),
  );
  const total = raw?.reduce((sum, weight) => sum + weight);
  const weights = raw && Float64Array.from(raw, (weight) => weight / total);
  const whole = shape.constraints === undefined && random() < 0.35;
  const requirements = list(rowCount, (r) => row(r * n, r));
  const risk = () => pick(0, 1, 2, 2.5, 3, 3) / scenarios;
  return createProblem({
    ...shape,
    integer: shape.objective.map(() => whole && random() < 0.8),
    sources: [{ kind: "table", name: "table", width, values: Float64Array.from(rows.flat()), weights }],
    chance:
      rowCount === 2 && random() < 0.4
        ? requirements.map((only) => ({ risk: risk() / 2, rows: [only] }))
        : [{ risk: risk(), rows: requirements }],
  });
}

/** Alternates between the usual models and arbitrary ones, some of which are infeasible or unbounded. */
export function anyProblem(seed) {
  if (seed % 2 === 0) return shapedProblem(seed, { variables: 4, scenarios: 9 });
  const problem = randomProblem(seed >> 1, { variables: 4, scenarios: 6, integers: seed % 3 === 0 });
  const { upper, integer } = problem.variables;
  const opened = upper.map((side, j) => (seed % 5 === 0 && !integer[j] ? Infinity : side));
  return { ...problem, variables: { ...problem.variables, upper: opened } };
}

/** The textbook big-M model, for problems too large to enumerate. `bigM` must cover every shortfall that matters. */
export function bigMProgram({ program, tables }, bigM) {
  const builder = new ProgramBuilder(program);
  for (const { rows, probabilities, risk } of tables) {
    const flags = Array.from(probabilities, () => builder.addVariable({ lower: 0, upper: 1, integer: true }));
    for (const { columns, coefficients, stride, constants } of rows) {
      flags.forEach((flag, s) => {
        const values = [...coefficients.subarray(s * stride, s * stride + columns.length), bigM];
        builder.addRow({ indices: [...columns, flag], values, lower: -constants[s], upper: Infinity });
      });
    }
    builder.addRow({
      indices: flags,
      values: probabilities.map((p) => 1e3 * p),
      lower: -Infinity,
      upper: 1e3 * risk + 1e-9,
    });
  }
  return builder.build();
}

/** Room for the rounding in an optimum, from the sizes of the objective's terms. */
export function slackAround(optimum, model, share = 1e-6) {
  const terms = scaleModel(model).program.cost.reduce((sum, c) => sum + Math.abs(c), 0);
  return Number.isFinite(optimum) ? share * (Math.abs(optimum) + terms) : 0;
}
