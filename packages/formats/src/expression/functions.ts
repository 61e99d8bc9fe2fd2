import { type Operator, operate } from "@chancebound/core/internal";
import { checked } from "./arithmetic.js";
import { atEntry } from "./axis.js";
import type { Spot } from "./source.js";
import { createValue, jointSupport, type Value } from "./value.js";

/** A function of data, entry by entry. */
export interface DataFunction {
  readonly operator: Operator;
  /** How many arguments it takes, at least and at most. */
  readonly arity: readonly [number, number];
  /** What is wrong with the arguments, if anything. */
  fault?(a: number, b: number): string | false;
}

const ALL: readonly DataFunction[] = [
  { operator: "sqrt", arity: [1, 1], fault: (a) => a < 0 && `takes the square root of ${a}, which is negative` },
  {
    operator: "log",
    arity: [1, 1],
    fault: (a) => !(a > 0) && `takes the logarithm of ${a}, which is ${a < 0 ? "negative" : "not positive"}`,
  },
  ...(["exp", "abs", "floor", "ceil", "round"] as const).map((operator) => ({ operator, arity: [1, 1] as const })),
  { operator: "mod", arity: [2, 2], fault: (_, b) => b === 0 && "takes a remainder after dividing by zero" },
  { operator: "min", arity: [1, Infinity] },
  { operator: "max", arity: [1, Infinity] },
];

export const FUNCTIONS = new Map<string, DataFunction>(ALL.map((one) => [one.operator, one]));

export const POWER: DataFunction = {
  operator: "^",
  arity: [2, 2],
  fault(a, b) {
    if (a === 0 && b < 0) return `raises 0 to the power ${b}, which divides by zero`;
    return a < 0 && !Number.isInteger(b) && `raises ${a}, which is negative, to the power ${b}`;
  },
};

export function applyFunction({ operator, fault }: DataFunction, operands: readonly Value[], spot: Spot): Value {
  const resultOf = (numbers: readonly number[]) => {
    const result = fault?.(numbers[0], numbers[1]) || operate(operator, numbers);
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
