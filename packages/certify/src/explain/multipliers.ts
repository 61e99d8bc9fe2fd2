import {
  addMultiple,
  type Clock,
  dot,
  type LinearProgram,
  lengthOf,
  PRICE_TOLERANCES,
  packRows,
  type SparseVector,
  seededRandom,
  senseSign,
  sparseDot,
} from "@chancebound/core/internal";
import { type LinearModel, largestMagnitude, loadSolver } from "@chancebound/solver/internal";
import { type Bindings, OUT_OF_TIME, Unpriced } from "./bindings.js";

/** Each round rules out at least one price, and nearly always all that are not unique. */
const MOST_ROUNDS = 20;
const STREAM = 43;
/** The operations that least squares may take. */
const DENSE_WORK = 2e7;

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
      if (!step) throw new Unpriced(OUT_OF_TIME);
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
 * Where few rows bind and their gradients are independent, least squares finds the only multipliers, and no LP solver
 * need be loaded. They come as a point of the residual program.
 */
function byLeastSquares({ all }: Bindings, balances: readonly Balance[]): Float64Array | undefined {
  const free = balances.filter(({ atLower, atUpper }) => !atLower && !atUpper);
  if (all.length > free.length || all.length ** 2 * free.length > DENSE_WORK) return undefined;
  const columns = all.map(() => new Float64Array(free.length));
  for (const [k, { indices, values }] of free.entries())
    for (const [e, b] of indices.entries()) columns[b][k] = values[e];
  columns.push(Float64Array.from(free, ({ cost }) => cost));
  // Gram and Schmidt's process, with the costs as a last column.
  const triangle: number[][] = [];
  for (let b = 0; b < all.length; b++) {
    const length = lengthOf(columns[b]);
    if (length < PRICE_TOLERANCES.unique.curved) return undefined;
    const unit = columns[b].map((value) => value / length);
    triangle.push(columns.map((column, c) => (c < b ? 0 : dot(unit, column))));
    for (let c = b + 1; c < columns.length; c++) addMultiple(columns[c], -triangle[b][c], unit);
  }
  const y = new Float64Array(all.length + 2 * balances.length);
  for (let b = all.length - 1; b >= 0; b--)
    y[b] = (triangle[b][all.length] - dot(y.subarray(0, all.length), triangle[b])) / triangle[b][b];
  for (const [b, { isEquality }] of all.entries()) if (!isEquality) y[b] = Math.max(0, y[b]);
  balances.forEach((balance, k) => {
    const left = balance.cost - sparseDot(balance, y);
    y[all.length + 2 * k] = (left > 0 ? balance.atLower : balance.atUpper) ? 0 : Math.abs(left);
  });
  return y;
}

/** Valid multipliers, and the sums that are the same for all such. */
async function multipliersFor(
  bindings: Bindings,
  balances: readonly Balance[],
  sums: readonly SparseVector[],
  clock: Clock,
) {
  const { all, isCurved } = bindings;
  const direct = byLeastSquares(bindings, balances);
  if (direct && isStationary(balances, direct, all.length, isCurved)) return { y: direct, unique: new Set(sums) };
  const model = (await loadSolver()).open(residualProgram(bindings, balances), { scale: false });
  try {
    const { status, x: y } = model.solve({ clock });
    if (status !== "optimal" || !y) throw new Unpriced(OUT_OF_TIME);
    if (!isStationary(balances, y, all.length, isCurved))
      throw new Unpriced("the plan is not quite the best one near it");
    for (let j = all.length; j < y.length; j++) model.setBounds(j, y[j], y[j]);
    return { y, unique: uniqueAmong(model, sums, y, PRICE_TOLERANCES.unique[isCurved ? "curved" : "linear"], clock) };
  } finally {
    model.dispose();
  }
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
  const moving = new Set(sums.filter(({ values }) => values.some((value) => value !== 0)));
  if (moving.size === 0 || balances.length === 0) return sums.map((sum) => (moving.has(sum) ? null : 0));
  const { y, unique } = await multipliersFor(bindings, balances, [...moving], clock);
  const kind = bindings.isCurved ? "curved" : "linear";
  const noise = PRICE_TOLERANCES.unique[kind] ** 2 * largestMagnitude(y.subarray(0, bindings.all.length));
  return sums.map((sum) => {
    if (!unique.has(sum)) return moving.has(sum) ? null : 0;
    const value = sparseDot(sum, y);
    const isNoise = Math.abs(value) <= noise * largestMagnitude(Float64Array.from(sum.values));
    return isNoise ? 0 : Number(value.toPrecision(PRICE_TOLERANCES.digits[kind]));
  });
}
