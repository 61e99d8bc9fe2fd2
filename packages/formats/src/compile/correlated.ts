import { schemas } from "../document/schema.js";
import { isMap, requireShape } from "../document/validate.js";
import { NONE, type Quantity, QuantityBuilder } from "../expression/quantity.js";
import { entryCount, entryLabels, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { NamedLaw } from "../model.js";
import type { Place } from "../place.js";
import type { TableFile } from "../table-keys.js";
import { plainNumber, spread } from "../values/numbers.js";
import { figure, quote } from "../wording.js";
import type { Context, Item } from "./context.js";
import { type Factor, factorize } from "./factor.js";
import { loadAlgebra, nearestCorrelation } from "./semidefinite.js";

/** On the scale of correlations, what arithmetic can leave, and what writing a matrix with few digits can. */
const [EXACT, ROUNDED] = [1e-12, 1e-6];
/** Correlations that would have to move by more than this were not just rounded, however few their digits. */
const MOST_ROUNDING = 0.03;
/** Past this size, the eigenvalues alone take over ten seconds. */
const LARGEST_REPAIR = 1000;

const TIES = ["covariance", "correlation", "rank_correlation"] as const;
type Tie = (typeof TIES)[number];

export function tieKey(law: NamedLaw): Tie | undefined {
  return TIES.find((key) => law[key] !== undefined);
}

/** Loads what these laws need for their matrices, if they have any. */
export async function prepareMatrices(items: readonly Item<NamedLaw>[]): Promise<void> {
  const ties = items.flatMap(({ entry }) => (tieKey(entry) ? [entry[tieKey(entry) ?? ""]] : []));
  if (ties.some((given) => plainNumber(given) === undefined)) await loadAlgebra();
}

/** Nested lists that hold one triangle of a matrix, made square. Anything else stays as it is. */
function squared(given: unknown, n: number): unknown {
  if (!Array.isArray(given) || given.length !== n || !given.every(Array.isArray)) return given;
  const mirror = (cell: (low: number, high: number) => unknown) =>
    given.map((_, i) => given.map((__, j) => cell(Math.min(i, j), Math.max(i, j))));
  if (given.every(({ length }, i) => length === i + 1)) return mirror((low, high) => given[high][low]);
  return given.every(({ length }, i) => length === n - i) ? mirror((low, high) => given[low][high - low]) : given;
}

/** The file that holds the law's matrix, if one does. */
export function matrixFile({ entry, place }: Item<NamedLaw>): TableFile | undefined {
  const key = tieKey(entry);
  const given = key && entry[key];
  if (!key || !isMap(given) || typeof given.file !== "string") return undefined;
  requireShape(schemas.matrixFile, given, place.at(key));
  return given as unknown as TableFile;
}

function readMatrix(
  item: Item<NamedLaw>,
  key: string,
  over: readonly LabelSet[],
  { names, tables }: Context,
): Float64Array {
  const place = item.place.at(key);
  const n = entryCount(over);
  if (matrixFile(item)) {
    // Only the diagonal can be missing, and that of a correlation goes without saying.
    const matrix = tables.matrix(item);
    if (key !== "covariance" || !matrix.some(Number.isNaN))
      return matrix.map((cell) => (Number.isNaN(cell) ? 1 : cell));
    throw place.fault("A covariance needs the variances on its diagonal.");
  }
  const given = item.entry[key];
  const set =
    over.length === 1
      ? over[0]
      : new LabelSet(
          item.name,
          Array.from({ length: n }, (_, e) => entryLabels(over, e).join(",")),
        );
  if (typeof given === "object") return spread(squared(given, n), [set, set], place, names);
  const isFormula = typeof given === "string" && plainNumber(given) === undefined;
  const field = isFormula ? names.formulas(given, place) : { over: [], values: spread(given, [], place, names) };
  const isPairwise = field.over.length === 2 && field.over.every(({ original }) => original === set.original);
  if (!isPairwise && (field.over.length > 0 || key === "covariance")) {
    throw place.fault(
      `Expected nested lists, {file: …}, or a formula over ${quote(set.name)} and a set that is like it.`,
    );
  }
  const isDiagonal = (cell: number) => key !== "covariance" && cell % (n + 1) === 0;
  return new Float64Array(n * n).map((_, cell) => (isDiagonal(cell) ? 1 : field.values[isPairwise ? cell : 0]));
}

function standardDeviations(
  { entry, place }: Item<NamedLaw>,
  over: readonly LabelSet[],
  context: Context,
): Float64Array {
  const given = ["sd", "variance"].filter((key) => entry[key] !== undefined);
  if (given.length !== 1) throw place.fault(`A correlation needs exactly one of "sd" and "variance".`);
  const [key] = given;
  return spread(entry[key], over, place.at(key), context.names).map((value) => {
    if (value >= 0 && value < Infinity) return key === "sd" ? value : Math.sqrt(value);
    throw place.at(key).fault(`This must be a finite number of 0 or more, not ${value}.`);
  });
}

/**
 * How far rounding can have moved a correlation, going by the digits shown: the most decimals of any cell, or the
 * most significant digits, whichever is coarser.
 */
function roundingOf(matrix: Float64Array, n: number): number {
  const digitsOf = (cell: number) => {
    const [mantissa, exponent] = Math.abs(cell).toExponential().split("e");
    return { significant: Math.max(1, mantissa.length - 1), exponent: Number(exponent) };
  };
  let [decimals, significant] = [0, 1];
  for (const cell of matrix.subarray(0, 10 * n).filter(Boolean)) {
    const own = digitsOf(cell);
    significant = Math.max(significant, own.significant);
    decimals = Math.max(decimals, own.significant - 1 - own.exponent);
  }
  const variances = new Float64Array(n).map((_, i) => matrix[i * n + i]).filter((variance) => variance > 0);
  // The cell and the two variances that scale it each add half a digit at most.
  const isUnit = variances.every((variance) => variance === 1);
  const byDigits = isUnit ? 0 : 10 ** (1 - significant);
  return Math.max(10 * ROUNDED, Math.min(MOST_ROUNDING, Math.max(10 ** -decimals / Math.min(...variances), byDigits)));
}

/** Scales the matrix in place to correlations, and returns the roots of its diagonal. */
function standardize(
  matrix: Float64Array,
  over: readonly LabelSet[],
  key: string,
  rounding: number,
  place: Place,
): Float64Array {
  const n = entryCount(over);
  const name = (i: number) => quote(entryLabels(over, i).join(","));
  const scales = new Float64Array(n).map((_, i) => {
    const value = matrix[i * n + i];
    if (key !== "covariance" ? Math.abs(value - 1) <= ROUNDED : value >= 0 && value < Infinity) {
      return Math.sqrt(value);
    }
    throw place.fault(
      `The diagonal holds ${value} for ${name(i)}, but must be ${key !== "covariance" ? "1" : "0 or more"}.`,
    );
  });
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const [below, above, scale] = [matrix[i * n + j], matrix[j * n + i], scales[i] * scales[j]];
      if (!(Math.abs(below - above) <= ROUNDED * scale)) {
        throw place.fault(`The matrix is not symmetric: it holds ${below} and ${above} for ${name(i)} and ${name(j)}.`);
      }
      if (Math.abs(below) > (1 + rounding) * scale) {
        throw place.fault(
          `The matrix is not positive semidefinite: ${name(i)} and ${name(j)} correlate by more than 1.`,
        );
      }
      matrix[i * n + j] = matrix[j * n + i] = scale > 0 ? (below + above) / (2 * scale) : 0;
    }
  }
  return scales;
}

function semidefiniteFactor(matrix: Float64Array, n: number, rounding: number, place: Place): Omit<Factor, "residual"> {
  const exact = factorize(matrix, n, EXACT);
  if (exact.residual <= 10 * EXACT) return exact;
  const rounded = factorize(matrix, n, ROUNDED);
  const isNear = "The matrix is positive semidefinite only up to rounding";
  const shown = (value: number) => Number(value.toPrecision(2));
  if (rounded.residual <= 10 * ROUNDED) {
    place.warn(
      `${isNear}. One of rank ${rounded.rank} stands in for it, and moves no correlation by more than ${shown(rounded.residual)}.`,
    );
    return rounded;
  }
  const fault = "The matrix is not positive semidefinite, so no random quantities have it.";
  // One number for every pair is exact as it stands.
  if (matrix.every((cell, k) => k % (n + 1) === 0 || cell === matrix[1])) {
    throw place.fault(`${fault} A correlation common to ${n} entries is at least -1/${n - 1}.`);
  }
  if (n > LARGEST_REPAIR) throw place.fault(`${fault} If it was rounded, give more digits.`);
  const repair = nearestCorrelation(matrix, n);
  const eigenvalue = `As correlations, its least eigenvalue is ${shown(repair.leastEigenvalue)}`;
  if (repair.change > rounding) {
    const cause = `${eigenvalue}, and the nearest valid one is up to ${shown(repair.change)} away, which rounding does not explain.`;
    throw place.fault(`${fault} ${cause} Estimate all entries from the same observations.`);
  }
  place.warn(
    `${isNear}. ${eigenvalue}. The nearest valid one stands in for it, with the same variances and no correlation moved by more than ${shown(repair.change)}.`,
  );
  return repair;
}

/** The factor of a law's matrix as correlations, and the roots of its diagonal. Ranks become those of a Gaussian copula's normals. */
export function correlationFactor(
  item: Item<NamedLaw>,
  key: Tie,
  over: readonly LabelSet[],
  context: Context,
): Omit<Factor, "residual"> & { roots: Float64Array } {
  const place = item.place.at(key);
  const n = entryCount(over);
  const rival = TIES.find((other) => other !== key && item.entry[other] !== undefined);
  if (rival) throw item.place.at(rival).fault(`${quote(rival)} cannot stand together with ${quote(key)}.`);
  if (over.length === 0) throw place.fault(`This ties the entries of one quantity, so it needs "over".`);
  if (n > LIMITS.correlated)
    throw place.fault(`This is past the limit of ${figure(LIMITS.correlated)} correlated entries.`);
  context.names.reserve(2 * n * n, item.place);
  const matrix = readMatrix(item, key, over, context);
  const rounding = roundingOf(matrix, n);
  const roots = standardize(matrix, over, key, rounding, place);
  if (key !== "rank_correlation") return { ...semidefiniteFactor(matrix, n, rounding, place), roots };
  // Normals with the correlation 2 sin(πρ / 6) have the rank correlation ρ. Not every valid matrix of ranks stays valid so.
  const ofNormals = matrix.map((rank) => (Math.abs(rank) === 1 ? rank : 2 * Math.sin((Math.PI * rank) / 6)));
  return { ...semidefiniteFactor(ofNormals, n, MOST_ROUNDING, place), roots };
}

/** Writes correlated quantities as mean + F·z, for `rank` uncorrelated standard ones z from component `first` on. */
export function correlatedSums(
  item: Item<NamedLaw>,
  key: Tie,
  over: readonly LabelSet[],
  context: Context,
): { rank: number; quantity(first: number): Quantity } {
  const { entry, place } = item;
  const n = entryCount(over);
  const clashes = key === "covariance" ? ["sd", "variance", "min", "max"] : ["min", "max"];
  const clash = clashes.find((other) => entry[other] !== undefined);
  if (clash) throw place.at(clash).fault(`${quote(clash)} cannot stand together with ${quote(key)}.`);
  if (entry.mean === undefined) throw place.fault(`The ${entry.distribution} law needs "mean".`);
  const { rows, rank, roots } = correlationFactor(item, key, over, context);
  const means = spread(entry.mean, over, place.at("mean"), context.names);
  const scales = key === "covariance" ? roots : standardDeviations(item, over, context);
  const quantity = (first: number) => {
    const builder = new QuantityBuilder(over, n * (rank + 1));
    rows.forEach((row, i) => {
      builder.add(means[i], NONE, NONE);
      for (let k = 0; k < row.length; k++) builder.add(scales[i] * row[k], NONE, first + k);
      builder.endEntry();
    });
    return builder.build();
  };
  return { rank, quantity };
}
