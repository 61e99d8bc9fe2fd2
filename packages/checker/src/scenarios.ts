import type { ChanceConstraint, ChanceRow, Problem } from "@chancebound/core";
import { type Exact, exact, floor, ONE, plus, times } from "./exact.js";

/** Rows and risks are widened by this share, which covers what decimal numbers lose as doubles. */
export const WIDENING = 2 ** -36;
/** A risk also gets what 1 − probability loses, but no more than this share of itself. */
const RISK_DUST = { most: 2e-16, share: 1e-8 };
const MOST_COMBINED = 100_000;

/** Why a model has no proof in this format. */
export class UnprovableError extends Error {
  override name = "UnprovableError";
}

/** A table, or a finite law as a table of one column. Its scenarios are independent of other factors'. */
interface Factor {
  readonly width: number;
  readonly values: Float64Array;
  readonly weights?: Float64Array;
}

const countOf = ({ values, width }: Factor) => values.length / width;

/** A product of a coefficient, a value of the scenario, and a variable unless that is -1. */
export type Term = readonly [coefficient: number, value: number, variable: number];

function placeOf({ sources }: Problem, component: number): { factor: Factor; column: number } {
  let column = component;
  for (const source of sources) {
    const width = source.kind === "table" ? source.width : source.laws.length;
    if (column >= width) column -= width;
    else if (source.kind === "table") return { factor: source, column };
    else {
      const atoms = source.laws[column].atoms?.();
      if (!atoms)
        throw new UnprovableError(
          `"${source.name}" follows a ${source.laws[column].name} law, not a table of scenarios`,
        );
      return { factor: { ...atoms, width: 1 }, column: 0 };
    }
  }
  throw new RangeError(`The model has no random component ${component}.`);
}

/** The scenarios of one chance entry: all combinations of the factors that it reads, with the last changing fastest. */
export class Scenarios {
  readonly count: number;
  /** Scenarios may fail while their weights add up to at most the budget. Equal ones weigh 1. */
  readonly weights: readonly Exact[];
  readonly budget: Exact;
  private readonly places = new Map<number, { factor: Factor; column: number }>();
  /** For each factor, after how many scenarios its own changes. */
  private readonly periods = new Map<Factor, number>();

  constructor(
    problem: Problem,
    readonly constraint: ChanceConstraint,
  ) {
    const { name, risk, rows } = constraint;
    for (const { components } of rows)
      for (const component of components)
        if (!this.places.has(component)) this.places.set(component, placeOf(problem, component));
    const factors = [...new Set(Array.from(this.places.values(), ({ factor }) => factor))];
    this.count = factors.reduceRight((period, factor) => {
      this.periods.set(factor, period);
      return period * countOf(factor);
    }, 1);
    if (factors.length > 1 && this.count > MOST_COMBINED)
      throw new UnprovableError(`the independent quantities in "${name}" combine to over ${MOST_COMBINED} scenarios`);

    const areEqual = factors.every(({ weights }) => !weights || weights.every((weight) => weight === weights[0]));
    const weighted = areEqual ? [] : factors.filter(({ weights }) => weights);
    const weightIn = (factor: Factor, s: number) => exact(factor.weights?.[this.rowIn(factor, s)] ?? 1);
    this.weights = Array.from({ length: this.count }, (_, s) =>
      weighted.reduce((product, factor) => times(product, weightIn(factor, s)), ONE),
    );
    const whole = factors.reduce(
      (product, factor) => (weighted.includes(factor) ? product : product * countOf(factor)),
      1,
    );
    const widened = plus(
      times(exact(risk), exact(1 + WIDENING)),
      exact(Math.min(RISK_DUST.most, RISK_DUST.share * risk)),
    );
    this.budget = areEqual ? floor(times(widened, exact(whole))) : times(widened, exact(whole));
  }

  /** The terms of a row in one scenario, whose sum must be 0 or more. */
  termsOf({ fixed, components, multipliers, offsets }: ChanceRow, scenario: number): Term[] {
    const terms: Term[] = [
      [fixed.constant, 1, -1],
      ...Array.from(fixed.indices, (j, e): Term => [fixed.values[e], 1, j]),
    ];
    components.forEach((component, k) => {
      const { factor, column } = this.places.get(component) as { factor: Factor; column: number };
      const value = factor.values[this.rowIn(factor, scenario) * factor.width + column];
      if (offsets[k] !== 0) terms.push([offsets[k], value, -1]);
      for (let e = multipliers.starts[k]; e < multipliers.starts[k + 1]; e++)
        terms.push([multipliers.values[e], value, multipliers.indices[e]]);
    });
    return terms;
  }

  private rowIn(factor: Factor, scenario: number): number {
    return Math.floor(scenario / (this.periods.get(factor) ?? 1)) % countOf(factor);
  }
}
