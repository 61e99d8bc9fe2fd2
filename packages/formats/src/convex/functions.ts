import { NONE } from "@chancebound/core/internal";
import { atEntry } from "../expression/axis.js";
import type { Spot } from "../expression/source.js";
import { FIRST_ATOM } from "../expression/store.js";
import type { Terms } from "../expression/terms.js";
import { createValue, jointSupport, type Value } from "../expression/value.js";
import type { Atoms, Operation, Origin } from "./atoms.js";
import { constantOf, numberSum, pushSum, type Sum, times } from "./sums.js";

/** Where a function stands in a model. */
export interface Call {
  readonly atoms: Atoms;
  readonly spot: Spot;
}

const SQUARE = "( )^2";

/** Works out a function of affine arguments, for the entry at which its axes stand. */
class Application {
  constructor(
    private readonly word: string,
    private readonly call: Call,
    private readonly over: Value["over"],
  ) {}

  /** An argument, which may be infinite only if it is no more than a number. */
  argument(value: Value): Sum {
    const { atoms, spot } = this.call;
    const sum = atoms.expanded((terms) => value.write(terms));
    const inner = sum.find(({ variable }) => variable >= FIRST_ATOM);
    if (!inner) return sum;
    const { word } = atoms.at(inner.variable);
    const hint =
      this.word === SQUARE && word === "sd( )"
        ? "Write variance( )."
        : "Give that a variable of its own, and bound it in a constraint.";
    const cause = `${this.word} takes only affine arguments, as it may be neither convex nor concave in others.`;
    throw spot.fault(`${cause} Here ${word} stands inside it${atEntry(this.over)}. ${hint}`);
  }

  result(operation: Operation, operands: readonly Sum[], concave = false): Sum {
    const { atoms, spot } = this.call;
    const origin: Origin = { word: this.word, entry: atEntry(this.over), concave, spot };
    if (operands.some((sum) => sum.some(({ coefficient }) => !Number.isFinite(coefficient)))) {
      throw spot.entryFault(`An argument of ${this.word} is infinite, or too large to compute${origin.entry}.`);
    }
    return times(concave ? -1 : 1, atoms.apply(operation, operands, origin));
  }
}

function functionValue(operands: readonly Value[], resultAt: () => Sum, own: Partial<Value>): Value {
  const write = (terms: Terms) => pushSum(terms, resultAt());
  return createValue(operands, { write, number: () => constantOf(resultAt()), ...own });
}

/** abs, max or min, of arguments that are not all data. */
export function extremum(name: "abs" | "max" | "min", operands: readonly Value[], call: Call): Value {
  const sign = name === "min" ? -1 : 1;
  const resultAt = () => {
    const application = new Application(`${name}( )`, call, value.over);
    const given = operands.map((operand) => times(sign, application.argument(operand)));
    if (name === "abs") return application.result("maximum", [given[0], times(-1, given[0])]);
    // In min(x, capacity), an infinite capacity is no limit.
    const finite = given.filter((piece) => !(isNumber(piece) && constantOf(piece) === -Infinity));
    return finite.length === 1
      ? times(sign, finite[0])
      : application.result("maximum", finite.length > 0 ? finite : given, sign < 0);
  };
  const value: Value = functionValue(operands, resultAt, {
    support: () => jointSupport(operands, (rests) => (name === "abs" ? Math.abs(rests[0]) : Math[name](...rests))),
  });
  return value;
}

const isNumber = (sum: Sum) => sum.every(({ variable, component }) => variable === NONE && component === NONE);

/** A power whose base is not data. */
export function power(base: Value, exponent: Value, call: Call): Value {
  const resultAt = () => {
    const degree = exponent.number();
    if (degree === 0) return numberSum(1);
    const application = new Application(SQUARE, call, value.over);
    if (degree === 2) return application.result("square", [application.argument(base)]);
    if (degree === 1) return call.atoms.expanded((terms) => base.write(terms));
    const cause = `This raises ${base.hasVariables ? "variables" : "a random quantity"} to the power ${degree}`;
    throw call.spot.fault(`${cause}${atEntry(value.over)}, but the only convex power that a model may hold is e^2.`);
  };
  const value: Value = functionValue([base, exponent], resultAt, {
    support: () => jointSupport([base, exponent], ([a, b]) => a ** b),
  });
  return value;
}

/** variance or sd, entry by entry. */
export function dispersion(name: "variance" | "sd", body: Value, call: Call): Value {
  const resultAt = () => {
    const application = new Application(`${name}( )`, call, body.over);
    return application.result(name, [application.argument(body)]);
  };
  return functionValue([body], resultAt, { random: false, support: () => jointSupport([body], () => 0) });
}
