import { NONE, type Operator } from "@chancebound/core/internal";
import { rangeOf } from "../derived/means.js";
import { multiply } from "../expression/arithmetic.js";
import { type Axes, atEntry, combinations, moving, sweep, without } from "../expression/axis.js";
import type { Spot } from "../expression/source.js";
import { FIRST_ATOM } from "../expression/store.js";
import type { Terms } from "../expression/terms.js";
import { createValue, isData, jointSupport, type Value } from "../expression/value.js";
import { constantOf, holdsVariables, merged, numberSum, pushSum, type Sum, times } from "../expression/written.js";
import type { Atoms, Operation, Origin } from "./atoms.js";

// Functions of anything but data. Without variables each is a random quantity, and with them it is convex or only reported.

/** Where a function stands in a model. */
export interface Call {
  readonly atoms: Atoms;
  readonly spot: Spot;
  /** It stands in a definition, so it is refused only if the model uses that. */
  readonly mayBeReported: boolean;
}

const SQUARE = "( )^2";

const isAtom = ({ variable }: Sum[number]) => variable >= FIRST_ATOM;
const isNumber = (sum: Sum) => sum.every(({ variable, component }) => variable === NONE && component === NONE);

/** Works out a function, for the entry at which its axes stand. */
class Application {
  private readonly origin: Origin;

  constructor(
    word: string,
    private readonly call: Call,
    over: Axes,
  ) {
    this.origin = { word, entry: atEntry(over), concave: false, spot: call.spot };
  }

  argument(value: Value): Sum {
    return this.call.atoms.expanded((terms) => value.write(terms));
  }

  /** Any operator. `cause` says what is wrong with it, if it holds variables. */
  formula(operator: Operator, operands: readonly Sum[], cause: () => string): Sum {
    const { atoms, spot, mayBeReported } = this.call;
    this.requireFinite(operands);
    if (!operands.some(holdsVariables))
      return atoms.derived.apply(operator, operands, { name: this.origin.word + this.origin.entry, spot });
    const refusal = () => spot.fault(cause());
    if (!mayBeReported) throw refusal();
    return atoms.reported({ ...this.origin, operator, operands, refusal });
  }

  /** Why a function of affine arguments cannot take these. Undefined if it can. */
  nesting(operands: readonly Sum[]): string | undefined {
    const inner = operands.flat().find(isAtom);
    if (!inner) return undefined;
    const [{ word, entry }, theirs] = [this.origin, this.call.atoms.at(inner.variable).word];
    const hint =
      word === SQUARE && theirs === "sd( )"
        ? "Write variance( )."
        : "Give that a variable of its own, and bound it in a constraint.";
    const cause = `${word} takes only affine arguments, as it may be neither convex nor concave in others.`;
    return `${cause} Here ${theirs} stands inside it${entry}. ${hint}`;
  }

  convex(operation: Operation, operands: readonly Sum[], concave = false): Sum {
    this.requireAffine(operands);
    return times(concave ? -1 : 1, this.call.atoms.apply(operation, operands, { ...this.origin, concave }));
  }

  tail(sum: Sum, share: number): Sum {
    this.requireAffine([sum]);
    return this.call.atoms.tail(sum, share, this.origin);
  }

  /** abs, max or min. */
  extremum(name: "abs" | "max" | "min", given: readonly Sum[]): Sum {
    const sign = name === "min" ? -1 : 1;
    // In min(x, capacity), an infinite capacity is no limit.
    const finite =
      name === "abs" ? [] : given.filter((piece) => !(isNumber(piece) && sign * constantOf(piece) === -Infinity));
    if (finite.length === 1) return finite[0];
    const operands = finite.length > 0 ? finite : given;
    const nesting = this.nesting(operands);
    if (nesting || !operands.some(holdsVariables)) return this.formula(name, operands, () => nesting ?? "");
    const pieces = name === "abs" ? [operands[0], times(-1, operands[0])] : operands.map((piece) => times(sign, piece));
    return this.convex("maximum", pieces, sign < 0);
  }

  /** A product in which both factors hold variables, or both are random. */
  product(left: Sum, right: Sum): Sum {
    const [moving, factor] = holdsVariables(right) ? [right, left] : [left, right];
    if (holdsVariables(factor)) {
      const [what, advice] = [...left, ...right].some(isAtom)
        ? ["with a convex term", "Only data may multiply one."]
        : ["of variables", "For a square, write e^2."];
      return this.formula(
        "*",
        [left, right],
        () => `This is a product ${what}, which is neither linear nor known to be convex. ${advice}`,
      );
    }
    // What multiplies each variable is one formula, so that compounding grows with the years and not with their subsets.
    const byVariable = new Map<number, Sum[number][]>();
    for (const one of moving) if (!byVariable.get(one.variable)?.push(one)) byVariable.set(one.variable, [one]);
    return merged(
      [...byVariable].flatMap(([variable, own]) => {
        if (own.some(({ component }) => component >= FIRST_ATOM)) return this.timesRandomAtom(own, factor);
        const multiplier = own.map((one) => ({ ...one, variable: NONE }));
        const isPlain = [multiplier, factor].findIndex(isNumber);
        const product =
          isPlain < 0
            ? this.formula("*", [multiplier, factor], () => "")
            : isPlain === 0
              ? times(constantOf(multiplier), factor)
              : times(constantOf(factor), multiplier);
        return product.map((one) => ({ ...one, variable }));
      }),
    );
  }

  /** A factor that keeps its sign goes inside a largest piece. */
  private timesRandomAtom(own: Sum, factor: Sum): Sum {
    const { atoms } = this.call;
    const [{ coefficient, variable }] = own;
    const atom = atoms.at(variable);
    const { min, max } = rangeOf(factor, atoms.derived);
    if (atom.term || atom.operation !== "maximum" || (min < 0 && max > 0)) {
      return this.formula(
        "*",
        [own, factor],
        () =>
          `A random quantity that may have either sign multiplies ${atom.word}${atom.entry}, which is then not known to be convex.`,
      );
    }
    const sign = min < 0 ? -1 : 1;
    const pieces = atom.operands.map((piece) => this.product(piece, times(sign, factor)));
    return times(sign * coefficient, atoms.apply("maximum", pieces, atom));
  }

  private requireAffine(operands: readonly Sum[]): void {
    const nesting = this.nesting(operands);
    if (nesting) throw this.call.spot.fault(nesting);
    this.requireFinite(operands);
  }

  private requireFinite(operands: readonly Sum[]): void {
    if (operands.every((sum) => sum.every(({ coefficient }) => Number.isFinite(coefficient)))) return;
    const { word, entry, spot } = this.origin;
    throw spot.entryFault(`An argument of ${word} is infinite, or too large to compute${entry}.`);
  }
}

function functionValue(
  word: string,
  operands: readonly Value[],
  call: Call,
  result: (application: Application) => Sum,
  own: Partial<Value> = {},
): Value {
  const resultAt = () => result(new Application(word, call, value.over));
  const write = (terms: Terms) => pushSum(terms, resultAt());
  const value: Value = createValue(operands, { write, number: () => constantOf(resultAt()), ...own });
  return value;
}

/** An operator that is not convex. `cause` says what is wrong with it, if it holds variables. */
export function formulaOf(
  operator: Operator,
  word: string,
  operands: readonly Value[],
  call: Call,
  cause: string,
): Value {
  if (!call.mayBeReported && operands.some(({ hasVariables }) => hasVariables)) throw call.spot.fault(cause);
  return functionValue(word, operands, call, (own) =>
    own.formula(
      operator,
      operands.map((one) => own.argument(one)),
      () => cause,
    ),
  );
}

/** abs, max or min, entry by entry. */
export function extremum(name: "abs" | "max" | "min", operands: readonly Value[], call: Call): Value {
  return functionValue(
    `${name}( )`,
    operands,
    call,
    (own) =>
      own.extremum(
        name,
        operands.map((one) => own.argument(one)),
      ),
    {
      support: () => jointSupport(operands, (rests) => (name === "abs" ? Math.abs(rests[0]) : Math[name](...rests))),
    },
  );
}

/** The largest or the least over some sets. */
export function extremumOver(name: "max" | "min", body: Value, sets: Axes, call: Call): Value {
  const each = <Result>(read: () => Result) => {
    const all: Result[] = [];
    moving(sets, () => sweep(sets, () => void all.push(read())));
    return all;
  };
  const own = { over: without(body.over, sets), work: (entries: number) => body.work(entries * combinations(sets)) };
  if (isData(body))
    return createValue([body], { ...own, number: () => each(body.number).reduce((a, b) => Math[name](a, b)) });
  return functionValue(
    `${name}( )`,
    [body],
    call,
    (application) =>
      application.extremum(
        name,
        each(() => application.argument(body)),
      ),
    own,
  );
}

/** A power whose base or exponent is not data. */
export function power(base: Value, exponent: Value, call: Call): Value {
  if (!isData(exponent))
    return formulaOf(
      "^",
      "the power",
      [base, exponent],
      call,
      "An exponent takes no variables, and is random only if its base has none.",
    );
  const resultOf = (own: Application) => {
    const [degree, sum] = [exponent.number(), own.argument(base)];
    if (degree === 0 || degree === 1) return degree === 0 ? numberSum(1) : sum;
    const nesting = degree === 2 ? own.nesting([sum]) : undefined;
    if (degree === 2 && !nesting && holdsVariables(sum)) return own.convex("square", [sum]);
    const cause = `This raises variables to the power ${degree}${atEntry(value.over)}, but the only convex power that a model may hold is e^2.`;
    return own.formula("^", [sum, numberSum(degree)], () => nesting ?? cause);
  };
  const word = exponent.support()?.rest === 2 || base.hasVariables ? SQUARE : "the power";
  const value = functionValue(word, [base, exponent], call, resultOf, {
    support: () => jointSupport([base, exponent], ([a, b]) => a ** b),
  });
  return value;
}

/** A quotient whose divisor is not data. */
export function quotient(left: Value, right: Value, call: Call): Value {
  const cause = "Variables cannot divide. To bound a ratio, multiply both sides by its divisor.";
  if (right.hasVariables || !left.hasVariables) return formulaOf("/", "the quotient", [left, right], call, cause);
  return functionValue("the quotient", [left, right], call, (own) =>
    own.product(
      own.argument(left),
      own.formula("/", [numberSum(1), own.argument(right)], () => cause),
    ),
  );
}

/** variance or sd, entry by entry. */
export function dispersion(name: "variance" | "sd", body: Value, call: Call): Value {
  return functionValue(`${name}( )`, [body], call, (own) => own.convex(name, [own.argument(body)]), {
    random: false,
    support: () => jointSupport([body], () => 0),
  });
}

/** The mean of the highest share of the outcomes, entry by entry. */
export function tailMean(body: Value, share: Value, call: Call): Value {
  return functionValue("cvar( )", [body, share], call, (own) => own.tail(own.argument(body), share.number()), {
    random: false,
    waits: false,
  });
}

/** The product of any two values. */
export function productOf(left: Value, right: Value, call: Call): Value {
  const expanded = (sum: Sum) => call.atoms.expanded((terms) => pushSum(terms, sum));
  return multiply(left, right, call.spot, (a, b, over) =>
    new Application("the product", call, over).product(expanded(a), expanded(b)),
  );
}
