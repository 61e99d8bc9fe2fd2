import { negated } from "./planted-draft.js";
import { evaluate, holdingProbability, holds, setOutcome, sizeOf, sum } from "./planted-probability.js";
import { modelFile } from "./planted-text.js";

/** What a returned plan may miss a row by, as a share of the terms that it decides. */
const RETURNED_TOLERANCE = 2e-9;
/** How far a bound may pass a plan's cost, as a share of the cost's terms. */
const CROSSING = 1e-6;
/** A bound or plan that rests on sampling is then false too seldom to be met with. */
const CONFIDENCE = 1 - 1e-7;

/** A method that is cut short still gives a bound. */
const BOUND_SECONDS = 0.05;

const QUICK_METHODS = ["markov", "lp", "quantile", "moment", "mip"];
/** The quick methods are drawn twice as often. */
const BOUND_OPTIONS = [
  ...[...QUICK_METHODS, ...QUICK_METHODS, "bernstein", "statistical"].map((method) => ({ method })),
  ...["lp", "bernstein"].map((method) => ({ method, improve: true })),
];

const boundRows = (variables) =>
  variables
    .flatMap(({ name, min, max }) => [{ terms: [[1, name], [-min]] }, { terms: [[-1, name], [max]] }])
    .filter(({ terms }) => Number.isFinite(terms[1][0]));

function brokenRows(rows, values, tolerance) {
  const isMet = ({ terms, equality, convex }) =>
    holds(convex ? [...terms, [-convex.at(values)]] : terms, values, convex ? 10 * tolerance + 1e-14 : tolerance) &&
    (!equality || holds(negated(terms), values, tolerance));
  return rows.filter((row) => !isMet(row)).map(({ terms }) => `breaks ${JSON.stringify(terms)}`);
}

/** What a plan breaks, and the least and the most that its cost can be. A probability counts as a negative cost. */
export function assess(model, point, laterOutcomes, tolerance) {
  const { variables, constraints, chance, later, target, cost, convexCost } = model;
  const faults = brokenRows([...constraints, ...boundRows(variables)], point, tolerance);
  for (const { name, integer } of variables)
    if (integer && !Number.isInteger(point[name])) faults.push(`splits ${name}`);
  let sources = model.sources;
  const costs = [evaluate(cost, point), convexCost?.at(point) ?? 0];
  let size = 1 + sizeOf(cost, point) + costs[1];
  if (later) {
    const { table } = later;
    const names = [...table.names, ...later.variables.map(({ name }) => name)];
    sources = [{ ...table, names, outcomes: table.outcomes.map((outcome, s) => [...outcome, ...laterOutcomes[s]]) }];
    for (const [s, weight] of table.weights.entries()) {
      if (weight === 0) continue;
      const values = setOutcome({ ...point }, sources[0], s);
      // A later decision is worked out from rows whose terms may be far larger than its own.
      faults.push(...brokenRows([...later.constraints, ...boundRows(later.variables)], values, 100 * tolerance));
      costs.push(weight * evaluate(later.cost, values));
      size += weight * sizeOf(later.cost, values);
    }
  }
  const probabilityOf = (rows) => holdingProbability(rows, sources, point, (later ? 100 : 1) * tolerance);
  for (const [k, { rows, risk, joint }] of chance.entries()) {
    for (const group of joint ? [rows] : rows.map((row) => [row])) {
      const [, most] = probabilityOf(group);
      if (!(most >= 1 - risk - 100 * tolerance - 1e-14))
        faults.push(`meets entry${k} with ${most}, short of ${1 - risk}`);
    }
  }
  const [least, most] = target
    ? probabilityOf(target)
        .map((p) => -p)
        .reverse()
    : [sum(costs), sum(costs)];
  return { faults, least, most, margin: CROSSING * size };
}

const signOf = ({ sense, target }) => (sense === "minimize" && !target ? 1 : -1);

/** What is false in a result. `known` is the assessment of the best plan so far, and the better one comes back. */
export function judge(model, result, known) {
  const { status, solution, bound, sampledBound, warnings } = result;
  const faults = warnings.filter((warning) => /withdrawn|has no solution/.test(warning));
  if (status === "infeasible" || status === "unbounded") faults.push(`the status is ${status}`);
  let best = known;
  if (solution) {
    const decisions = model.later?.outcomes.map((_, s) => {
      const { values = {} } = solution.later.find(({ scenario }) => scenario === String(s + 1)) ?? {};
      return model.later.variables.map(({ name }) => values[name]);
    });
    const found = assess(model, solution.values, decisions, RETURNED_TOLERANCE);
    faults.push(...found.faults.map((fault) => `the plan ${JSON.stringify(solution.values)} ${fault}`));
    const claimed = signOf(model) * solution.objective;
    // A probability is claimed by a floor under it.
    if (!(claimed >= found.least - found.margin && (model.target || claimed <= found.most + found.margin)))
      faults.push(`the objective is ${signOf(model) * found.least}, not ${solution.objective}`);
    if (found.faults.length === 0 && found.most < best.most - found.margin) best = found;
  }
  for (const { value, method } of [bound, sampledBound].filter(Boolean)) {
    if (!(signOf(model) * value <= best.most + best.margin))
      faults.push(`the ${method} bound of ${value} is past a plan of ${signOf(model) * best.most}`);
  }
  return { faults, best };
}

export function assessPlanted(model) {
  const planted = assess(model, model.plan, model.later?.outcomes, 0);
  if (planted.faults.length > 0) throw new Error(`The planted plan ${planted.faults[0]}.`);
  return planted;
}

/** Solves the model, now and then from its plan, and bounds it by the first method in a random order that takes it. */
export async function tryModel({ defineModel, solve, bound }, model) {
  const problem = await defineModel(modelFile(model));
  const options = { workers: 1, timeLimit: model.timeLimit, confidence: CONFIDENCE };
  const start = model.odds(0.15) ? model.plan : undefined;
  const result = await solve(problem, { ...options, start, later: Boolean(model.later) });
  const { faults, best } = judge(model, result, assessPlanted(model));
  for (const method of problem.later ? [] : model.some(BOUND_OPTIONS, BOUND_OPTIONS.length)) {
    try {
      const bounded = await bound(problem, { ...options, ...method, timeLimit: BOUND_SECONDS });
      faults.push(...judge(model, bounded, best).faults.map((fault) => `${JSON.stringify(method)}: ${fault}`));
      return { faults, status: result.status, method: method.method };
    } catch (error) {
      if (error.name !== "NotApplicableError") throw error;
    }
  }
  return { faults, status: result.status };
}
