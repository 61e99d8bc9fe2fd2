import {
  createProblem,
  limitEffort,
  objectiveValue,
  seededRandom,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import * as laws from "@chancebound/distributions";
import { recheck } from "../src/recheck.js";

const FAMILIES = {
  normal: [(r) => laws.normal({ mean: 1, sd: 0.1 + r() })],
  symmetric: [
    (r) => laws.uniform({ min: r() - 0.3, max: 2 }),
    (r) => laws.laplace({ location: 1, scale: 0.1 + 0.4 * r() }),
    (r) => laws.logistic({ location: r(), scale: 0.2 }),
  ],
  skewed: [
    (r) => laws.gamma({ shape: 1 + 4 * r(), scale: 0.3 }),
    (r) => laws.exponential({ rate: 0.5 + r() }),
    (r) => laws.triangular({ min: 0, mode: 2 * r(), max: 2 }),
    (r) => laws.gumbel({ location: r(), scale: 0.3 }),
    (r) => laws.weibull({ shape: 1 + 3 * r(), scale: 1 }),
    (r) => laws.normal({ mean: 1, sd: 1, min: r() }),
  ],
  heavy: [
    (r) => laws.lognormal({ meanlog: 0, sdlog: 0.1 + 0.8 * r() }),
    (r) => laws.studentT({ df: 1.5 + 5 * r(), location: 1, scale: 0.2 }),
    (r) => laws.weibull({ shape: 0.6 + 0.3 * r(), scale: 1 }),
  ],
  atoms: [
    (r) => laws.poisson({ mean: 1 + 5 * r() }),
    (r) => laws.bernoulli({ p: [0.5, 0.8, 0.9, 0.95][Math.floor(4 * r())] }),
    (r) => laws.discrete({ values: [-1, 0, 2], weights: [r(), 1, 2] }),
  ],
};
const RISKS = [1e-4, 0.003, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6];

/** The slack of each row on each of `count` draws, straight from the terms. */
function simulate(sources, rows, x, count, random) {
  const slacks = rows.map(() => new Float64Array(count));
  const outcome = [];
  for (let s = 0; s < count; s++) {
    let next = 0;
    for (const { laws: own, width, values } of sources) {
      const first = values && width * Math.floor((random() * values.length) / width);
      for (let k = 0; k < (width ?? own.length); k++) outcome[next++] = own ? own[k].sample(random) : values[first + k];
    }
    for (let r = 0; r < rows.length; r++) {
      for (const { coefficient, variable, component } of rows[r]) {
        const term =
          coefficient * (variable === undefined ? 1 : x[variable]) * (component === undefined ? 1 : outcome[component]);
        slacks[r][s] += term + 1e-9 * Math.abs(term);
      }
    }
  }
  return slacks;
}

const leastSlacks = (slacks) =>
  slacks[0].map((_, s) => slacks.reduce((least, row) => Math.min(least, row[s]), Infinity));
/** Five standard deviations of a count of failures, and a little for small counts. */
const noise = (risk, count) => 5 * Math.sqrt(risk * (1 - risk) * count) + 4;

/**
 * A random model around a planted point, whose rows are shifted until a simulation shows that the point meets them.
 * Variables, rows and the objective are scaled by up to 10^±spread.
 */
export function randomModel(seed, { spread = 0, draws = 20_000 } = {}) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const magnitude = () => 10 ** (spread * (2 * random() - 1));
  const n = pick([1, 2, 2, 3, 4, 8]);
  const isBinary = seed % 7 === 6;
  const integer = Array.from({ length: n }, () => isBinary || (seed % 5 === 4 && random() < 0.7));
  const units = integer.map((whole) => (whole ? 1 : magnitude()));
  const lower = units.map((unit) => (isBinary || random() < 0.7 ? 0 : -3 * unit));
  const planted = units.map((unit, j) =>
    integer[j] ? pick(isBinary ? [0, 1] : [0, 1, 2]) : lower[j] + 3 * unit * random(),
  );
  const family = pick([...Object.values(FAMILIES), Object.values(FAMILIES).flat()]);
  const source = { kind: "laws", name: "xi", laws: [] };
  const table = { kind: "table", name: "days", width: 2, values: new Float64Array(60).map(random) };
  const sources = [table, source];
  const newComponent = () => table.width + source.laws.push(pick(family)(random)) - 1;
  const chance = Array.from({ length: pick([1, 1, 1, 2]) }, () => {
    const risk = pick(RISKS);
    const shares = random() < 0.4;
    const used = [];
    const component = () => {
      used.push(
        shares && used.length > 0 && random() < 0.6 ? pick(used) : random() < 0.04 ? pick([0, 1]) : newComponent(),
      );
      return used.at(-1);
    };
    const shape = pick(["sides", "sides", "coefficients", "coefficients", "coefficients", "both"]);
    const scale = magnitude();
    const rows = Array.from({ length: pick([1, 1, 2, 3]) }, () => {
      const lean = pick([0.1, 0.1, 0.9, 0.5]);
      const signed = () => scale * (0.3 + random()) * (random() < lean ? -1 : 1);
      const terms = units.map((unit, variable) => ({
        coefficient: signed() / unit,
        variable,
        component: shape === "sides" || random() < 0.15 ? undefined : component(),
      }));
      const sides = shape === "coefficients" ? 0 : pick([1, 1, 2]);
      return [...terms, ...Array.from({ length: sides }, () => ({ coefficient: signed(), component: component() }))];
    });
    return { risk, rows };
  });
  // A constraint whose outcomes could be listed would not reach the law methods.
  const isListable = ({ rows }) =>
    rows.flat().every(({ component }) => !(component >= 2) || source.laws[component - 2].atoms);
  for (const { rows } of chance.filter(isListable)) {
    const size = Math.abs(rows[0][0].coefficient) * units[0];
    rows[0].push({ coefficient: -size, component: table.width + source.laws.push(laws.poisson({ mean: 2 })) - 1 });
  }
  for (const { risk, rows } of chance) {
    const count = Math.max(draws, Math.ceil(50 / risk));
    const slacks = simulate(sources, rows, planted, count, random);
    const shifts = slacks.map((row) => -row.toSorted()[Math.floor((risk * count) / rows.length)]);
    const least = leastSlacks(slacks.map((row, r) => row.map((slack) => slack + shifts[r]))).sort();
    const room = -least[Math.floor(risk * count - noise(risk, count))];
    for (const [r, row] of rows.entries())
      row.push({ coefficient: shifts[r] + room + 1e-7 * (Math.abs(shifts[r]) + Math.abs(room)) });
  }
  const by = magnitude();
  const sense = pick(["minimize", "maximize"]);
  const pull = (j) =>
    chance.flatMap(({ rows }) => rows).reduce((sum, row) => sum + Math.sign(row[j].coefficient) * (0.5 + random()), 0);
  const objective = units.map((unit, j) => (senseSign({ sense }) * by * pull(j)) / unit);
  const problem = createProblem({
    sense,
    objective,
    lower,
    upper: units.map((unit) => (isBinary ? 1 : 4 * unit)),
    integer,
    sources,
    chance,
  });
  /** Whether a simulation shows beyond doubt that x misses a level. */
  const misses = (x) =>
    chance.some(({ risk, rows }) => {
      const count = Math.max(draws, Math.ceil(20 / risk));
      const failures = leastSlacks(simulate(sources, rows, x, count, random)).filter((slack) => slack < 0).length;
      return failures > risk * count + noise(risk, count);
    });
  return { problem, planted: senseSign(problem) * objectiveValue(problem, planted), size: by, misses };
}

/** Runs methods on a search that takes every claim as it comes, so that a bound past a solution shows. */
export async function runBare(methods, problem, { effort = Infinity, timeLimit = 60, gap = 1e-4 } = {}) {
  const state = { bound: -Infinity, incumbent: undefined, unbounded: false };
  const clock = limitEffort(startClock(), effort);
  const isClosed = () =>
    state.unbounded ||
    state.bound === Infinity ||
    (state.incumbent?.objective - state.bound <= gap * Math.abs(state.bound) && state.bound > -Infinity);
  const search = {
    clock: { ...clock, expired: () => isClosed() || clock.expired() },
    settings: { gap, seed: 0, confidence: 0.999, timeLimit, workers: 1 },
    bound: () => state.bound,
    incumbent: () => state.incumbent,
    raiseBound(value) {
      if (value > state.bound) state.bound = value;
    },
    raiseSampledBound() {},
    offer(x, method, evidence) {
      const objective = senseSign(problem) * objectiveValue(problem, x);
      const isBetter = !(objective >= state.incumbent?.objective) && recheck(problem, x, evidence) !== undefined;
      if (isBetter) state.incumbent = { x, objective, method, evidence };
      return isBetter;
    },
    proveUnbounded() {
      state.unbounded = true;
    },
    warn() {},
  };
  for (const method of methods)
    if (!search.clock.expired() && !method.whyNot(problem)) await method.run(problem, search);
  return state;
}
