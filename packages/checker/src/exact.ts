/** The number mantissa · 2^exponent. Every double is one, and so are their sums and products. */
export interface Exact {
  readonly mantissa: bigint;
  readonly exponent: number;
}

export const ZERO: Exact = { mantissa: 0n, exponent: 0 };
export const ONE: Exact = { mantissa: 1n, exponent: 0 };

const bytes = new DataView(new ArrayBuffer(8));

export function exact(value: number): Exact {
  if (Number.isSafeInteger(value)) return { mantissa: BigInt(value), exponent: 0 };
  if (!Number.isFinite(value)) throw new RangeError(`${value} is not a finite number.`);
  bytes.setFloat64(0, value);
  const biased = (bytes.getUint16(0) >> 4) & 0x7ff;
  const fraction = (bytes.getUint32(0) & 0xfffff) * 2 ** 32 + bytes.getUint32(4);
  const size = biased > 0 ? 2 ** 52 + fraction : fraction;
  return { mantissa: BigInt(value < 0 ? -size : size), exponent: Math.max(biased, 1) - 1075 };
}

/** The mantissa that the number has at a lower exponent. */
export function mantissaAt({ mantissa, exponent }: Exact, lower: number): bigint {
  return exponent === lower ? mantissa : mantissa << BigInt(exponent - lower);
}

export function plus(a: Exact, b: Exact): Exact {
  if (b.mantissa === 0n) return a;
  if (a.mantissa === 0n) return b;
  const exponent = Math.min(a.exponent, b.exponent);
  return { mantissa: mantissaAt(a, exponent) + mantissaAt(b, exponent), exponent };
}

export const negated = ({ mantissa, exponent }: Exact): Exact => ({ mantissa: -mantissa, exponent });
export const minus = (a: Exact, b: Exact): Exact => plus(a, negated(b));
export const times = (a: Exact, b: Exact): Exact => ({
  mantissa: a.mantissa * b.mantissa,
  exponent: a.exponent + b.exponent,
});
export const isAbove = (a: Exact, b: Exact): boolean => minus(a, b).mantissa > 0n;

/** The greatest whole number that is not above it. */
export function floor({ mantissa, exponent }: Exact): Exact {
  return exponent >= 0 ? { mantissa, exponent } : { mantissa: mantissa >> BigInt(-exponent), exponent: 0 };
}

export const ceiling = (value: Exact): Exact => negated(floor(negated(value)));

/** Within a few units of the last digit. No verdict rests on it. */
export function roughly({ mantissa, exponent }: Exact): number {
  const dropped = Math.max(0, 4 * mantissa.toString(16).length - 80);
  const half = Math.trunc((exponent + dropped) / 2);
  return Number(mantissa >> BigInt(dropped)) * 2 ** half * 2 ** (exponent + dropped - half) || 0;
}
