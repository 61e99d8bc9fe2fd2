import type { Margin } from "@chancebound/probability/internal";

/** A family of inequalities mean ≥ κ · sd, each met by every x at which the row fails with at most some risk. */
export interface Cone {
  at(risk: number): Margin | undefined;
  /** A cone that is tighter around x and looser far from it. */
  near?(x: Float64Array, risk: number): Margin | undefined;
}
