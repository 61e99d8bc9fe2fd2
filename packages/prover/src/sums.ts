import {
  type Exact,
  exact,
  type Facts,
  isAbove,
  leastIn,
  MOST_DIGITS,
  minus,
  ONE,
  plus,
  type Reason,
  type Row,
  reversed,
  roughly,
  sumOf,
  times,
  ZERO,
} from "@chancebound/checker/internal";
import { mended } from "./mending.js";
/** A multiple of a row that has its name in the proof. */
export type NamedTerm = readonly [multiplier: number, name: string];

/** What a sum of rows proves about a form. */
export interface Settled {
  /** A double that the form is sure to reach. */
  readonly floor: number;
  readonly text: string;
}

/** A term that is left in a column counts as rounding up to this share of its summands. */
const NOISE = 1e-7;

/** Whole numbers are read exactly, so a double that prints as a long one must show its exponent. */
export const spelled = (value: number): string => (Math.abs(value) >= 2 ** 53 ? value.toExponential() : String(value));

/** At most the quotient, and within the last digits of it. */
function quotientBelow(value: Exact, divisor: Exact): number {
  const shift = divisor.exponent + divisor.mantissa.toString(2).length;
  const [top, bottom] = [value, divisor].map(({ mantissa, exponent }) =>
    roughly({ mantissa, exponent: exponent - shift }),
  );
  const quotient = Math.min(Number.MAX_VALUE, top / bottom);
  const isBelow = (candidate: number) =>
    Number.isFinite(candidate) && !isAbove(times(exact(candidate), divisor), value);
  return [quotient, quotient - 1e-15 * Math.abs(quotient) - 1e-300].find(isBelow) ?? -Infinity;
}

/** The floor that some rows give a form plus an offset, by the checker's own arithmetic. Undefined if they give none. */
export function settle(facts: Facts, form: Row, given: readonly NamedTerm[], offset = ZERO): Settled | undefined {
  const terms = given.filter(([multiplier]) => multiplier > 0 && multiplier < Infinity);
  const tried = (reason: Reason, words: readonly string[]) => {
    const residual = facts.residual(form, reason);
    const least = leastIn(residual, facts.box);
    if (typeof least === "number") return residual;
    const total = minus(least, residual.side);
    const floor = facts.isWhole(form)
      ? plus(exact(Math.ceil(Math.max(-Number.MAX_VALUE, quotientBelow(total, reason.scale)))), offset)
      : undefined;
    return {
      floor: floor ? quotientBelow(floor, ONE) : quotientBelow(plus(total, times(reason.scale, offset)), reason.scale),
      text: ["by", ...words].join(" "),
    };
  };
  const exactly = terms.map(([multiplier, name]) => [exact(multiplier), name] as const);
  const first = tried(
    { scale: ONE, terms: exactly },
    terms.map(([multiplier, name]) => `${spelled(multiplier)}*${name}`),
  );
  if ("floor" in first) return first;

  const { lower, upper } = facts.box;
  const rows = [reversed(form), ...terms.map(([, name]) => facts.row(name))];
  const sizes = sumOf(
    rows.map((row, i) => [
      i > 0 ? exactly[i - 1][0] : ONE,
      { ...row, mantissas: row.mantissas.map((mantissa) => (mantissa < 0n ? -mantissa : mantissa)) },
    ]),
  );
  const open = first.columns
    .map((j, e) => ({
      j,
      left: roughly({ mantissa: first.mantissas[e], exponent: first.exponent }),
      size: roughly({ mantissa: sizes.mantissas[e], exponent: sizes.exponent }),
    }))
    .filter(({ j }) => upper[j] - lower[j] === Infinity);
  const isUnpaid = ({ j, left }: (typeof open)[number]) =>
    left !== 0 && !Number.isFinite((left > 0 ? lower : upper)[j]);
  const columns = [
    ...open.filter(isUnpaid),
    ...open.filter((one) => !isUnpaid(one) && Math.abs(one.left) <= NOISE * one.size),
  ].map(({ j }) => j);
  const [scale, ...multipliers] = mended([ONE, ...exactly.map(([multiplier]) => multiplier)], rows, columns) ?? [0n];
  if (scale === 0n) return undefined;
  const whole = (mantissa: bigint): Exact => ({ mantissa, exponent: 0 });
  const words = [`${scale}*c`, ...multipliers.map((multiplier, i) => `${multiplier}*${terms[i][1]}`)];
  const second = tried(
    { scale: whole(scale), terms: multipliers.map((multiplier, i) => [whole(multiplier), terms[i][1]]) },
    words,
  );
  return "floor" in second && words.every((word) => word.length < MOST_DIGITS) ? second : undefined;
}
