import { printable } from "@chancebound/core/internal";
import { indexedName, type LabelSet, strideOf } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import { counted, figure, quote, quoteSome, suggest } from "../wording.js";
import { combine, divide, expectation, gather, multiply } from "./algebra.js";
import { type Comparison, type Expression, ExpressionFault, parseComparisons, parseExpression } from "./parse.js";
import { constants, type Quantity } from "./quantity.js";

export interface Scope {
  /** Quantities are built on first use, as a base model may name many thousands. */
  readonly names: ReadonlyMap<string, { readonly random?: boolean; quantity(): Quantity }>;
  /** The component's expectation, or the reason why it has none. */
  meanOf(component: number): number | string;
}

/** The requirement `quantity` ≥ 0, ≤ 0 or = 0. */
export interface Relation {
  readonly quantity: Quantity;
  readonly operator: Comparison["operator"];
  /** Tells the two halves of `a <= e <= b` apart. */
  readonly side: readonly ("lower" | "upper")[];
}

type Node<Kind> = Extract<Expression, { kind: Kind }>;

class Evaluator {
  private randomNames = 0;
  private terms = 0;

  constructor(
    private readonly scope: Scope,
    private readonly place: Place,
    private allowsRandom: boolean,
  ) {}

  evaluate(node: Expression): Quantity {
    const quantity = this.compute(node);
    this.terms += Math.max(quantity.coefficients.length, quantity.starts.length);
    if (this.terms <= LIMITS.partialTerms) return quantity;
    throw new ExpressionFault(`The parts of this are past the limit of ${figure(LIMITS.partialTerms)} terms.`, node.at);
  }

  private compute(node: Expression): Quantity {
    switch (node.kind) {
      case "number":
        return constants([], [node.value]);
      case "name":
        return this.lookUp(node);
      case "sum":
        return this.sum(node);
      case "mean":
        return this.mean(node);
      case "add": {
        const parts = node.operands.map(({ value }) => this.evaluate(value));
        const signs = node.operands.map(({ operator }) => (operator === "+" ? 1 : -1));
        return combine(parts, signs, node.at);
      }
      case "multiply": {
        const [first, ...rest] = node.operands;
        return rest.reduce(
          (left, { operator, value, at }) => (operator === "*" ? multiply : divide)(left, this.evaluate(value), at),
          this.evaluate(first.value),
        );
      }
    }
  }

  private lookUp({ name, labels, at }: Node<"name">): Quantity {
    const { names } = this.scope;
    const named = names.get(name);
    if (!named) {
      // A base model's variable may have brackets in its very name.
      const texts = labels.map(({ text }) => text);
      const whole = names.get(indexedName(name, texts));
      if (whole) return whole.quantity();
      throw new ExpressionFault(`Unknown name ${quote(name)}.${suggest(name, names.keys())}`, at);
    }
    if (named.random && !this.allowsRandom) {
      throw new ExpressionFault(`${quote(name)} is random, so it may stand only under chance or inside mean( ).`, at);
    }
    if (named.random) this.randomNames++;
    const quantity = named.quantity();
    const { over } = quantity;
    if (labels.length === 0) return quantity;
    if (labels.length > over.length) {
      const given = counted(labels.length, "label");
      throw new ExpressionFault(`${quote(name)} runs over ${counted(over.length, "set")}, but has ${given} here.`, at);
    }
    let first = 0;
    const kept = over.filter((set, d) => {
      const label = labels[d];
      if (!label || (!label.quoted && [set.name, "*"].includes(label.text) && set.findExactly(label.text) < 0)) {
        return true;
      }
      const position = set.find(label.text);
      if (position < 0) throw new ExpressionFault(unknownLabel(label.text, set, over), label.at);
      first += position * strideOf(over, set);
      return false;
    });
    return gather(quantity, kept, [], first);
  }

  private sum({ body, sets }: Node<"sum">): Quantity {
    const quantity = this.evaluate(body);
    const { over } = quantity;
    for (const { text, at } of sets) {
      if (over.some(({ name }) => name === text)) continue;
      const names = over.map(({ name }) => name);
      throw new ExpressionFault(`What is summed here does not run over ${quote(text)}.${suggest(text, names)}`, at);
    }
    const kept = sets.length === 0 ? [] : over.filter(({ name }) => !sets.some(({ text }) => text === name));
    const summed = over.filter((set) => !kept.includes(set));
    return gather(quantity, kept, summed);
  }

  private mean({ body, at }: Node<"mean">): Quantity {
    const { allowsRandom, randomNames } = this;
    this.allowsRandom = true;
    const quantity = this.evaluate(body);
    this.allowsRandom = allowsRandom;
    if (this.randomNames === randomNames) {
      this.place.warn("mean( ) is the expectation, not an average over a set, and nothing inside it is random.");
    }
    return expectation(quantity, (component) => {
      const mean = this.scope.meanOf(component);
      if (typeof mean === "string") throw new ExpressionFault(mean, at);
      return mean;
    });
  }
}

function unknownLabel(label: string, set: LabelSet, over: readonly LabelSet[]): string {
  const home = over.find((other) => other.find(label) >= 0);
  const order = quoteSome(over.map(({ name }) => name));
  const hint = home ? ` Labels go in the order ${order}, and * keeps a whole set.` : suggest(label, set.labels);
  return `${quote(label)} is no label of ${quote(set.name)}.${hint}`;
}

function requireFinite(quantity: Quantity, at: number): Quantity {
  if (quantity.coefficients.every(Number.isFinite)) return quantity;
  throw new ExpressionFault("A coefficient here is infinite, or too large to compute.", at);
}

/** Runs `work`, and turns its fault into an error that shows the text around it. */
function pointingAtFaults<T>(text: string, place: Place, work: () => T): T {
  try {
    return work();
  } catch (fault) {
    if (!(fault instanceof ExpressionFault)) throw fault;
    const show = (from: number, to: number) => printable(text.slice(Math.max(0, from), to).replace(/\s/g, " "));
    const before = `${fault.at > 60 ? "…" : ""}${show(fault.at - 60, fault.at)}`;
    const after = `${show(fault.at, fault.at + 40)}${text.length > fault.at + 40 ? "…" : ""}`;
    throw place.fault(`${fault.message}\n  ${before}${after}\n  ${" ".repeat(before.length)}^`);
  }
}

export function evaluateExpression(text: string, scope: Scope, place: Place): Quantity {
  const evaluator = new Evaluator(scope, place, false);
  return pointingAtFaults(text, place, () => requireFinite(evaluator.evaluate(parseExpression(text)), 0));
}

export function evaluateRelations(text: string, scope: Scope, place: Place, { chance = false } = {}): Relation[] {
  const evaluator = new Evaluator(scope, place, chance);
  return pointingAtFaults(text, place, () =>
    parseComparisons(text).map(({ left, operator, right, at }, k, all) => {
      if (chance && operator === "=") {
        throw new ExpressionFault("An equality cannot stand under chance. Use <=, >= or a range a <= e <= b.", at);
      }
      const difference = combine([evaluator.evaluate(left), evaluator.evaluate(right)], [1, -1], at);
      const side = (k === 0) === (operator === "<=") ? "lower" : "upper";
      return { quantity: requireFinite(difference, at), operator, side: all.length > 1 ? [side] : [] };
    }),
  );
}
