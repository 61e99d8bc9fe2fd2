import { type Affine, type ChanceConstraint, type ChanceRow, indexedName, NONE } from "@chancebound/core/internal";
import { type Branches, branchesOf } from "../convex/rows.js";
import { type Derived, isFormula } from "../derived/derived.js";
import { isOn } from "../document/validate.js";
import { type Axes, axisOf, keyOf, labelsAt, moveTo, without } from "../expression/axis.js";
import type { Rows } from "../expression/terms.js";
import { LIMITS } from "../limits.js";
import type { ChanceEntry } from "../model.js";
import type { Place } from "../place.js";
import { setNames } from "../values/sets.js";
import { quote } from "../wording.js";
import type { Base } from "./base.js";
import { type Comparison, limitSign } from "./comparison.js";
import { Comparisons, type Section } from "./comparisons.js";
import type { Item } from "./context.js";
import { givenNumbers } from "./given.js";
import type { Names } from "./names.js";
import { replacedRows } from "./replace.js";
import type { RowContext } from "./row-context.js";

/** Methods recognise structure in rows over the model's own variables, which is worth many terms. */
export const CHANCE_SECTION: Section = { random: true, mostRows: LIMITS.chanceRows, allowance: 2_000_000 };

/** The terms from `from` up to `to`, which have no random component, as a function of the variables. */
function affine({ variables, coefficients }: Rows, from: number, to: number, sign: number): Affine {
  const first = from < to && variables[from] === NONE ? from + 1 : from;
  return {
    indices: variables.slice(first, to),
    values: coefficients.slice(first, to).map((value) => sign * value),
    constant: first > from ? sign * coefficients[from] : 0,
  };
}

export function chanceRow(name: string, rows: Rows, row: number, sign: number): ChanceRow {
  const [from, to] = [rows.starts[row], rows.starts[row + 1]];
  let t = from;
  while (t < to && rows.components[t] === NONE) t++;
  const fixed = affine(rows, from, t, sign);
  const [components, offsets, starts, indices, values]: number[][] = [[], [], [], [], []];
  for (; t < to; t++) {
    if (rows.components[t] !== components.at(-1)) {
      components.push(rows.components[t]);
      offsets.push(0);
      starts.push(indices.length);
    }
    if (rows.variables[t] === NONE) offsets[offsets.length - 1] = sign * rows.coefficients[t];
    else {
      indices.push(rows.variables[t]);
      values.push(sign * rows.coefficients[t]);
    }
  }
  starts.push(indices.length);
  return {
    name,
    fixed,
    components: new Int32Array(components),
    multipliers: { starts: new Int32Array(starts), indices: new Int32Array(indices), values: new Float64Array(values) },
    offsets: new Float64Array(offsets),
  };
}

function branchRows(name: string, { rows, minima: terms }: Branches, sign: number): ChanceRow[] {
  const each = (own: Rows) => Array.from({ length: own.count }, (_, b) => chanceRow(`${name}.${b + 1}`, own, b, sign));
  if (!terms) return each(rows);
  const [row, minima] = [chanceRow(name, rows, 0, sign), terms.map(each)];
  // The row lists every component that it reads, though some stand only in its pieces.
  const components = Int32Array.from(new Set([row, ...minima.flat()].flatMap((one) => [...one.components])));
  const { starts } = row.multipliers;
  const multipliers = {
    ...row.multipliers,
    starts: Int32Array.from({ length: components.length + 1 }, (_, k) => starts[Math.min(k, starts.length - 1)]),
  };
  return [
    { ...row, components, multipliers, offsets: Float64Array.from(components, (_, k) => row.offsets[k] ?? 0), minima },
  ];
}

/** Each entry's name and rows, with the axes at it. It has several rows if it holds a random abs, max or min. */
function* entriesOf(
  comparison: Comparison,
  named?: Axes,
  keepsSums = false,
): Iterable<[name: string, rows: ChanceRow[]]> {
  const { rows, over, keys, dropped, operator, rowName, atoms, position } = comparison;
  const sign = operator === ">=" ? 1 : -1;
  const shift = sign === limitSign(comparison) ? -1 : 1;
  const inner = named && without(over, named);
  for (let k = 0; k < keys.length; k++) {
    moveTo(over, keys[k]);
    if (dropped.has(k)) continue;
    const [name, branches] = [rowName(), operator === "=" ? undefined : branchesOf(atoms, rows, k, sign, keepsSums)];
    const own = branches ? branchRows(name, branches, sign) : [chanceRow(name, rows, k, sign)];
    const written = { labels: inner ? [...position, ...labelsAt(inner)] : [], shift } as const;
    yield [name, own.map((row) => ({ ...row, written }))];
  }
}

/** Each row, with the axes at its entry. `named` are the sets whose labels its constraint has in its name. */
export function* rowsOf(comparison: Comparison, named: Axes = [], keepsSums = false): Iterable<ChanceRow> {
  for (const [, rows] of entriesOf(comparison, named, keepsSums)) yield* rows;
}

/** Gives the risk at the entry where the axes stand. */
function riskOver({ entry, place }: Item<ChanceEntry>, over: Axes, names: Names): () => number {
  const key = entry.risk === undefined ? "probability" : "risk";
  const levels = givenNumbers(entry[key], over, place.at(key), names);
  return () => {
    const level = levels.number();
    // Rounding undoes the noise of the subtraction: 1 − 0.95 is 0.050000000000000044.
    const risk = key === "risk" ? level : Number((1 - level).toFixed(15));
    if (risk >= 0 && risk < 1 && (key === "risk" || level <= 1)) return risk;
    const range = key === "risk" ? "at least 0 and below 1" : "above 0 and at most 1";
    const hint = level > 1 && level < 100 ? ` For a percentage, write ${level}%.` : "";
    throw place.at(key).fault(`The ${key} must be ${range}, not ${level}.${hint}`);
  };
}

function separately(
  item: Item<ChanceEntry>,
  comparisons: readonly Comparison[],
  { names, later }: RowContext,
): ChanceConstraint[] {
  return comparisons.flatMap((comparison) => {
    const risk = riskOver(item, comparison.over, names);
    return Array.from(entriesOf(comparison, undefined, !later?.keepsVariables), ([name, rows]) => ({
      name,
      risk: risk(),
      rows,
    }));
  });
}

/** One constraint for each entry over `each`. */
function together(
  item: Item<ChanceEntry>,
  comparisons: readonly Comparison[],
  each: Axes,
  { names, later }: RowContext,
): ChanceConstraint[] {
  const risk = riskOver(item, each, names);
  const groups = new Map<number, ChanceConstraint & { rows: ChanceRow[] }>();
  for (const comparison of comparisons) {
    for (const row of rowsOf(comparison, each, !later?.keepsVariables)) {
      if (groups.get(keyOf(each))?.rows.push(row)) continue;
      groups.set(keyOf(each), { name: indexedName(item.name, labelsAt(each)), risk: risk(), rows: [row] });
    }
  }
  return [...groups].sort(([a], [b]) => a - b).map(([, constraint]) => constraint);
}

/** Refuses what cannot stand together in one chance constraint. */
function requireOneKind({ name, rows }: ChanceConstraint, derived: Derived, place: Place): void {
  const hasMoments = derived.sources.some((source) => source.kind === "laws" && source.laws[0].momentsOnly);
  const hasMinima = rows.some(({ minima }) => minima);
  if (!hasMoments && !hasMinima) return;
  const components = Int32Array.from(new Set(rows.flatMap((row) => [...row.components])));
  const kinds = new Set(
    Array.from(components, (component) => !isFormula(component) && derived.lawOf(component)?.momentsOnly === true),
  );
  if (kinds.size > 1) {
    throw place.fault(
      `${quote(name)} holds laws of which only the moments are known beside other random quantities. Give those by their moments too.`,
    );
  }
  const areOnTables = components.every((component) => !isFormula(component) || derived.tableOf(component));
  if (hasMinima && !(areOnTables && derived.outcomesOf(components))) {
    throw place.fault(`${quote(name)} holds a sum of convex terms, so all that is random in it must come from tables.`);
  }
}

export function compileChance(
  items: readonly Item<ChanceEntry>[],
  base: Base | undefined,
  context: RowContext,
): ChanceConstraint[] {
  const { sets, names, outliner } = context;
  const source = new Comparisons(context, CHANCE_SECTION);
  const all = items.map(({ name, entry, place }) => {
    const joint = isOn(entry.joint ?? true);
    const each = [...new Set(setNames(entry.each))].map((set) => axisOf(sets.require(set, place.at("each"))));
    if (!joint && each.length > 0) {
      throw place
        .at("each")
        .fault(`"each" holds the rows of a label together, and "joint: false" holds none. Give only one.`);
    }
    const stated = replacedRows({ name, entry, place }, base, names);
    return { ...entry, name, stated, place, requirePlace: place.at("require"), each, joint };
  });
  source.foresee(all);
  return items.flatMap((item, k) => {
    const { name, place, each, joint } = all[k];
    const comparisons = source.of(all[k]);
    const idle = each.find((axis) => !comparisons.some(({ difference }) => difference.over.includes(axis)));
    if (idle) throw place.at("each").fault(`Nothing under "require" runs over ${quote(idle.set.name)}.`);

    const constraints = joint ? together(item, comparisons, each, context) : separately(item, comparisons, context);
    if (constraints.length === 0) place.warn(`No row of ${quote(name)} is left, so it has no effect.`);
    else if (
      !context.later?.keepsVariables &&
      constraints.every(({ rows }) => rows.every(({ components }) => components.length === 0))
    ) {
      place.warn(`Nothing in ${quote(name)} is random, so it must always hold.`);
    }
    for (const constraint of constraints) requireOneKind(constraint, names.derived, place);
    outliner.addChance(name, comparisons, constraints, joint ? each : undefined);
    return constraints;
  });
}
