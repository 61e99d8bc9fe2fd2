import {
  addMultiple,
  type ChanceConstraint,
  type ChanceRow,
  createSampler,
  type Problem,
  type Stream,
} from "@chancebound/core/internal";
import { plus, scaled, variableAffine } from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";

/** Draws of the components that some rows read. */
export class Draws {
  private readonly columns = new Map<number, Float64Array>();

  constructor(
    problem: Problem,
    constraint: ChanceConstraint,
    readonly size: number,
    stream: Stream,
  ) {
    const { components, draw } = createSampler(problem, [constraint]);
    const column = new Float64Array(size);
    draw(stream, column, (position) => void this.columns.set(components[position], column.slice()));
  }

  of(component: number): Float64Array {
    return this.columns.get(component) as Float64Array;
  }

  /** Σ slope · ξ in each draw. */
  sum(components: ArrayLike<number>, slopes: ArrayLike<number>): Float64Array {
    const values = new Float64Array(this.size);
    for (let k = 0; k < slopes.length; k++) if (slopes[k] !== 0) addMultiple(values, slopes[k], this.of(components[k]));
    return values;
  }
}

export const hasRandomSideOnly = ({ multipliers }: ChanceRow): boolean => multipliers.indices.length === 0;

/** Adds the entry's rows that are not random, and returns the others. */
export function withCertainRowsIn(builder: ConvexBuilder, { rows }: ChanceConstraint): ChanceRow[] {
  for (const { fixed, components } of rows) if (components.length === 0) builder.addNonNegative(fixed);
  return rows.filter(({ components }) => components.length > 0);
}

/** A variable for the part of a row that is not random, in this unit. Cuts over these stay short. */
export function addLevel(builder: ConvexBuilder, { fixed }: ChanceRow, unit: number, least: number): number {
  const level = builder.addVariable({ lower: least / unit });
  builder.addNonNegative(plus(scaled(1 / unit, fixed), -1, variableAffine(level)));
  return level;
}
