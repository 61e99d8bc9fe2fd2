import { NONE, type Problem, senseSign } from "@chancebound/core/internal";
import { bindExpression } from "../binding/bind.js";
import { takeConvexCosts } from "../convex/rows.js";
import { axisNames } from "../expression/axis.js";
import { holds } from "../expression/conditions.js";
import { ExpressionFault, Source } from "../expression/source.js";
import { Terms } from "../expression/terms.js";
import { requireAffordable } from "../expression/value.js";
import type { Sum } from "../expression/written.js";
import type { Model } from "../model.js";
import type { Place } from "../place.js";
import type { Base } from "./base.js";
import type { RowContext } from "./row-context.js";

/** The objective over the model's own `count` variables, and its convex terms. */
export function compileObjective(
  model: Model,
  base: Base | undefined,
  count: number,
  { names, expander, later }: RowContext,
  root: Place,
): Pick<Problem, "sense" | "objective"> & { convexCosts?: Sum } {
  const coefficients = new Float64Array(count);
  const baseSign = base ? senseSign(base) : 1;
  coefficients.set(base?.program.cost.map((cost) => baseSign * cost + 0) ?? []);
  let constant = baseSign * (base?.program.offset ?? 0) + 0;
  const text = model.minimize ?? model.maximize;
  if (base && text === undefined) return { sense: base.sense, objective: { coefficients, constant } };

  const sense = model.minimize === undefined ? "maximize" : "minimize";
  const place = root.at(sense);
  const baseCosts = coefficients.filter((cost) => cost !== 0).length;
  if (base && baseCosts > 0) {
    if (base.sense !== sense) throw place.fault(`This would add to the base's objective, which is to ${base.sense}.`);
    place.warn("This is added to the base's own objective.");
  }
  const source = new Source(String(text), place);
  const value = bindExpression(source, names);
  if (value.over.length > 0) {
    const sets = axisNames(value.over);
    throw place.fault(`The objective must be one number, but this still runs over ${sets}. Put sum( ) around it.`);
  }
  const terms = new Terms();
  source.guard(() => {
    requireAffordable(value, 1);
    value.write(terms);
    expander.expand(terms);
    if (terms.coefficients.subarray(0, terms.length).every(Number.isFinite)) return later?.takeCosts?.(terms);
    throw new ExpressionFault("A coefficient here is infinite, or too large to compute.");
  });
  const convexCosts = takeConvexCosts(names.atoms, terms, sense);
  const isRepeated = (variable: number, t: number) =>
    variable !== NONE && holds(terms.coefficients[t], "=", coefficients[variable]);
  if (baseCosts > 0 && terms.variables.subarray(0, terms.length).filter(isRepeated).length === baseCosts) {
    const remedy = `Leave those terms out, and "${sense}" too if nothing is left.`;
    throw place.fault(
      `This repeats the base's own objective, to which it is added, so that would count twice. ${remedy}`,
    );
  }
  for (let t = 0; t < terms.length; t++) {
    if (terms.variables[t] === NONE) constant += terms.coefficients[t];
    else coefficients[terms.variables[t]] += terms.coefficients[t];
  }
  return { sense, objective: { coefficients, constant }, convexCosts };
}
