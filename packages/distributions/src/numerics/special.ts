// The build replaces this module by a bundle of what it imports. The types are spelt out so that users need no stdlib.
import stdlibBetainc from "@stdlib/math-base-special-betainc";
import stdlibBetaincinv from "@stdlib/math-base-special-betaincinv";
import stdlibDigamma from "@stdlib/math-base-special-digamma";
import stdlibErfc from "@stdlib/math-base-special-erfc";
import stdlibErfcinv from "@stdlib/math-base-special-erfcinv";
import stdlibGammainc from "@stdlib/math-base-special-gammainc";
import stdlibGammaincinv from "@stdlib/math-base-special-gammaincinv";
import stdlibGammaln from "@stdlib/math-base-special-gammaln";
import stdlibTrigamma from "@stdlib/math-base-special-trigamma";

export const erfc: (x: number) => number = stdlibErfc;
export const erfcinv: (p: number) => number = stdlibErfcinv;
export const gammaln: (x: number) => number = stdlibGammaln;
export const digamma: (x: number) => number = stdlibDigamma;
export const trigamma: (x: number) => number = stdlibTrigamma;

export type Tail = "lower" | "upper";

/** Wrong for very large shapes: use `betaTail`. */
export const roughBetaTail = (tail: Tail, x: number, a: number, b: number): number =>
  stdlibBetainc(x, a, b, true, tail === "upper");

export const betaTailInverse = (tail: Tail, p: number, a: number, b: number): number =>
  stdlibBetaincinv(p, a, b, tail === "upper");

/** Off by up to 2% past x = 1000: use `gammaTail`. */
export const roughGammaTail = (tail: Tail, x: number, shape: number): number =>
  stdlibGammainc(x, shape, true, tail === "upper");

/** Good to four digits only, in the far tail: use `gammaTailInverse`. */
export const roughGammaTailInverse = (tail: Tail, p: number, shape: number): number =>
  stdlibGammaincinv(p, shape, tail === "upper");
