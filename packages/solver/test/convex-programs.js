import { packMatrix, packRows, seededRandom, sparse } from "@chancebound/core/internal";

export const affine = (dense, constant) => {
  const { indices, values } = sparse(dense);
  return { indices: Int32Array.from(indices), values: Float64Array.from(values), constant };
};

export const forms = (rows, offsets = rows.map(() => 0)) => ({
  ...packMatrix(rows.map(sparse)),
  offsets: Float64Array.from(offsets),
});

export function program({ cost, lower = -Infinity, upper = Infinity, integer = false, rows = [], ...rest }) {
  const spread = (given) => Float64Array.from(cost, (_, j) => given[j] ?? given);
  return {
    cost: Float64Array.from(cost),
    offset: 0,
    lower: spread(lower),
    upper: spread(upper),
    integer: Uint8Array.from(spread(integer)),
    rows: packRows(rows.map(([a, low, high]) => ({ ...sparse(a), lower: low, upper: high }))),
    convex: [],
    ...rest,
  };
}

const dot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);
const exponential = (_, u) => ({ value: Math.exp(u), slope: Math.exp(u), curvature: Math.exp(u) });
/** The log-MGF of a centred exponential law, finite below 1. */
const barrier = (_, u) => ({ value: -Math.log1p(-u) - u, slope: u / (1 - u), curvature: (1 - u) ** -2 });

/** The value of Σ f(u) and a gradient in u, for each kind of constraint. */
const KINDS = {
  cone: (u) => [Math.hypot(...u), u.map((v) => v / Math.hypot(...u))],
  exponentials: (u) => [u.reduce((sum, v) => sum + Math.exp(v), 0), u.map(Math.exp)],
  barriers: (u) => [u.reduce((sum, v) => sum + barrier(0, v).value, 0), u.map((v) => barrier(0, v).slope)],
  perspective(u) {
    const at = (t) => (u.some((v) => v >= t) ? Infinity : t * (3 + KINDS.barriers(u.map((v) => v / t))[0]));
    const used = (t) => u.reduce((sum, v) => sum + (v / t) * barrier(0, v / t).slope - barrier(0, v / t).value, 0);
    let [low, high] = [Math.max(1e-30, ...u), 1e3];
    for (let i = 0; i < 100; i++) {
      if (used((low + high) / 2) > 3) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return [at(high), u.map((v) => barrier(0, v / high).slope)];
  },
};

/**
 * A program built backwards from its optimality conditions, so that the optimum is known. Variables, rows and the
 * objective are then scaled by up to 10^±spread.
 */
export function plantedProgram(seed, { spread = 0, size = 12, oracles = false } = {}) {
  const random = seededRandom(seed);
  const signed = () => 2 * random() - 1;
  const some = (most) => 1 + Math.floor(random() * most);
  const magnitude = () => 10 ** (spread * signed());
  const n = 1 + some(size);
  const vector = (density) => Array.from({ length: n }, () => (random() < density ? signed() : 0));
  const units = Array.from({ length: n }, magnitude);
  const scaled = (a, by = 1) => a.map((value, j) => (by * value) / units[j]);
  const x = vector(0.8);
  const cost = x.map(() => 0);
  const press = (gradient, multiplier) => {
    for (let j = 0; j < n; j++) cost[j] -= multiplier * gradient[j];
  };
  const lower = x.map((value, j) => {
    if (random() < 0.5) return random() < 0.6 ? -Infinity : value - 3 * random();
    cost[j] += random();
    return value;
  });
  const upper = x.map((value) => (random() < 0.7 ? Infinity : value + 0.1 + 3 * random()));
  const rows = Array.from({ length: some(n / 2 + 1) - 1 }, () => {
    const [a, by, kind] = [vector(0.6), magnitude(), random()];
    if (kind < 0.6) press(a, kind < 0.25 ? signed() : random());
    return [scaled(a, by), kind < 0.25 ? by * dot(a, x) : -Infinity, by * (dot(a, x) + (kind < 0.6 ? 0 : random()))];
  });
  const checks = [];
  const convex = Array.from({ length: some(3) }, (_, c) => {
    const name = Object.keys(KINDS)[some(4) - 1];
    const homogeneous = name === "cone" || name === "perspective";
    const apex = homogeneous && !oracles && random() < 0.2;
    const density = random() < 0.5 ? 1 : 2 / n;
    const matrix = Array.from({ length: some(n + 3) }, () => vector(density));
    const u = matrix.map(() => (apex ? 0 : 0.7 * signed()));
    const offsets = matrix.map((a, i) => u[i] - dot(a, x));
    const [value, slopes] = apex ? [0, u.map(() => (0.5 * signed()) / u.length)] : KINDS[name](u);
    const linear = vector(0.7);
    const active = c === 0 || random() < 0.6;
    const constant = -value - dot(linear, x) - (active ? 0 : random());
    const gradientFor = (weights) => linear.map((a, j) => matrix.reduce((sum, row, i) => sum + weights[i] * row[j], a));
    if (active) press(gradientFor(slopes), 0.1 + random());
    const evaluate = (point) => {
      const plain = Array.from(point, (v, j) => v / units[j]);
      const [sum, weights] = KINDS[name](matrix.map((a, i) => dot(a, plain) + offsets[i]));
      return { value: sum + dot(linear, plain) + constant, gradient: scaled(gradientFor(weights)) };
    };
    checks.push(evaluate);
    if (oracles) return { kind: "oracle", evaluate };
    const by = homogeneous ? magnitude() : 1;
    const below = { lower: Float64Array.from(u, () => -Infinity), upper: Float64Array.from(u, () => 1) };
    return {
      linear: affine(scaled(linear, by), by * constant),
      forms: forms(
        matrix.map((a) => scaled(a, by)),
        offsets.map((offset) => by * offset),
      ),
      ...{
        cone: { kind: "cone" },
        exponentials: { kind: "sum", term: exponential },
        barriers: { kind: "sum", term: barrier, domain: below },
        perspective: { kind: "perspective", term: barrier, domain: below, level: 3 },
      }[name],
    };
  });
  const by = magnitude();
  const inUnits = (values) => values.map((value, j) => value * units[j]);
  return {
    program: program({ cost: scaled(cost, by), lower: inUnits(lower), upper: inUnits(upper), rows, convex }),
    optimum: by * dot(cost, x),
    size: by * (1 + Math.hypot(...cost)),
    start: Float64Array.from(inUnits(x)),
    worst: (point) => Math.max(...checks.map((check) => check(point).value)),
  };
}
