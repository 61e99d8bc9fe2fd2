import { LAST_DIGITS } from "@chancebound/core/internal";
import { checked } from "./arithmetic.js";
import { atEntry } from "./axis.js";
import type { Spot } from "./source.js";
import { createValue, isData, jointSupport, type Value } from "./value.js";

/** A function of data, entry by entry. */
export interface DataFunction {
  /** How many arguments it takes, at least and at most. */
  readonly arity: readonly [number, number];
  /** The result, or what is wrong with the arguments. */
  compute(numbers: readonly number[]): number | string;
}

/** 0.07 * 100 is 7.000000000000001, but its ceiling is meant to be 7. */
function snapped(number: number): number {
  const whole = Math.round(number);
  return Math.abs(number - whole) <= LAST_DIGITS * Math.abs(whole) ? whole : number;
}

const unary = (compute: (number: number) => number | string): DataFunction => ({
  arity: [1, 1],
  compute: ([number]) => compute(number),
});

function modulo([a, b]: readonly number[]): number | string {
  if (b === 0) return "takes a remainder after dividing by zero";
  const remainder = a % b;
  if (!Number.isInteger(a) || !Number.isInteger(b)) {
    if (a === 0 || (Number.isFinite(b) && Number.isInteger(snapped(a / b)))) return 0;
  }
  return remainder !== 0 && remainder < 0 !== b < 0 ? remainder + b : remainder + 0;
}

export const FUNCTIONS = new Map<string, DataFunction>([
  ["sqrt", unary((a) => (a < 0 ? `takes the square root of ${a}, which is negative` : Math.sqrt(a)))],
  ["exp", unary(Math.exp)],
  [
    "log",
    unary((a) =>
      a > 0 ? Math.log(a) : `takes the logarithm of ${a}, which is ${a < 0 ? "negative" : "not positive"}`,
    ),
  ],
  ["abs", unary(Math.abs)],
  ["floor", unary((a) => Math.floor(snapped(a)))],
  ["ceil", unary((a) => Math.ceil(snapped(a)))],
  ["round", unary((a) => Math.sign(a) * Math.round(snapped(2 * Math.abs(a)) / 2))],
  ["mod", { arity: [2, 2], compute: modulo }],
  ["min", { arity: [2, Infinity], compute: (numbers) => numbers.reduce((a, b) => Math.min(a, b)) }],
  ["max", { arity: [2, Infinity], compute: (numbers) => numbers.reduce((a, b) => Math.max(a, b)) }],
]);

export const POWER: DataFunction = {
  arity: [2, 2],
  compute([a, b]) {
    if (a === 0 && b < 0) return `raises 0 to the power ${b}, which divides by zero`;
    return a < 0 && !Number.isInteger(b) ? `raises ${a}, which is negative, to the power ${b}` : a ** b;
  },
};

/** `what` names the operation, such as "sqrt( )". */
export function requireData(operands: readonly Value[], what: string, spot: Spot): void {
  const other = operands.find((operand) => !isData(operand));
  if (!other) return;
  const [found, rule] = other.hasVariables
    ? ["variables", "Of those, a model may hold only e^2, abs, max, min, variance and sd, where they keep it convex."]
    : ["random quantities", "A row must be affine in them, so give the result a column in a scenario table."];
  throw spot.fault(`${what} takes only numbers and data, not ${found}. ${rule}`);
}

export function applyFunction({ compute }: DataFunction, operands: readonly Value[], spot: Spot): Value {
  const resultOf = (numbers: readonly number[]) => {
    const result = compute(numbers);
    if (typeof result === "number") return checked(result + 0, numbers.every(Number.isFinite), value, spot);
    const advice = `Mend the data, bound the argument with max( ), or leave the entry out with "where".`;
    throw spot.entryFault(`This ${result}${value.over.length > 0 ? "," : ""}${atEntry(value.over)}. ${advice}`);
  };
  const value = createValue(operands, {
    number: () => resultOf(operands.map((operand) => operand.number())),
    support: () => jointSupport(operands, resultOf),
  });
  return value;
}
