import {
  allChance,
  type ChanceConstraint,
  type ChanceRow,
  type LinearRow,
  matrixRow,
  PROPORTIONAL,
  type Problem,
  ROW_TOLERANCE,
  riskAllowance,
  unpackRows,
} from "@chancebound/core/internal";
import { bindExpression } from "../binding/bind.js";
import { productOf } from "../convex/functions.js";
import { add } from "../expression/arithmetic.js";
import { axisNames } from "../expression/axis.js";
import { constant } from "../expression/leaves.js";
import { Source } from "../expression/source.js";
import type { Value } from "../expression/value.js";
import type { ChanceEntry } from "../model.js";
import type { Place } from "../place.js";
import { quote, suggest } from "../wording.js";
import { type Base, isRange } from "./base.js";
import type { Stated } from "./comparison.js";
import type { Item } from "./context.js";
import type { Names } from "./names.js";
import type { Patches } from "./patches.js";

// Rows of a base that a chance entry takes over, and those that it should have.

type Changes = Readonly<Record<string, string | number>>;

function rowOf(base: Base | undefined, name: string, place: Place): LinearRow {
  if (!base) throw place.fault(`This names a row of the base, but the model has no "base".`);
  const row = base.rowNames.indexOf(name);
  if (row < 0) throw place.fault(`The base has no row ${quote(name)}.${suggest(name, base.rowNames)}`);
  const { rows } = base.program;
  return { ...matrixRow(rows, row), lower: rows.lower[row], upper: rows.upper[row] };
}

/** A number of the row, with its text. */
function figureOf(given: string | number, place: Place, names: Names): { value: Value; text: string } {
  if (typeof given === "number") return { value: constant(given), text: String(given) };
  const value = bindExpression(names.sourceOf(given, place), names, { random: true });
  if (value.hasVariables) throw place.fault("Only numbers, data and random quantities may stand here, not variables.");
  if (value.over.length > 0) throw place.fault(`This must be one number, but it runs over ${axisNames(value.over)}.`);
  return { value, text: /^[\p{L}\p{N}_.]+$/u.test(given) ? given : `(${given})` };
}

function restated(
  name: string,
  { rhs, ...changed }: Changes,
  base: Base | undefined,
  place: Place,
  names: Names,
): Stated[] {
  const { indices, values, lower, upper } = rowOf(base, name, place);
  if (lower === upper) throw place.fault(`${quote(name)} is an equality, which cannot stand under chance.`);
  if (rhs !== undefined && isRange(lower, upper)) {
    throw place.at("rhs").fault(`${quote(name)} is a range, with two sides. Write the new ones under "require".`);
  }
  const coefficients = new Map<string, string | number>(
    Array.from(indices, (j, e) => [base?.columnNames[j] ?? "", values[e]]),
  );
  for (const [variable, given] of Object.entries(changed)) coefficients.set(variable, given);
  const terms = Array.from(coefficients, ([variable, given]) => {
    const value = names.names.get(variable.normalize())?.value();
    if (!value?.hasVariables || value.over.length > 0) {
      const hint = suggest(variable, ["rhs", ...(base?.columnNames ?? [])]);
      throw place.at(variable).fault(`${quote(variable)} is neither a variable of the base nor "rhs".${hint}`);
    }
    const figure = figureOf(given, place.at(variable), names);
    return { factors: [figure.value, value], text: given === 1 ? variable : `${figure.text} * ${variable}` };
  });
  const leftText = terms
    .map(({ text }) => text)
    .join(" + ")
    .replaceAll("+ -", "- ");
  return (
    [
      [">=", lower],
      ["<=", upper],
    ] as const
  ).flatMap(([operator, limit]) => {
    if (!Number.isFinite(limit)) return [];
    const { value: right, text } = figureOf(rhs ?? limit, place.at("rhs"), names);
    const source = new Source(`${leftText} ${operator} ${text}`, place);
    const products = terms.map(({ factors: [factor, variable] }) =>
      productOf(factor, variable, { atoms: names.atoms, spot: source.at(0), mayBeReported: false }),
    );
    const left = add(
      products,
      products.map(() => 1),
      source.at(0),
    );
    const difference = add([left, right], [1, -1], source.at(0));
    const position = isRange(lower, upper) ? [name, operator === ">=" ? "lower" : "upper"] : [name];
    return { difference, operator, left, right, side: [], texts: [leftText, text], at: 0, source, position };
  });
}

/** The rows under an entry's `replace`, with their new numbers. */
export function replacedRows({ entry, place }: Item<ChanceEntry>, base: Base | undefined, names: Names): Stated[] {
  for (const name of [entry.keep ?? []].flat()) rowOf(base, name, place.at("keep"));
  return Object.entries(entry.replace ?? {}).flatMap(([name, changes]) =>
    restated(name, changes ?? {}, base, place.at("replace", name), names),
  );
}

/** The names of the base's rows that any entry replaces. */
export function replacedNames(items: readonly Item<ChanceEntry>[], patches?: Patches): Set<string> {
  const rows = items.flatMap(({ entry, place }) =>
    Object.entries(entry.replace ?? {}).map(([name, changes]) => {
      if (changes?.rhs === undefined || !patches?.sides.has(name)) return name;
      throw place
        .at("replace", name, "rhs")
        .fault(`This stands in for ${quote(`${name}.rhs`)}, so setting that would have no effect.`);
    }),
  );
  return new Set(rows);
}

const keyOf = (indices: ArrayLike<number>) => Int32Array.from(indices).sort().join();

/** The least that the base's row lets the variables' part of a chance row be. NaN if their left sides differ. */
function leastAllowed({ fixed }: ChanceRow, { indices, values, lower, upper }: LinearRow): number {
  const theirs = new Map(Array.from(indices, (j, e) => [j, values[e]]));
  const ratios = Array.from(fixed.indices, (j, e) => fixed.values[e] / (theirs.get(j) ?? NaN));
  const [ratio] = ratios;
  const isAlike = ratios.every((one) => Math.abs(one - ratio) <= PROPORTIONAL * Math.abs(ratio));
  return isAlike ? ratio * (ratio > 0 ? lower : upper) : NaN;
}

/** Whether the chance row reaches its level wherever its variables' part is at least `least`. */
async function isImplied(
  problem: Problem,
  { risk }: ChanceConstraint,
  row: ChanceRow,
  least: number,
): Promise<boolean> {
  const { riskOfRows } = await import("@chancebound/probability/internal");
  const { components, offsets, fixed } = row;
  const sizes = { constantSize: Math.abs(least), slopeSizes: offsets.map(Math.abs), tolerance: ROW_TOLERANCE };
  const atLimit = { components, constant: fixed.constant + least, slopes: offsets, ...sizes };
  return riskOfRows(problem, [atLimit], { risk, points: 2 ** 12 }).estimate <= riskAllowance(risk);
}

/** Refuses a chance row that the base's own version of it would overrule. `base` has the rows that are still in force. */
export async function requireNoStaleRows(
  problem: Problem,
  base: Base,
  items: readonly Item<ChanceEntry>[],
): Promise<void> {
  const byVariables = new Map<string, (LinearRow & { name: string })[]>();
  for (const [i, row] of items.length > 0 ? unpackRows(base.program.rows).entries() : []) {
    const named = { ...row, name: base.rowNames[i] };
    if (!byVariables.get(keyOf(row.indices))?.push(named)) byVariables.set(keyOf(row.indices), [named]);
  }
  const inForce = new Set(base.rowNames);
  const constraints = new Map(allChance(problem).map((constraint) => [constraint.name, constraint]));
  for (const { name, entry, place } of items) {
    const kept = [entry.keep ?? []].flat();
    const refusal = (row: string, cause: string) =>
      place.fault(
        `The base's row ${quote(row)} ${cause}. Move it here with "replace", or list it under "keep" if both are meant.`,
      );
    const entries = problem.outline?.requirements.findLast((one) => one.name === name)?.entries ?? [];
    for (const constraint of entries.flatMap((one) => constraints.get(one) ?? [])) {
      for (const row of constraint.rows) {
        const namesake = [name, row.name].find((one) => inForce.has(one) && !kept.includes(one));
        if (namesake) throw refusal(namesake, "has the same name, and is still in force");
        if (row.multipliers.indices.length > 0 || row.components.length === 0) continue;
        for (const rival of byVariables.get(keyOf(row.fixed.indices)) ?? []) {
          const least = kept.includes(rival.name) ? NaN : leastAllowed(row, rival);
          if (!Number.isFinite(least) || !(await isImplied(problem, constraint, row, least))) continue;
          throw refusal(
            rival.name,
            `has the left side of ${quote(row.name)} and is tighter, so that would have no effect`,
          );
        }
      }
    }
  }
}
