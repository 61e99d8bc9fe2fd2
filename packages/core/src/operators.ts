import { settle } from "./cancellation.js";
import { LAST_DIGITS } from "./tolerances/expressions.js";

/** 0.07 * 100 is 7.000000000000001, but its ceiling is meant to be 7. */
function snapped(number: number): number {
  const whole = Math.round(number);
  return Math.abs(number - whole) <= LAST_DIGITS * Math.abs(whole) ? whole : number;
}

function modulo(a: number, b: number): number {
  if (b === 0) return NaN;
  const remainder = a % b;
  if (!Number.isInteger(a) || !Number.isInteger(b)) {
    if (a === 0 || (Number.isFinite(b) && Number.isInteger(snapped(a / b)))) return 0;
  }
  return remainder !== 0 && remainder < 0 !== b < 0 ? remainder + b : remainder + 0;
}

/** Numbers that differ only by rounding are equal. */
const difference = (a: number, b: number) => (a === b ? 0 : settle(a - b, Math.abs(a) + Math.abs(b)));

const comparison = (holds: (difference: number) => boolean) => (a: number, b: number) =>
  Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds(difference(a, b)));

/**
 * What a model's functions and conditions mean, on data and on outcomes alike. More than two operands are taken from
 * the left. Where there is no value the result is not finite, unless a factor of 0 settles it.
 */
export const OPERATORS = {
  "*": (a, b) => (a === 0 || b === 0 ? 0 : a * b),
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
  sqrt: (a) => Math.sqrt(a),
  exp: (a) => Math.exp(a),
  log: (a) => Math.log(a),
  abs: (a) => Math.abs(a),
  floor: (a) => Math.floor(snapped(a)),
  ceil: (a) => Math.ceil(snapped(a)),
  round: (a) => Math.sign(a) * Math.round(snapped(2 * Math.abs(a)) / 2),
  mod: modulo,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  "<": comparison((gap) => gap < 0),
  "<=": comparison((gap) => gap <= 0),
  "=": comparison((gap) => gap === 0),
  "!=": comparison((gap) => gap !== 0),
  ">=": comparison((gap) => gap >= 0),
  ">": comparison((gap) => gap > 0),
} satisfies Record<string, (a: number, b: number) => number>;

export type Operator = keyof typeof OPERATORS;

export function operate(operator: Operator, operands: ArrayLike<number>): number {
  const apply: (a: number, b: number) => number = OPERATORS[operator];
  let result = apply(operands[0], operands[1] ?? operands[0]);
  for (let k = 2; k < operands.length; k++) result = apply(result, operands[k]);
  return result;
}
