import { type Affine, type Clock, InputError } from "@chancebound/core";
import { asCost } from "@chancebound/probability/internal";
import { type ConvexBuilder, type ConvexProgram, solveConvex } from "@chancebound/solver/internal";

/** One chance row, relaxed on its own at its constraint's full risk. */
export interface RelaxedRow {
  /** The L that holds over all of S. */
  readonly limit: number;
  addTo(builder: ConvexBuilder, limit: number): void;
  /** A ceiling on how far the row can fall short within a program that holds it at this limit. */
  worstShortfall(program: ConvexProgram, limit: number, clock: Clock): Promise<number>;
}

/** With L below this share of its first value the row is as good as hard, and dividing by L only loses digits. */
const NEGLIGIBLE_SHARE = 1e-6;

export function isHard(limit: number, firstLimit: number): boolean {
  return limit <= 0 || (firstLimit < Infinity && limit <= NEGLIGIBLE_SHARE * firstLimit);
}

export function requireLimit(bigM: number | undefined): void {
  if (bigM === undefined || (bigM > 0 && bigM < Infinity)) return;
  throw new InputError(`L must be a positive finite number, not ${bigM}.`);
}

export function raised(form: Affine, by: number): Affine {
  return { ...form, constant: form.constant + by };
}

export function minimize(form: Affine, program: ConvexProgram, clock: Clock) {
  return solveConvex({ ...program, ...asCost(form, program.cost.length) }, { clock });
}

/** The paper's log η(ε), with η(ε) = 1 − ε + e·ε. */
export function logEta(risk: number): number {
  return Math.log1p((Math.E - 1) * risk);
}
