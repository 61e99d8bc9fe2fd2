import { schemas } from "../document/schema.js";
import { isMap, requireShape } from "../document/validate.js";
import { NONE, type Quantity, QuantityBuilder } from "../expression/quantity.js";
import { entryCount, entryLabels, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { NamedLaw, TableFile } from "../model.js";
import type { Place } from "../place.js";
import { figure, quote } from "../wording.js";
import type { Context, Item } from "./context.js";
import { type Factor, factorize } from "./factor.js";
import { plainNumber, spread } from "./numbers.js";

/** On the scale of correlations, what arithmetic can leave, and what writing a matrix with few digits can. */
const [EXACT, ROUNDED] = [1e-12, 1e-6];

export function tieKey(law: NamedLaw): "covariance" | "correlation" | undefined {
  return (["covariance", "correlation"] as const).find((key) => law[key] !== undefined);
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
  if (matrixFile(item)) return tables.matrix(item);
  const n = entryCount(over);
  const given = item.entry[key];
  const set =
    over.length === 1
      ? over[0]
      : new LabelSet(
          item.name,
          Array.from({ length: n }, (_, e) => entryLabels(over, e).join(",")),
        );
  if (typeof given === "object") return spread(given, [set, set], place, names);
  if (key === "covariance") throw place.fault("Expected nested lists, or {file: …}.");
  const common = plainNumber(given) ?? spread(given, [], place, names)[0];
  return new Float64Array(n * n).map((_, cell) => (cell % (n + 1) === 0 ? 1 : common));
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

/** Scales the matrix in place to correlations, and returns the roots of its diagonal. */
function standardize(matrix: Float64Array, over: readonly LabelSet[], key: string, place: Place): Float64Array {
  const n = entryCount(over);
  const name = (i: number) => quote(entryLabels(over, i).join(","));
  const scales = new Float64Array(n).map((_, i) => {
    const value = matrix[i * n + i];
    if (key === "correlation" ? Math.abs(value - 1) <= ROUNDED : value >= 0 && value < Infinity) {
      return Math.sqrt(value);
    }
    throw place.fault(
      `The diagonal holds ${value} for ${name(i)}, but must be ${key === "correlation" ? "1" : "0 or more"}.`,
    );
  });
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const [below, above, scale] = [matrix[i * n + j], matrix[j * n + i], scales[i] * scales[j]];
      if (!(Math.abs(below - above) <= ROUNDED * scale)) {
        throw place.fault(`The matrix is not symmetric: it holds ${below} and ${above} for ${name(i)} and ${name(j)}.`);
      }
      if (Math.abs(below) > (1 + ROUNDED) * scale) {
        throw place.fault(
          `The matrix is not positive semidefinite: ${name(i)} and ${name(j)} correlate by more than 1.`,
        );
      }
      matrix[i * n + j] = matrix[j * n + i] = scale > 0 ? (below + above) / (2 * scale) : 0;
    }
  }
  return scales;
}

function semidefiniteFactor(matrix: Float64Array, n: number, place: Place): Factor {
  const exact = factorize(matrix, n, EXACT);
  if (exact.residual <= 10 * EXACT) return exact;
  const rounded = factorize(matrix, n, ROUNDED);
  if (!(rounded.residual <= 10 * ROUNDED)) {
    throw place.fault(
      "The matrix is not positive semidefinite, so no random quantities have it. If it was rounded, give more digits.",
    );
  }
  place.warn(`The matrix is positive semidefinite only up to rounding. One of rank ${rounded.rank} stands in for it.`);
  return rounded;
}

/** Writes correlated normals as mean + F·z, for `rank` independent standard normals z from component `first` on. */
export function correlatedNormals(
  item: Item<NamedLaw>,
  key: "covariance" | "correlation",
  over: readonly LabelSet[],
  context: Context,
): { rank: number; quantity(first: number): Quantity } {
  const { entry, place } = item;
  const n = entryCount(over);
  const clashes = key === "covariance" ? ["correlation", "sd", "variance", "min", "max"] : ["min", "max"];
  const clash = clashes.find((other) => entry[other] !== undefined);
  if (clash) throw place.at(clash).fault(`${quote(clash)} cannot stand together with ${quote(key)}.`);
  if (over.length === 0) throw place.at(key).fault(`This ties the entries of one quantity, so it needs "over".`);
  if (n > LIMITS.correlated) {
    throw place.at(key).fault(`This is past the limit of ${figure(LIMITS.correlated)} correlated entries.`);
  }
  if (entry.mean === undefined) throw place.fault(`The normal law needs "mean".`);
  context.names.reserve(2 * n * n, place);

  const means = spread(entry.mean, over, place.at("mean"), context.names);
  const matrix = readMatrix(item, key, over, context);
  const roots = standardize(matrix, over, key, place.at(key));
  const scales = key === "covariance" ? roots : standardDeviations(item, over, context);
  const { rows, rank } = semidefiniteFactor(matrix, n, place.at(key));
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
