import {
  type Exact,
  exact,
  type Facts,
  isAbove,
  leastIn,
  MOST_DIGITS,
  minus,
  negated,
  ONE,
  plus,
  type Row,
  reversed,
  roughly,
  sumOf,
  times,
  ZERO,
} from "@chancebound/checker/internal";
import { magnitude, mended } from "./mending.js";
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

/** The floor that some rows give a form plus an offset, by the checker's own arithmetic. Rows that do not hold here are left out. */
export function settle(facts: Facts, form: Row, given: readonly NamedTerm[], offset = ZERO): Settled | undefined {
  const found = given.flatMap(([multiplier, name]) => {
    const row = multiplier > 0 && multiplier < Infinity && facts.find(name);
    return typeof row === "object" ? { multiplier, name, row } : [];
  });
  const rows = [reversed({ ...form, side: ZERO }), ...found.map(({ row }) => row)];
  /** The first multiplier is the form's own. */
  const tried = (multipliers: readonly Exact[], words: readonly string[]) => {
    const residual = sumOf(rows.map((row, i) => [negated(multipliers[i]), row]));
    const least = leastIn(residual, facts.box);
    if (typeof least === "number") return residual;
    const [scale] = multipliers;
    const total = minus(least, residual.side);
    const rough = quotientBelow(total, scale);
    const floor =
      facts.isWhole(form) && rough > -Infinity
        ? quotientBelow(plus(exact(Math.ceil(rough)), offset), ONE)
        : quotientBelow(plus(total, times(scale, offset)), scale);
    return { floor, text: ["by", ...words].join(" ") };
  };
  const multipliers = [ONE, ...found.map(({ multiplier }) => exact(multiplier))];
  const first = tried(
    multipliers,
    found.map(({ multiplier, name }) => `${spelled(multiplier)}*${name}`),
  );
  if ("floor" in first) return first;

  const { lower, upper } = facts.box;
  const sizes = sumOf(rows.map((row, i) => [multipliers[i], { ...row, mantissas: row.mantissas.map(magnitude) }]));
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
  const whole = mended(multipliers, rows, columns);
  if (!whole?.[0]) return undefined;
  const words = whole.map((multiplier, i) => `${multiplier}*${found[i - 1]?.name ?? "c"}`);
  const second = tried(
    whole.map((mantissa) => ({ mantissa, exponent: 0 })),
    words,
  );
  return "floor" in second && words.every((word) => word.length < MOST_DIGITS) ? second : undefined;
}
