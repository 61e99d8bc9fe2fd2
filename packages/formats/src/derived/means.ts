import { type Affine, componentMean, dot, type Interval, strided, withoutNoise } from "@chancebound/core/internal";
import type { Sum } from "../expression/written.js";
import { quote } from "../wording.js";
import { type Derived, inComponents, isFormula, type Known } from "./derived.js";

/** The expectations of random components, formulas included. None is ever estimated. */
export class Means {
  private readonly known = new Map<number, number | string>();

  /** `ofLargest` gives the mean of the largest of some sums where it has a closed form, and else NaN. */
  constructor(
    private readonly derived: Derived,
    private readonly ofLargest: (pieces: readonly Affine[]) => number,
  ) {}

  /** The mean, or the reason why there is none. */
  of(component: number): number | string {
    const mean =
      this.known.get(component) ?? (isFormula(component) ? this.ofFormula(component) : this.ofInput(component));
    this.known.set(component, mean);
    return mean;
  }

  private ofInput(component: number): number | string {
    const { source, index } = this.derived.locate(component);
    const mean = componentMean({ source, index });
    if (source.kind === "table" || !Number.isNaN(mean)) return mean;
    return `The ${source.laws[index].name} law of ${quote(source.name)} has no known, finite mean.`;
  }

  private ofFormula(component: number): number | string {
    const { derived } = this;
    const formula = derived.at(component);
    if (formula.marginal !== undefined) return this.of(formula.marginal);
    const outcomes = derived.outcomesOf(Int32Array.of(component));
    if (outcomes) {
      const { values } = outcomes.column(component);
      const weights = outcomes.weights ?? values.map(() => 1 / values.length);
      return withoutNoise(dot(weights, values), dot(weights, values.map(Math.abs)));
    }
    let mean = this.closedForm(formula);
    const overLaws = Number.isNaN(mean) && derived.overLaws(component);
    if (overLaws) mean = derived.tools?.formulaMean(...overLaws) ?? NaN;
    if (Number.isFinite(mean)) return mean;
    return `The mean of ${formula.name} has no closed form on these laws. Give the random quantities as a table of scenarios.`;
  }

  private ofSum({ indices, values, constant }: Affine): number {
    return indices.reduce((sum, component, e) => sum + values[e] * Number(this.of(component)), constant);
  }

  private closedForm({ operator, operands }: Known): number {
    const [a, b = a] = operands;
    const negated = (one: Affine) => ({ ...one, values: one.values.map((value) => -value), constant: -one.constant });
    const isSquare = operator === "^" && b.indices.length === 0 && b.constant === 2;
    if (operator === "*" || isSquare) return this.ofProduct(a, isSquare ? a : b);
    if (operator === "min") return -this.ofLargest(operands.map(negated));
    if (operator === "max" || operator === "abs")
      return this.ofLargest(operator === "abs" ? [a, negated(a)] : operands);
    return operator ? NaN : this.ofSum(a);
  }

  /** The product of the means, plus the covariance, which only a law that stands in both factors may have. */
  private ofProduct(a: Affine, b: Affine): number {
    const { derived } = this;
    const theirs = new Map(Array.from(b.indices, (component, e) => [component, b.values[e]]));
    const ours = new Map(Array.from(a.indices, (component, e) => [component, a.values[e]]));
    const covariances = derived.independentGroups([...a.indices, ...b.indices]).map((group) => {
      if (!group.some((one) => ours.has(one)) || !group.some((one) => theirs.has(one))) return 0;
      const [component] = group;
      const law = derived.lawOf(component);
      return group.length === 1 && law
        ? (ours.get(component) ?? 0) * (theirs.get(component) ?? 0) * (law.variance ?? NaN)
        : NaN;
    });
    return covariances.reduce((sum, one) => sum + one, this.ofSum(a) * this.ofSum(b));
  }
}

/** An interval that holds every outcome of a sum without variables. */
export function rangeOf(sum: Sum, derived: Derived): Interval {
  const { indices, values, constant } = inComponents(sum);
  const range = { min: constant, max: constant };
  for (const group of derived.independentGroups(indices)) {
    const outcomes = derived.outcomesOf(Int32Array.from(group));
    const factorOf = (component: number) => values[indices.indexOf(component)];
    let ends = [-Infinity, Infinity];
    if (outcomes) {
      const columns = group
        .map((component) => outcomes.column(component))
        .map((one) => strided(one.values, one.first, one.stride, outcomes.count));
      ends = Array.from(columns[0], (_, s) =>
        group.reduce((total, component, k) => total + factorOf(component) * columns[k][s], 0),
      );
    } else if (group.length === 1) {
      const law = derived.lawOf(group[0]);
      if (law) ends = [law.support.min, law.support.max].map((end) => factorOf(group[0]) * end);
    }
    range.min += ends.reduce((least, end) => Math.min(least, end));
    range.max += ends.reduce((most, end) => Math.max(most, end));
  }
  return range;
}
