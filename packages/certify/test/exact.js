// An exact solver for tiny models, in BigInt. A row [a₁, …, aₙ, b] says a · x + b ≥ 0, and a point [p₁, …, pₙ, q] is p / q.

const FAR = 1n << 500n;
const SHIFT = 2 ** 160;
const MOST_NODES = 60;

/** Exact for every double that the generated models hold. */
const exactly = (numbers) => numbers.map((value) => BigInt(value * SHIFT));

/** The same row in the smallest whole numbers that powers of two allow. */
function exactRow(numbers) {
  const row = exactly(numbers);
  const bits = row.reduce((all, a) => all | abs(a), 0n);
  return row.map((a) => a / (bits & -bits || 1n));
}

const abs = (value) => (value < 0n ? -value : value);
const valueAt = (row, point) => row.reduce((sum, a, j) => sum + a * point[j], 0n);
const unitRow = (n, j, a, b) => Array.from({ length: n + 1 }, (_, at) => (at === j ? a : at === n ? b : 0n));

function toNumber(top, bottom) {
  const excess = bottom < 1n << 200n ? 0n : BigInt(bottom.toString(2).length - 200);
  return Number(top >> excess) / Number(bottom >> excess);
}

/** Seidel's incremental method, within a box that is too large to matter. Undefined if there is no point. */
function minimize(cost, rows) {
  const n = cost.length - 1;
  let point = cost.map((c, j) => (j === n ? 1n : c > 0n ? -FAR : c < 0n ? FAR : 0n));
  for (const [i, row] of rows.entries()) {
    if (valueAt(row, point) >= 0n) continue;
    const k = row.findIndex((a, j) => j < n && a !== 0n);
    if (k < 0) return undefined;
    const sign = row[k] > 0n ? 1n : -1n;
    const eliminate = (other) => other.map((a, j) => sign * (a * row[k] - other[k] * row[j])).toSpliced(k, 1);
    const earlier = [unitRow(n, k, 1n, FAR), unitRow(n, k, -1n, FAR), ...rows.slice(0, i)];
    const rest = minimize(eliminate(cost), earlier.map(eliminate));
    if (!rest) return undefined;
    point = rest.map((p) => p * abs(row[k])).toSpliced(k, 0, -sign * valueAt(row.toSpliced(k, 1), rest));
  }
  return point;
}

/** The least cost over the rows, by branching on the integers. NaN if that takes too long. */
function leastCost(cost, rows, integer) {
  const n = integer.length;
  const objectiveOf = (point) => toNumber(valueAt(cost, point), point[n]) / SHIFT;
  const root = minimize(cost, rows);
  if (root && objectiveOf(root) < -1e70) {
    const anywhere = leastCost(
      cost.map(() => 0n),
      rows,
      integer,
    );
    return anywhere === 0 ? -Infinity : anywhere;
  }
  let best = Infinity;
  const open = [rows];
  for (let nodes = 0; open.length > 0; nodes++) {
    if (nodes > MOST_NODES) return NaN;
    const node = open.pop();
    const point = node === rows ? root : minimize(cost, node);
    if (!point || objectiveOf(point) >= best) continue;
    const j = integer.findIndex((whole, at) => whole && point[at] % point[n] !== 0n);
    const floor = j < 0 ? 0n : point[j] / point[n] - (point[j] < 0n ? 1n : 0n);
    if (j < 0) best = objectiveOf(point);
    else open.push([...node, unitRow(n, j, -1n, floor)], [...node, unitRow(n, j, 1n, -floor - 1n)]);
  }
  return best;
}

/** The ordinary rows of a model from `extremeModel`, with its bounds. */
export function hardRows({ lower, upper, rows }) {
  const bound = (j, sign, side) =>
    Number.isFinite(side) ? [[...lower.map((_, at) => (at === j ? sign : 0)), -sign * side]] : [];
  return [...lower.flatMap((side, j) => [...bound(j, 1, side), ...bound(j, -1, upper[j])]), ...rows];
}

/** The optimum over every choice of the scenarios that fail: +∞ if there is no solution, and NaN if it is not known. */
export function exactOptimum(model) {
  const { cost, scenarios, failures, integer } = model;
  const choices = (from, left) =>
    left === 0
      ? [[]]
      : scenarios.flatMap((_, s) => (s < from ? [] : choices(s + 1, left - 1).map((rest) => [s, ...rest])));
  const hard = hardRows(model).map(exactRow);
  const held = (failing) => scenarios.flatMap((rows, s) => (failing.includes(s) ? [] : rows.map(exactRow)));
  return Math.min(
    ...choices(0, failures).map((failing) => leastCost(exactly([...cost, 0]), [...hard, ...held(failing)], integer)),
  );
}

/** The optimum once every coefficient has moved against the plan by 3e-14 of itself, which is what a bound allows for. */
export function optimumAfterRounding(model) {
  const n = model.cost.length;
  const optima = Array.from({ length: 2 ** n }, (_, orthant) => {
    const signOf = (j) => (j < n && orthant & (1 << j) ? -1 : 1);
    const moved = (way) => (row) => row.map((a, j) => a + way * signOf(j) * 2 ** -45 * Math.abs(a));
    return exactOptimum({
      ...model,
      cost: moved(1)(model.cost),
      lower: model.lower.map((side, j) => (signOf(j) > 0 ? Math.max(0, side) : side)),
      upper: model.upper.map((side, j) => (signOf(j) < 0 ? Math.min(0, side) : side)),
      rows: model.rows.map(moved(-1)),
      scenarios: model.scenarios.map((rows) => rows.map(moved(-1))),
    });
  });
  return Math.min(...optima);
}
