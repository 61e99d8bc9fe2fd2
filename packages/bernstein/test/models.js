import {
  createProblem,
  judgeOnTable,
  listOutcomes,
  objectiveValue,
  sampleProblem,
  seededRandom,
  senseSign,
} from "@chancebound/core/internal";
import {
  bernoulli,
  beta,
  gamma,
  gumbel,
  laplace,
  lognormal,
  normal,
  poisson,
  studentT,
  triangular,
  uniform,
  weibull,
} from "@chancebound/distributions";

export const range = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));

export const onLaws = (laws) => ({ kind: "laws", name: "xi", laws });

export const onTable = (scenarios, weights) => ({
  kind: "table",
  name: "table",
  width: scenarios[0].length,
  values: Float64Array.from(scenarios.flat()),
  weights: weights && Float64Array.from(weights),
});

/** The paper's (10): the least Σ xⱼ with Pr[Σ ξⱼ xⱼ ≥ 1] ≥ 1 − risk. */
export function covering(source, { risk = 0.05, lower = 1e-4, ...rest } = {}) {
  const n = source.laws?.length ?? source.width;
  const row = [{ coefficient: -1 }, ...range(n, (j) => ({ coefficient: 1, variable: j, component: j }))];
  return createProblem({
    objective: range(n, () => 1),
    lower,
    sources: [source],
    chance: [{ name: "cover", risk, rows: [row] }],
    ...rest,
  });
}

/** The least x with Pr[x ≥ the sum of the components] ≥ 1 − risk. */
export function reserve(sources, { risk = 0.05, lower = 0, ...rest } = {}) {
  const width = sources.reduce((sum, source) => sum + (source.laws?.length ?? source.width), 0);
  const row = [{ coefficient: 1, variable: 0 }, ...range(width, (component) => ({ coefficient: -1, component }))];
  return createProblem({ objective: [1], lower, sources, chance: [{ name: "reserve", risk, rows: [row] }], ...rest });
}

export function dice(seed) {
  const random = seededRandom(seed);
  return {
    between: (low, high) => low + (high - low) * random(),
    chance: (p) => random() < p,
    pick: (choices) => choices[Math.floor(random() * choices.length)],
  };
}

/**
 * A model in a few variables around the sources' components, with every sign, both senses, open and closed boxes, side
 * constraints, and variables and rows in units from 1e-6 to 1e6. `points` lie in S.
 */
export function randomModel(roll, sources, { closed = false, scaled = true } = {}) {
  const width = sources.reduce((sum, source) => sum + (source.laws?.length ?? source.width), 0);
  const n = roll.pick([1, 2, 2, 3]);
  const unit = () => (scaled && roll.chance(0.4) ? 10 ** roll.pick([-6, -3, 3, 6]) : 1);
  const units = range(n, unit);
  const boxes = range(n, () =>
    roll.pick([
      [0, 3],
      [0, 3],
      [-2, 2],
      [-3, 0],
      [-1, 4],
      [1, 1],
    ]),
  );
  const isOpen = () => !closed && roll.chance(0.15);
  const side = range(n, () => roll.between(-1, 1));
  const sideLimit = side.reduce((sum, a, j) => sum + (a * (boxes[j][0] + boxes[j][1])) / 2, 0.5);
  const hasSide = roll.chance(0.5);
  const randomRow = () => {
    const size = unit();
    const onVariable = (j) => ({ coefficient: (size * roll.between(-1, 1)) / units[j], variable: j });
    const multiplier = () =>
      roll.chance(0.3) ? { coefficient: size * roll.between(-1, 1) } : onVariable(roll.pick(range(n, (j) => j)));
    const random = range(width, (component) =>
      range(roll.pick([0, 1, 1, 1, 2]), () => ({ ...multiplier(), component })),
    );
    return [{ coefficient: size * roll.between(-0.5, 2.5) }, ...range(n, onVariable), ...random.flat()];
  };
  const costUnit = unit();
  const problem = createProblem({
    sense: roll.pick(["minimize", "maximize"]),
    objective: range(n, (j) => (costUnit * roll.between(-1, 1)) / units[j]),
    lower: range(n, (j) => (isOpen() ? -Infinity : boxes[j][0] * units[j])),
    upper: range(n, (j) => (isOpen() ? Infinity : boxes[j][1] * units[j])),
    constraints: hasSide ? [{ coefficients: side.map((a, j) => a / units[j]), upper: sideLimit }] : [],
    sources,
    chance: range(roll.pick([1, 1, 2]), () => ({
      risk: roll.pick([0, 0.001, 0.05, 0.05, 0.2, 0.6]),
      rows: range(roll.pick([1, 1, 2]), randomRow),
    })),
  });
  const points = range(300, () =>
    boxes.map(([low, high]) => roll.pick([low, high, roll.between(low, high), roll.between(low, high)])),
  )
    .filter((point) => !hasSide || point.reduce((sum, value, j) => sum + side[j] * value, 0) <= sideLimit)
    .map((point) => Float64Array.from(point, (value, j) => value * units[j]));
  return { problem, points, costUnit };
}

/** Up to nine scenarios, with ties, and weights that may be unequal or zero. */
export function randomTable(roll) {
  const [count, width] = [roll.pick([1, 4, 6, 9]), roll.pick([1, 2, 3])];
  const scenarios = range(count, () => range(width, () => roll.pick([0, 1, roll.between(-2, 2), roll.between(-2, 2)])));
  const shares = range(count, (s) => (s === 0 ? 1 : roll.pick([0, 0.01, 1, 3])));
  const total = shares.reduce((sum, share) => sum + share);
  return onTable(scenarios, roll.chance(0.5) ? undefined : shares.map((share) => share / total));
}

/** The point where an increasing function passes 0. */
export function root(f, low, high) {
  let [from, to] = [low, high];
  for (let halving = 0; halving < 200; halving++) {
    const middle = (from + to) / 2;
    if (f(middle) > 0) to = middle;
    else from = middle;
  }
  return to;
}

export const eta = (risk) => 1 - risk + Math.E * risk;

export function randomLaw(roll) {
  const [place, size] = [roll.between(-1, 1), roll.between(0.05, 1)];
  return roll.pick([
    () => uniform({ min: place, max: place + size }),
    () => triangular({ min: place, mode: place, max: place + size }),
    () => beta({ alpha: 0.5, beta: 2, min: place, max: place + 1 }),
    () => normal({ mean: place, sd: size }),
    () => normal({ mean: place, sd: size, min: -1 }),
    () => lognormal({ meanlog: -1, sdlog: 2 * size }),
    () => gamma({ shape: 3 * size, scale: 0.3 }),
    () => weibull({ shape: 0.7, scale: size }),
    () => laplace({ location: place, scale: size }),
    () => gumbel({ location: place, scale: size }),
    () => studentT({ df: roll.pick([1, 3]), location: place, scale: size / 5 }),
    () => poisson({ mean: size }),
    () => bernoulli({ p: roll.pick([0.01, 0.8]) }),
  ])();
}

/** The points that meet every chance constraint: exactly on a table, and otherwise by a clear margin in a sample. */
export function feasiblePoints(problem, points) {
  const size = 1500;
  const judges = problem.chance.map((constraint) => {
    const outcomes = listOutcomes(problem, constraint);
    if (outcomes) return (x) => judgeOnTable(constraint, outcomes, x, 0).met;
    const sample = sampleProblem({ ...problem, chance: [constraint] }, { size, random: seededRandom(1) });
    const drawn = listOutcomes(sample, sample.chance[0]);
    const safeRisk = constraint.risk - 4 * Math.sqrt((constraint.risk * (1 - constraint.risk)) / size);
    return (x) => safeRisk > 0 && judgeOnTable({ ...sample.chance[0], risk: safeRisk }, drawn, x, 0).met;
  });
  return points.filter((x) => judges.every((meets) => meets(x)));
}

/** The best objective among the points, in the minimizing sense. */
export const bestObjective = (problem, points) =>
  Math.min(...points.map((x) => senseSign(problem) * objectiveValue(problem, x)));
