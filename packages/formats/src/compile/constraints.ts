import { type LinearRow, matrixRow, NONE, type Problem } from "@chancebound/core/internal";
import { isMap } from "../document/validate.js";
import { moveTo } from "../expression/axis.js";
import { LIMITS } from "../limits.js";
import type { Constraint } from "../model.js";
import { quoteSome } from "../wording.js";
import type { Auxiliaries } from "./auxiliary.js";
import type { Base } from "./base.js";
import { type Comparison, Comparisons, type Requirements, type Section } from "./comparisons.js";
import type { Item } from "./context.js";
import type { Names } from "./names.js";

const SECTION: Section = { random: false, mostRows: LIMITS.rows, allowance: 20_000 };

/** Collects the rows that must always hold. */
export class Constraints {
  private readonly starts = [0];
  private readonly lower: number[] = [];
  private readonly upper: number[] = [];
  private readonly names: string[] = [];
  private readonly parts: { indices: ArrayLike<number>; values: ArrayLike<number> }[] = [];

  addRow({ indices, values, lower, upper }: LinearRow, name: string): void {
    this.parts.push({ indices, values });
    this.endRow(indices.length, lower, upper, name);
  }

  /** Leaves out the rows without a variable that hold, and returns the names of those that cannot. */
  addComparison({ rows, over, keys, operator, rowName }: Comparison): string[] {
    const { starts, variables, coefficients } = rows;
    const hopeless: string[] = [];
    let kept = 0;
    for (let k = 0; k < keys.length; k++) {
      const hasConstant = starts[k] < starts[k + 1] && variables[starts[k]] === NONE;
      const side = hasConstant ? -coefficients[starts[k]] : 0;
      const [lower, upper] = [operator === "<=" ? -Infinity : side, operator === ">=" ? Infinity : side];
      const [from, to] = [starts[k] + Number(hasConstant), starts[k + 1]];
      if (from === to && lower <= 0 && upper >= 0) continue;
      moveTo(over, keys[k]);
      if (from === to) hopeless.push(rowName());
      for (let t = from; t < to; t++, kept++) {
        variables[kept] = variables[t];
        coefficients[kept] = coefficients[t];
      }
      this.endRow(to - from, lower, upper, rowName());
    }
    this.parts.push({ indices: variables.subarray(0, kept), values: coefficients.subarray(0, kept) });
    return hopeless;
  }

  build(): Problem["constraints"] {
    const { starts, lower, upper, names } = this;
    const [indices, values] = [new Int32Array(starts[lower.length]), new Float64Array(starts[lower.length])];
    let next = 0;
    for (const part of this.parts) {
      indices.set(part.indices, next);
      values.set(part.values, next);
      next += part.indices.length;
    }
    return {
      starts: new Int32Array(starts),
      indices,
      values,
      lower: new Float64Array(lower),
      upper: new Float64Array(upper),
      names,
    };
  }

  private endRow(terms: number, lower: number, upper: number, name: string): void {
    this.starts.push(this.starts[this.lower.length] + terms);
    this.lower.push(lower);
    this.upper.push(upper);
    this.names.push(name);
  }
}

function requirementsOf({ name, entry, place }: Item<Constraint>): Requirements {
  if (typeof entry === "string" || !("require" in entry)) return { name, require: entry, place, requirePlace: place };
  return { name, ...entry, place, requirePlace: place.at("require") };
}

export function compileConstraints(
  items: readonly Item<Constraint>[],
  base: Base | undefined,
  { names, auxiliaries }: { names: Names; auxiliaries: Auxiliaries },
): Constraints {
  const constraints = new Constraints();
  base?.rowNames.forEach((name, i) => {
    const { rows } = base.program;
    constraints.addRow({ ...matrixRow(rows, i), lower: rows.lower[i], upper: rows.upper[i] }, name);
  });
  const comparisons = new Comparisons(names, auxiliaries, SECTION);
  for (const item of items) {
    const own = comparisons.of(requirementsOf(item));
    if (own.every(({ keys }) => keys.length === 0) && isMap(item.entry)) {
      item.place.at("where").warn("No row meets this, so the constraint has no effect.");
    }
    const hopeless = own.flatMap((comparison) => constraints.addComparison(comparison));
    if (hopeless.length > 0) {
      const advice = `If such rows are not meant, leave them out with "where".`;
      item.place.warn(`No variable is left in ${quoteSome(hopeless, 4)}, which cannot hold. ${advice}`);
    }
  }
  return constraints;
}
