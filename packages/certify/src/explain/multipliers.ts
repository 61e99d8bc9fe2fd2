import {
  type Clock,
  type LinearProgram,
  PRICE_TOLERANCES,
  packRows,
  type SparseVector,
  seededRandom,
  senseSign,
  sparseDot,
} from "@chancebound/core/internal";
import { type LinearModel, largestMagnitude, loadSolver } from "@chancebound/solver/internal";
import { type Bindings, Unpriced } from "./bindings.js";

/** Each round rules out at least one price, and nearly always all that are not unique. */
const MOST_ROUNDS = 20;
const STREAM = 43;

/** The stationarity of one column: Σ multiplier · slope = cost, or an inequality where the variable is at a bound. */
interface Balance {
  readonly indices: number[];
  readonly values: number[];
  cost: number;
  readonly atLower: boolean;
  readonly atUpper: boolean;
}

/** Gradients and balances are scaled to a largest entry of 1. `lengths` has the gradients' factors. */
function balancesOf({ problem, x, all, columns, tolerance }: Bindings, sizes: Float64Array) {
  const { lower, upper, integer } = problem.variables;
  const balances = Array.from({ length: columns }, (_, j): Balance => {
    const isAt = (side: number) => j < x.length && (integer[j] === 1 || Math.abs(x[j] - side) <= tolerance * sizes[j]);
    const cost = senseSign(problem) * (problem.objective.coefficients[j] ?? 0);
    return { indices: [], values: [], cost, atLower: isAt(lower[j]), atUpper: isAt(upper[j]) };
  });
  const isOpen = ({ atLower, atUpper }: Balance) => !(atLower && atUpper);
  const lengths = all.map(({ gradient: { indices, values } }, b) => {
    let length = 0;
    for (let e = 0; e < indices.length; e++)
      if (isOpen(balances[indices[e]])) length = Math.max(length, Math.abs(values[e]));
    for (let e = 0; e < indices.length && length > 0; e++) {
      balances[indices[e]].indices.push(b);
      balances[indices[e]].values.push(values[e] / length);
    }
    return length || 1;
  });
  return { balances: balances.filter((one) => isOpen(one) && (one.cost !== 0 || one.indices.length > 0)), lengths };
}

/** Finds multipliers that leave least of the costs unexplained. Each balance has a column for either sign of that. */
function residualProgram({ all }: Bindings, balances: readonly Balance[]): LinearProgram {
  const count = all.length + 2 * balances.length;
  const rows = balances.map(({ indices, values, cost, atLower, atUpper }, k) => ({
    indices: [...indices, all.length + 2 * k, all.length + 2 * k + 1],
    values: [...values, 1, -1],
    lower: atLower ? -Infinity : cost,
    upper: atUpper ? Infinity : cost,
  }));
  return {
    cost: new Float64Array(count).fill(1, all.length),
    offset: 0,
    lower: new Float64Array(count).map((_, b) => (all[b]?.isEquality ? -Infinity : 0)),
    upper: new Float64Array(count).fill(Infinity),
    integer: new Uint8Array(count),
    rows: packRows(rows),
  };
}

const magnitudeAt = ({ indices, values }: SparseVector, y: Float64Array) => {
  let sum = 0;
  for (let e = 0; e < indices.length; e++) sum += Math.abs(values[e] * y[indices[e]]);
  return sum;
};

function isStationary(balances: readonly Balance[], y: Float64Array, first: number, isCurved: boolean): boolean {
  const { linear, curved } = PRICE_TOLERANCES.residual;
  const terms = balances.map((balance) => Math.abs(balance.cost) + magnitudeAt(balance, y));
  const largest = terms.reduce((most, size) => Math.max(most, size), 0);
  // Near a curve's lowest point, a column's own terms vanish along with its residual.
  const allowed = (size: number) =>
    isCurved ? curved * (size + curved * largest) : linear * (size + linear * largest);
  return terms.every((size, k) => y[first + 2 * k] + y[first + 2 * k + 1] <= allowed(size));
}

/**
 * The sums that have one value over all valid multipliers. If a random combination of some sums has no range there, then
 * none of them has. Otherwise its extremes show some that do, and the rest are tried again.
 */
function uniqueAmong(
  model: LinearModel,
  sums: readonly SparseVector[],
  y: Float64Array,
  share: number,
  clock: Clock,
): Set<SparseVector> {
  const random = seededRandom(0, STREAM);
  const isZero = (sum: SparseVector, step: Float64Array, from: Float64Array, largest: number) =>
    Math.abs(sparseDot(sum, step)) <=
    share * (magnitudeAt(sum, from) + share * largest * largestMagnitude(Float64Array.from(sum.values)));
  let open = sums;
  for (let round = 0; round < MOST_ROUNDS && open.length > 0; round++) {
    const cost = new Float64Array(y.length);
    for (const { indices, values } of open) {
      const weight = (random() - 0.5) / largestMagnitude(Float64Array.from(values));
      for (let e = 0; e < indices.length; e++) cost[indices[e]] += weight * values[e];
    }
    const count = open.length;
    for (const sign of [1, -1]) {
      model.setCost(cost.map((one) => sign * one));
      const { status, x, ray } = model.solve({ clock });
      const step = status === "optimal" ? x?.map((value, b) => value - y[b]) : ray;
      if (!step) throw new Unpriced("working them out would take too long");
      const [from, before] = [ray ?? y, open.length];
      const largest = largestMagnitude(from);
      open = open.filter((sum) => isZero(sum, step, from, largest));
      if (ray && open.length === before) return new Set();
    }
    if (open.length === count) return new Set(open);
  }
  return new Set();
}

/**
 * The value of each sum of the bindings' multipliers, or null where that is not unique. The multipliers are those of the
 * conditions of Karush, Kuhn and Tucker, with the whole numbers fixed.
 */
export async function multiplierSums(
  bindings: Bindings,
  sizes: Float64Array,
  given: readonly SparseVector[],
  clock: Clock,
): Promise<(number | null)[]> {
  const { balances, lengths } = balancesOf(bindings, sizes);
  const sums = given.map(({ indices, values }) => ({
    indices,
    values: Array.from(values, (value, e) => value / lengths[indices[e]]),
  }));
  const moving = sums.filter(({ values }) => values.some((value) => value !== 0));
  if (moving.length === 0) return sums.map(() => 0);
  if (balances.length === 0) return sums.map((sum) => (moving.includes(sum) ? null : 0));
  const model = (await loadSolver()).open(residualProgram(bindings, balances), { scale: false });
  try {
    const { status, x: y } = model.solve({ clock });
    if (status !== "optimal" || !y) throw new Unpriced("working them out would take too long");
    const first = bindings.all.length;
    if (!isStationary(balances, y, first, bindings.isCurved)) {
      throw new Unpriced("the plan is not quite the best one near it");
    }
    for (let j = first; j < y.length; j++) model.setBounds(j, y[j], y[j]);
    const kind = bindings.isCurved ? "curved" : "linear";
    const unique = uniqueAmong(model, moving, y, PRICE_TOLERANCES.unique[kind], clock);
    const [isMoving, noise] = [
      new Set(moving),
      PRICE_TOLERANCES.unique[kind] ** 2 * largestMagnitude(y.subarray(0, first)),
    ];
    return sums.map((sum) => {
      if (!unique.has(sum)) return isMoving.has(sum) ? null : 0;
      const value = sparseDot(sum, y);
      const isNoise = Math.abs(value) <= noise * largestMagnitude(Float64Array.from(sum.values));
      return isNoise ? 0 : Number(value.toPrecision(PRICE_TOLERANCES.digits[kind]));
    });
  } finally {
    model.dispose();
  }
}
