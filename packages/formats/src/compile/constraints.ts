import { type LinearRows, NONE, type Problem } from "@chancebound/core/internal";
import { moveTo } from "../expression/axis.js";
import type { Rows } from "../expression/terms.js";
import { LIMITS } from "../limits.js";
import type { Constraint } from "../model.js";
import { quoteSome } from "../wording.js";
import type { Auxiliaries } from "./auxiliary.js";
import type { Base } from "./base.js";
import type { Comparison, Requirements } from "./comparison.js";
import { Comparisons, type Section } from "./comparisons.js";
import type { Item } from "./context.js";
import type { RowContext } from "./row-context.js";

const SECTION: Section = { random: false, mostRows: LIMITS.rows, allowance: 20_000 };

type Part = LinearRows & { readonly names: readonly string[] };

/** The rows "sum `operator` 0", in place of the sums. Those without a variable are left out if they hold. */
function partOf(rows: Rows, operator: Comparison["operator"], nameOf: (row: number) => string): Part {
  const { variables, coefficients, count } = rows;
  const starts = new Int32Array(count + 1);
  const [lower, upper] = [new Float64Array(count), new Float64Array(count)];
  const names = new Array<string>(count);
  let kept = 0;
  for (let row = 0; row < count; row++) {
    let from = rows.starts[row];
    const to = rows.starts[row + 1];
    const side = from < to && variables[from] === NONE ? -coefficients[from++] : 0;
    lower[kept] = operator === "<=" ? -Infinity : side;
    upper[kept] = operator === ">=" ? Infinity : side;
    if (from === to && lower[kept] <= 0 && upper[kept] >= 0) continue;
    let next = starts[kept];
    for (let t = from; t < to; t++, next++) {
      variables[next] = variables[t];
      coefficients[next] = coefficients[t];
    }
    names[kept] = nameOf(row);
    starts[++kept] = next;
  }
  names.length = kept;
  return {
    starts: starts.subarray(0, kept + 1),
    indices: variables.subarray(0, starts[kept]),
    values: coefficients.subarray(0, starts[kept]),
    lower: lower.subarray(0, kept),
    upper: upper.subarray(0, kept),
    names,
  };
}

/** All rows that must always hold: the parts, and then the ties of the auxiliary variables. */
export function joinConstraints(own: readonly Part[], auxiliaries: Auxiliaries): Problem["constraints"] {
  const { rows, nameOf } = auxiliaries.ties();
  const parts = [...own, partOf(rows, "=", nameOf)];
  const count = parts.reduce((sum, { names }) => sum + names.length, 0);
  const terms = parts.reduce((sum, { indices }) => sum + indices.length, 0);
  const [starts, indices] = [new Int32Array(count + 1), new Int32Array(terms)];
  const [values, lower, upper] = [new Float64Array(terms), new Float64Array(count), new Float64Array(count)];
  const names = new Array<string>(count);
  let first = 0;
  for (const part of parts) {
    indices.set(part.indices, starts[first]);
    values.set(part.values, starts[first]);
    lower.set(part.lower, first);
    upper.set(part.upper, first);
    for (let row = 0; row < part.names.length; row++) {
      names[first + row] = part.names[row];
      starts[first + row + 1] = starts[first] + part.starts[row + 1];
    }
    first += part.names.length;
  }
  return { starts, indices, values, lower, upper, names };
}

export function requirementsOf({ name, entry, place }: Item<Constraint>): Requirements {
  if (typeof entry === "string" || !("require" in entry)) return { name, require: entry, place, requirePlace: place };
  return { name, ...entry, place, requirePlace: place.at("require") };
}

export function compileConstraints(
  entries: readonly Requirements[],
  base: Base | undefined,
  context: RowContext,
): Part[] {
  const comparisons = new Comparisons(context, SECTION);

  comparisons.foresee(entries);
  const { outliner } = context;
  for (const name of base?.rowNames ?? []) outliner.addBaseRow(name);
  const own = entries.flatMap((item) => {
    const all = comparisons.of(item);
    const ordinary = all.filter((comparison) => !context.later?.takeConstraint(comparison, item));
    outliner.addConstraint(item.name, all);
    const parts = ordinary.map((comparison) => {
      const { rows, operator, over, keys, rowName } = comparison;
      const kept = new Float64Array(keys.length);
      let count = 0;
      const part = partOf(rows, operator, (row) => {
        kept[count++] = keys[row];
        moveTo(over, keys[row]);
        return rowName();
      });
      outliner.addRows(comparison, kept.subarray(0, count));
      return part;
    });
    if (item.where !== undefined && ordinary.length === all.length && parts.every((part) => part.names.length === 0)) {
      item.place.at("where").warn("No row with a variable meets this, so the constraint has no effect.");
    }
    const hopeless = parts.flatMap((part) => part.names.filter((_, row) => part.starts[row] === part.starts[row + 1]));
    if (hopeless.length > 0) {
      const advice = `If such rows are not meant, leave them out with "where".`;
      item.place.warn(`No variable is left in ${quoteSome(hopeless, 4)}, which cannot hold. ${advice}`);
    }
    return parts;
  });
  return base ? [{ ...base.program.rows, names: base.rowNames }, ...own] : own;
}
