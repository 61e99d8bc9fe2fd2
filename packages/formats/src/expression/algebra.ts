import { alignEntries, entryCount, entryLabels, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure, quoteSome } from "../wording.js";
import { ExpressionFault } from "./parse.js";
import { NONE, type Quantity, QuantityBuilder, termCount } from "./quantity.js";

// Each operation takes `at`, its offset in the expression, for the faults that it finds.

function jointSets(quantities: readonly Quantity[], at: number): LabelSet[] {
  const over = [...new Set(quantities.flatMap((quantity) => quantity.over))];
  if (entryCount(over) <= LIMITS.entries) return over;
  const sets = quoteSome(over.map(({ name }) => name));
  throw new ExpressionFault(`This runs over ${sets} at once, past the limit of ${figure(LIMITS.entries)} entries.`, at);
}

function builderFor(over: readonly LabelSet[], terms: number, at: number): QuantityBuilder {
  if (terms <= LIMITS.terms) return new QuantityBuilder(over, terms);
  throw new ExpressionFault(`This expands to ${figure(terms)} terms, past the limit of ${figure(LIMITS.terms)}.`, at);
}

export function combine(quantities: readonly Quantity[], scales: readonly number[], at: number): Quantity {
  const over = jointSets(quantities, at);
  const count = entryCount(over);
  const termsOf = (part: Quantity) => Math.max(count, (part.coefficients.length * count) / entryCount(part.over));
  const builder = builderFor(
    over,
    quantities.reduce((terms, part) => terms + termsOf(part), 0),
    at,
  );
  const entries = quantities.map((part) => alignEntries(part.over, over));
  for (let entry = 0; entry < count; entry++) {
    for (let k = 0; k < quantities.length; k++) builder.addEntry(quantities[k], entries[k][entry], scales[k]);
    builder.endEntry();
  }
  return builder.build();
}

export function multiply(left: Quantity, right: Quantity, at: number): Quantity {
  const over = jointSets([left, right], at);
  const [lefts, rights] = [alignEntries(left.over, over), alignEntries(right.over, over)];
  const terms = lefts.reduce((sum, a, entry) => sum + termCount(left, a) * termCount(right, rights[entry]), 0);
  const builder = builderFor(over, terms, at);
  lefts.forEach((a, entry) => {
    const b = rights[entry];
    for (let s = left.starts[a]; s < left.starts[a + 1]; s++) {
      for (let t = right.starts[b]; t < right.starts[b + 1]; t++) {
        if (left.variables[s] !== NONE && right.variables[t] !== NONE) {
          throw new ExpressionFault("This is a product of variables, but the model must be linear in them.", at);
        }
        if (left.components[s] !== NONE && right.components[t] !== NONE) {
          const advice = "Give the product a column of its own in a scenario table.";
          throw new ExpressionFault(`This is a product of random quantities, which is not affine. ${advice}`, at);
        }
        builder.add(
          left.coefficients[s] * right.coefficients[t],
          Math.max(left.variables[s], right.variables[t]),
          Math.max(left.components[s], right.components[t]),
        );
      }
    }
    builder.endEntry();
  });
  return builder.build();
}

export function divide(left: Quantity, right: Quantity, at: number): Quantity {
  if (right.variables.some((variable) => variable !== NONE) || isRandom(right)) {
    throw new ExpressionFault("Only numbers and data can divide, not variables or random quantities.", at);
  }
  const over = jointSets([left, right], at);
  const [lefts, rights] = [alignEntries(left.over, over), alignEntries(right.over, over)];
  const builder = builderFor(over, (left.coefficients.length * lefts.length) / entryCount(left.over), at);
  lefts.forEach((a, entry) => {
    const b = rights[entry];
    if (termCount(right, b) === 0) {
      const where = right.over.length > 0 ? ` at ${quoteSome(entryLabels(right.over, b))}` : "";
      throw new ExpressionFault(`This divides by zero${where}.`, at);
    }
    for (let t = left.starts[a]; t < left.starts[a + 1]; t++) {
      builder.add(left.coefficients[t] / right.coefficients[right.starts[b]], left.variables[t], left.components[t]);
    }
    builder.endEntry();
  });
  return builder.build();
}

/** Each entry over `kept` sums the entries over `summed`. The quantity's other sets stay at the labels of `first`. */
export function gather(
  quantity: Quantity,
  kept: readonly LabelSet[],
  summed: readonly LabelSet[],
  first = 0,
): Quantity {
  const entries = alignEntries(quantity.over, [...kept, ...summed], first);
  const terms = entries.reduce((sum, entry) => sum + termCount(quantity, entry), 0);
  const builder = new QuantityBuilder(kept, terms);
  const group = entryCount(summed);
  entries.forEach((entry, k) => {
    builder.addEntry(quantity, entry);
    if ((k + 1) % group === 0) builder.endEntry();
  });
  return builder.build();
}

export function expectation(quantity: Quantity, meanOf: (component: number) => number): Quantity {
  const { over, starts, variables, components, coefficients } = quantity;
  const builder = new QuantityBuilder(over, coefficients.length);
  for (let entry = 0; entry + 1 < starts.length; entry++) {
    for (let t = starts[entry]; t < starts[entry + 1]; t++) {
      builder.add(coefficients[t] * (components[t] === NONE ? 1 : meanOf(components[t])), variables[t], NONE);
    }
    builder.endEntry();
  }
  return builder.build();
}

function isRandom({ components }: Quantity): boolean {
  return components.some((component) => component !== NONE);
}
