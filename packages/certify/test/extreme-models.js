import { createProblem, seededRandom } from "@chancebound/core";
import { exactOptimum, hardRows, optimumAfterRounding } from "./exact.js";

/**
 * A tiny minimization with what people's models have and tidy ones lack: numbers from 1e-9 to 1e9, penalties, big-Ms,
 * outliers, free variables, rays and near-ties. Sizes are powers of two, so that ties stay exact.
 */
export function extremeModel(seed) {
  const random = seededRandom(seed, 11);
  const whole = (least, most) => least + Math.floor(random() * (most - least + 1));
  const pick = (...choices) => choices[whole(0, choices.length - 1)];
  const list = (count, make) => Array.from({ length: count }, (_, at) => make(at));
  const n = whole(1, 3);
  const [wild, units] = [pick(0, 0, 0.1, 0.4), list(n, () => 1)];
  const size = () => (random() < wild ? 2 ** whole(-30, 30) : 1);
  const number = (least, most) => whole(least, most) * size();
  const integer = list(n, () => random() < 0.25);
  if (random() < 0.3) for (let j = 0; j < n; j++) units[j] = integer[j] ? 1 : 2 ** whole(-20, 20);
  const row = (least, most) => [...units.map((unit) => number(least, most) / unit), number(-12, 6)];
  const lower = units.map((unit) => pick(0, 0, 0, -Infinity, -whole(1, 5) * unit));
  const upper = units.map((unit) => pick(Infinity, Infinity, whole(1, 20) * unit, whole(1, 20) * unit, 1e9));
  const cost = units.map((unit) => number(-3, 6) / unit);
  const rows = list(whole(0, 2), () => row(-3, 3).with(n, number(-2, 20)));
  const shared = list(pick(1, 1, 2), () => (random() < 0.4 ? row(-1, 4) : undefined));
  const scenarios = list(whole(2, 5), () => shared.map((same) => same?.with(n, number(-12, 2)) ?? row(-2, 5)));
  const all = () => [...rows, ...scenarios.flat()];
  const addVariable = (c, most, isWhole, entry) => {
    for (const one of all()) one.splice(cost.length, 0, entry(one));
    cost.push(c);
    lower.push(0);
    upper.push(most);
    integer.push(isWhole);
  };
  const large = () => pick(1e4, 1e6, 1e8, 1e9);
  const j = whole(0, n - 1);
  if (random() < 0.3) scenarios[0][0][whole(0, n)] = pick(1, -1) * pick(999999999, 1e6, 2 ** -30);
  if (random() < 0.25 && n > 1) {
    // Two columns that nearly cancel, or two rows that nearly do.
    const [k, factor] = [(j + 1) % n, -(1 + pick(0, 1, -1) * 2 ** -whole(20, 36))];
    if (random() < 0.5) rows.push(all()[0].map((a, at) => a * (at === j ? factor : -1)));
    else {
      for (const one of all()) one[k] = -one[j];
      cost[k] = factor * cost[j];
    }
  }
  const kind = pick("plain", "penalty", "big-M", "big-M", "penalty", "indicator");
  if (kind === "penalty") addVariable(large(), Infinity, false, (one) => Number(!rows.includes(one)));
  if (kind === "big-M") {
    addVariable(whole(1, 9), 1, true, () => 0);
    rows.push(cost.map((_, at) => (at === j ? -1 : at === n ? large() : 0)).concat(0));
  }
  if (kind === "indicator") {
    // The scenarios count only if a reward is taken: g ≥ −M (1 − y).
    const bigM = large();
    for (const one of scenarios.flat()) one[n] = Math.round(one[n]) + bigM;
    addVariable(-whole(1, 30), 1, true, (one) => (rows.includes(one) ? 0 : -bigM));
  }
  return { cost, lower, upper, integer, rows, scenarios, failures: whole(0, Math.min(2, scenarios.length - 1)) };
}

export function asProblem({ cost, lower, upper, integer, rows, scenarios, failures }) {
  const n = cost.length;
  const values = scenarios.flat(2);
  const term = (r) => (first, j) => {
    const varies = scenarios.some((scenario) => scenario[r][j] !== first);
    return {
      coefficient: varies ? 1 : first,
      variable: j < n ? j : undefined,
      component: varies ? r * (n + 1) + j : undefined,
    };
  };
  return createProblem({
    objective: cost,
    lower,
    upper,
    integer,
    constraints: rows.map((row) => ({ coefficients: row.slice(0, n), lower: -row[n] })),
    sources: [
      { kind: "table", name: "table", width: values.length / scenarios.length, values: Float64Array.from(values) },
    ],
    chance: [{ risk: (failures + 0.5) / scenarios.length, rows: scenarios[0].map((row, r) => row.map(term(r))) }],
  });
}

/** A row may fall short by 1e-9 of its terms, but a whole-number term earns it only its rounding. */
function holds(row, x, integer) {
  const terms = row.map((a, j) => a * (x[j] ?? 1));
  const sum = (list) => list.reduce((total, term) => total + term, 0);
  const switched = terms.filter((term, j) => j === x.length || (integer[j] && x[j] === 1 && Math.abs(term) >= 1e4));
  const size = sum(terms.map(Math.abs));
  return (
    sum(terms) >= -2e-9 * (Math.abs(sum(switched)) > 1e-4 * size ? size : size - 0.99999 * sum(switched.map(Math.abs)))
  );
}

/**
 * What is false about the result, or else: "closed", "open", "unknown" if the exact optimum is out of reach, or "rounding"
 * if the last digits of the model's numbers decide whether the claim holds.
 */
export function judge(model, { status, bound, solution, warnings, stopped }) {
  const optimum = exactOptimum(model);
  const x = solution && Object.values(solution.values.x);
  if (x) {
    const failing = model.scenarios.filter((rows) => !rows.every((row) => holds(row, x, model.integer)));
    const isWhole = x.every((value, j) => !model.integer[j] || Number.isInteger(value));
    if (!isWhole || failing.length > model.failures || !hardRows(model).every((row) => holds(row, x, model.integer)))
      return "an infeasible solution";
  }
  if (Number.isNaN(optimum)) return "unknown";
  if (status === "unbounded" && Number.isFinite(optimum)) {
    // The ray must be exact, but the point that it starts from may use the rows' tolerance.
    const eased = (row) => row.with(-1, row.at(-1) + 2 ** -26 * Math.max(...row.slice(0, -1).map(Math.abs)));
    const within = exactOptimum({
      ...model,
      rows: model.rows.map(eased),
      scenarios: model.scenarios.map((rows) => rows.map(eased)),
    });
    return within === -Infinity ? "rounding" : `unbounded, for an optimum of ${optimum}`;
  }
  const claim = status === "infeasible" ? Infinity : (bound?.value ?? -Infinity);
  const passes = (value) => claim > value + (Number.isFinite(value) ? 1e-6 * Math.abs(value) + 1e-9 : 0);
  if (passes(optimum)) {
    return passes(optimumAfterRounding(model))
      ? `a bound of ${claim} from ${bound?.method}, for an optimum of ${optimum}`
      : "rounding";
  }
  if (["optimal", "infeasible", "unbounded"].includes(status)) return "closed";
  return warnings.length > 0 || stopped ? "open" : "open without a warning";
}
