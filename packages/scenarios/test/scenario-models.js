import { createProblem, ProgramBuilder, seededRandom } from "@chancebound/core/internal";
import { scenarioCoefficients } from "../src/model.js";

/**
 * A random problem on tables, built around a point that meets S and most scenarios. It draws the sense, joint rows,
 * weights, equalities, free variables, ties and, with `scaled`, units from 1e-6 to 1e6 for variables and rows.
 * With `open`, S does not restrain the free variables.
 */
export function randomProblem(seed, { variables, scenarios, scaled = seed % 2 === 1, integers = false, open = false }) {
  const random = seededRandom(seed, variables, scenarios);
  const pick = (...options) => options[Math.floor(random() * options.length)];
  const list = (length, make) => Array.from({ length }, (_, i) => make(i));
  const unit = () => (scaled ? 10 ** (12 * random() - 6) : 1);
  const noise = pick(
    () => 2 * random() - 1,
    () => 2 * random() - 1,
    () => pick(-1, 0, 1),
  );
  const n = 1 + Math.floor(variables * (0.3 + 0.7 * random()));
  const integer = list(n, () => integers && random() < 0.5);
  const units = integer.map((whole) => (whole ? 1 : unit()));
  const centre = integer.map((whole) => (whole ? pick(0, 1) : random()));
  const atCentre = (values) => values.reduce((sum, value, j) => sum + value * centre[j], 0);
  const inUnits = (values, rowUnit) => values.map((value, j) => (value * rowUnit) / units[j]);
  const sideRow = (values, below, above) => {
    const rowUnit = unit();
    const [lower, upper] = [-below, above].map((room) => (atCentre(values) + room) * rowUnit);
    return { coefficients: inUnits(values, rowUnit), lower, upper };
  };

  const lower = list(n, () => pick(0, 0, 0, -1, -Infinity));
  const upper = lower.map((side) => (side === -Infinity ? Infinity : pick(1, 2, 3)));
  const constraints = list(pick(0, 1, 3), () => sideRow(list(n, noise), ...pick([0, 0], [Infinity, 1], [0.5, 0.5])));
  for (let j = 0; j < n; j++) {
    const alone = list(n, (l) => (l === j ? 1 : l === 0 && lower[0] > -Infinity ? 0.5 : 0));
    if (lower[j] === -Infinity && !open) constraints.push(sideRow(alone, 2, 2));
  }

  const sources = [];
  let components = 0;
  const chance = list(pick(1, 1, 2), (c) => {
    const sidesOnly = random() < 0.25;
    const rows = list(pick(1, 1, 2, 3), () => {
      const means = list(n, () => 2 * random() - 0.7);
      const rowUnit = unit();
      const [fixed, varying] = [means, list(n, () => 0.5)].map((values) => inUnits(values, rowUnit));
      return [
        { coefficient: (0.3 + 0.4 * Math.sqrt(n) * random() - atCentre(means)) * rowUnit },
        { coefficient: 0.3 * rowUnit, component: components++ },
        ...fixed.map((coefficient, variable) => ({ coefficient, variable })),
        ...(sidesOnly ? [] : varying).map((coefficient, variable) => ({
          coefficient,
          variable,
          component: components++,
        })),
      ];
    });
    const width = rows.length * (sidesOnly ? 1 : n + 1);
    const counts = random() < 0.3 ? list(scenarios, (s) => (s === 0 ? 1 : pick(0, 1, 1, 2, 5))) : undefined;
    const total = counts?.reduce((sum, count) => sum + count);
    const weights = counts && Float64Array.from(counts, (count) => count / total);
    sources.push({
      kind: "table",
      name: `t${c}`,
      width,
      values: new Float64Array(width * scenarios).map(noise),
      weights,
    });
    return { risk: pick(0, 0.02, 0.1, 0.1, 0.2, 0.35), rows };
  });

  const sense = pick("minimize", "maximize");
  const costs = list(n, () => (sense === "minimize" ? 1 : -1) * (1.2 * random() - 0.2));
  return createProblem({
    sense,
    objective: inUnits(costs, unit()),
    lower: lower.map((side, j) => side * units[j]),
    upper: upper.map((side, j) => side * units[j]),
    integer,
    constraints,
    sources,
    chance,
  });
}

/** Row r of scenario s, with further terms given as [variable, coefficient]. */
function scenarioRow(row, s, terms = []) {
  return {
    indices: [...row.columns, ...terms.map(([variable]) => variable)],
    values: [...scenarioCoefficients(row, s), ...terms.map(([, coefficient]) => coefficient)],
    lower: -row.constants[s],
    upper: Infinity,
  };
}

/** A scenario program written out as in a textbook, by code that shares nothing with the solver's. */
export function textbookProgram({ program, blocks }) {
  const builder = new ProgramBuilder(program);
  for (const { table, scales, margin } of blocks) {
    const z = Array.from(table.weights, () =>
      builder.addVariable({ lower: 0, upper: margin === undefined ? 1 : Infinity }),
    );
    scales.forEach((given, i) => {
      const [s, scale] = [Math.floor(i / table.rows.length), Math.max(0, given)];
      if (scale === Infinity || table.weights[s] === 0) return;
      const terms = [[z[s], scale], ...(margin === undefined ? [] : [[margin, -scale]])];
      builder.addRow(scenarioRow(table.rows[i % table.rows.length], s, terms));
    });
    builder.addRow(
      margin === undefined
        ? { indices: z, values: table.weights, lower: -Infinity, upper: table.budget }
        : { indices: [...z, margin], values: [...table.weights, -table.budget], lower: -Infinity, upper: 0 },
    );
  }
  return builder.build();
}

/** The sets of scenarios that may fail together, leaving out those that another one contains. */
function largestFailingSets({ probabilities, risk }) {
  const scenarios = [...probabilities.keys()];
  const mass = (set) => set.reduce((sum, s) => sum + probabilities[s], 0);
  const allowed = (set) => mass(set) <= risk + 1e-12;
  const sets = [[]];
  for (const s of scenarios) sets.push(...sets.map((set) => [...set, s]).filter(allowed));
  return sets.filter((set) => scenarios.every((s) => set.includes(s) || !allowed([...set, s])));
}

/** The true optimum in the minimizing sense, by trying every choice of failing scenarios. */
export function enumerate(solver, { program, tables: [table, ...others] }) {
  if (!table) return solver.solve(program).bound;
  const optima = largestFailingSets(table).map((failing) => {
    const builder = new ProgramBuilder(program);
    for (let s = 0; s < table.count; s++) {
      if (!failing.includes(s)) for (const row of table.rows) builder.addRow(scenarioRow(row, s));
    }
    return enumerate(solver, { program: builder.build(), tables: others });
  });
  return Math.min(...optima);
}

/** What counts as no difference between objective values of a program, near this one. */
export function tolerance({ cost, upper }, value) {
  const range = cost.reduce((sum, c, j) => sum + (upper[j] < Infinity ? Math.abs(c * upper[j]) : 0), 0);
  return 1e-7 * (range + (Number.isFinite(value) ? Math.abs(value) : 0));
}
