import {
  type Affine,
  type ChanceConstraint,
  type ChanceRow,
  type Problem,
  packRows,
  type SparseMatrix,
  senseSign,
} from "@chancebound/core/internal";
import { evaluateExpression, evaluateRelations, type Relation } from "../expression/evaluate.js";
import { NONE, type Quantity } from "../expression/quantity.js";
import { entryCount, entryLabels, indexedName } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { ChanceEntry, Model } from "../model.js";
import type { Place } from "../place.js";
import { figure, quote, quoteSome } from "../wording.js";
import type { Base } from "./base.js";
import type { Item } from "./context.js";
import type { Names } from "./names.js";
import { spread } from "./numbers.js";

/** The terms from `from` up to `to`, which share a random component, as a function of the variables. */
function affine({ variables, coefficients }: Quantity, from: number, to: number, sign = 1): Affine {
  const first = from < to && variables[from] === NONE ? from + 1 : from;
  return {
    indices: variables.slice(first, to),
    values: coefficients.subarray(first, to).map((value) => sign * value),
    constant: first > from ? sign * coefficients[from] : 0,
  };
}

function matrixOf(starts: readonly number[], indices: readonly number[], values: readonly number[]): SparseMatrix {
  return { starts: new Int32Array(starts), indices: new Int32Array(indices), values: new Float64Array(values) };
}

export function compileObjective(
  model: Model,
  base: Base | undefined,
  count: number,
  names: Names,
  root: Place,
): Pick<Problem, "sense" | "objective"> {
  const coefficients = new Float64Array(count);
  const baseSign = base ? senseSign(base) : 1;
  coefficients.set(base?.program.cost.map((cost) => baseSign * cost + 0) ?? []);
  const offset = baseSign * (base?.program.offset ?? 0) + 0;
  const text = model.minimize ?? model.maximize;
  if (base && text === undefined) return { sense: base.sense, objective: { coefficients, constant: offset } };

  const sense = model.minimize === undefined ? "maximize" : "minimize";
  const place = root.at(sense);
  if (base && coefficients.some((cost) => cost !== 0)) {
    if (base.sense !== sense) throw place.fault(`This would add to the base's objective, which is to ${base.sense}.`);
    place.warn("This is added to the base's own objective.");
  }
  const quantity = evaluateExpression(String(text), names, place);
  if (quantity.over.length > 0) {
    const sets = quoteSome(quantity.over.map(({ name }) => name));
    throw place.fault(`The objective must be one number, but this still runs over ${sets}. Put sum( ) around it.`);
  }
  const { indices, values, constant } = affine(quantity, 0, quantity.starts[1]);
  indices.forEach((j, k) => {
    coefficients[j] += values[k];
  });
  return { sense, objective: { coefficients, constant: constant + offset } };
}

/** Evaluates comparisons, and keeps count of what they expand to. */
class RowSource {
  private rows = 0;
  private terms = 0;

  constructor(
    private readonly names: Names,
    private readonly chance: boolean,
  ) {}

  relations(
    name: string,
    given: string | readonly string[],
    place: Place,
  ): (Relation & { rowName(entry: number): string })[] {
    const texts = [given].flat();
    return texts.flatMap((text, k) => {
      const relations = evaluateRelations(text, this.names, typeof given === "string" ? place : place.at(k), {
        chance: this.chance,
      });
      const position = texts.length > 1 ? [String(k + 1)] : [];
      return relations.map((relation) => {
        const { quantity, side } = relation;
        this.count(quantity, place);
        return {
          ...relation,
          rowName: (entry) => indexedName(name, [...position, ...entryLabels(quantity.over, entry), ...side]),
        };
      });
    });
  }

  private count({ over, coefficients }: Quantity, place: Place): void {
    const limit = this.chance ? LIMITS.chanceRows : LIMITS.rows;
    this.rows += entryCount(over);
    this.terms += coefficients.length;
    if (this.rows > limit) throw place.fault(`This section is past the limit of ${figure(limit)} rows.`);
    if (this.terms > LIMITS.terms) {
      throw place.fault(`This section is past the limit of ${figure(LIMITS.terms)} terms.`);
    }
  }
}

export function compileConstraints(
  items: readonly Item<string | readonly string[]>[],
  base: Base | undefined,
  names: Names,
): Problem["constraints"] {
  const own = base?.program.rows ?? packRows([]);
  const [starts, indices, values, lower, upper] = [own.starts, own.indices, own.values, own.lower, own.upper].map(
    (array) => [...array],
  );
  const rowNames = [...(base?.rowNames ?? [])];
  const source = new RowSource(names, false);
  for (const { name, entry: given, place } of items) {
    for (const { quantity, operator, rowName } of source.relations(name, given, place)) {
      for (let entry = 0; entry < entryCount(quantity.over); entry++) {
        const row = affine(quantity, quantity.starts[entry], quantity.starts[entry + 1]);
        const [low, high] = [
          operator === "<=" ? -Infinity : 0 - row.constant,
          operator === ">=" ? Infinity : 0 - row.constant,
        ];
        if (row.indices.length === 0 && low <= 0 && high >= 0) continue;
        for (const j of row.indices) indices.push(j);
        for (const value of row.values) values.push(value);
        starts.push(indices.length);
        lower.push(low);
        upper.push(high);
        rowNames.push(rowName(entry));
      }
    }
  }
  return {
    ...matrixOf(starts, indices, values),
    lower: new Float64Array(lower),
    upper: new Float64Array(upper),
    names: rowNames,
  };
}

function chanceRowOf(name: string, quantity: Quantity, entry: number, sign: number): ChanceRow {
  const [from, to] = [quantity.starts[entry], quantity.starts[entry + 1]];
  let t = from;
  while (t < to && quantity.components[t] === NONE) t++;
  const fixed = affine(quantity, from, t, sign);
  const [components, offsets, starts, indices, values]: number[][] = [[], [], [], [], []];
  for (; t < to; t++) {
    if (quantity.components[t] !== components.at(-1)) {
      components.push(quantity.components[t]);
      offsets.push(0);
      starts.push(indices.length);
    }
    if (quantity.variables[t] === NONE) offsets[offsets.length - 1] = sign * quantity.coefficients[t];
    else {
      indices.push(quantity.variables[t]);
      values.push(sign * quantity.coefficients[t]);
    }
  }
  starts.push(indices.length);
  return {
    name,
    fixed,
    components: new Int32Array(components),
    multipliers: matrixOf(starts, indices, values),
    offsets: new Float64Array(offsets),
  };
}

/** The risk for each entry over some sets. */
function risksOf({ entry, place }: Item<ChanceEntry>, over: Quantity["over"], { formulas }: Names): Float64Array {
  const key = entry.risk === undefined ? "probability" : "risk";
  return spread(entry[key], over, place.at(key), { formulas }).map((level) => {
    // Rounding undoes the noise of the subtraction: 1 − 0.95 is 0.050000000000000044.
    const risk = key === "risk" ? level : Number((1 - level).toFixed(15));
    if (risk >= 0 && risk < 1 && (key === "risk" || level <= 1)) return risk;
    const range = key === "risk" ? "at least 0 and below 1" : "above 0 and at most 1";
    const hint = level > 1 && level < 100 ? ` For a percentage, write ${level}%.` : "";
    throw place.at(key).fault(`The ${key} must be ${range}, not ${level}.${hint}`);
  });
}

export function compileChance(items: readonly Item<ChanceEntry>[], names: Names): ChanceConstraint[] {
  const source = new RowSource(names, true);
  return items.flatMap((item): ChanceConstraint[] => {
    const { name, entry, place } = item;
    const groups = source
      .relations(name, entry.require, place.at("require"))
      .map(({ quantity, operator, rowName }) => ({
        over: quantity.over,
        rows: Array.from({ length: entryCount(quantity.over) }, (_, e) =>
          chanceRowOf(rowName(e), quantity, e, operator === ">=" ? 1 : -1),
        ),
      }));
    const all = groups.flatMap(({ rows }) => rows);
    if (all.every(({ components }) => components.length === 0)) {
      place.warn(`Nothing in ${quote(name)} is random, so it must always hold.`);
    }
    if (!/^(false|no)$/i.test(String(entry.joint))) return [{ name, risk: risksOf(item, [], names)[0], rows: all }];
    return groups.flatMap(({ over, rows }) => {
      const risks = risksOf(item, over, names);
      return rows.map((row, e) => ({ name: row.name, risk: risks[e], rows: [row] }));
    });
  });
}
