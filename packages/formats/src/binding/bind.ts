import type { Operator } from "@chancebound/core/internal";
import { indexedName } from "@chancebound/core/internal";
import { type Call, formulaOf, power, productOf, quotient } from "../convex/functions.js";
import { add, divide } from "../expression/arithmetic.js";
import { type Axis, axisNames, combinations, jointAxes } from "../expression/axis.js";
import { compareLabels, compareNumbers, junction, negate } from "../expression/conditions.js";
import { applyFunction, POWER } from "../expression/functions.js";
import { constant, eachLabel } from "../expression/leaves.js";
import { requireOrder, requireTimeOrder } from "../expression/order.js";
import { parseExpression, parseRequirements } from "../expression/parse.js";
import type { Source } from "../expression/source.js";
import { type Grouping, runningTotal, sum } from "../expression/sums.js";
import type { Comparison, Expression, Node, Requirement, Word } from "../expression/syntax.js";
import { isData, type Value } from "../expression/value.js";
import type { LabelSet } from "../labels.js";
import { quote, suggest } from "../wording.js";
import { type Caller, CONVEX_ADVICE, callValue } from "./calls.js";
import { indexed } from "./indexes.js";
import type { Scope } from "./scope.js";

const INFINITY = /^(inf|infinity|∞)$/i;

/** A long product is split at this many factors, so that working it out does not recurse deeply. */
const LONGEST_PRODUCT = 16;

const isCondition = ({ kind }: Expression) => ["compare", "and", "or", "not"].includes(kind);

/** A requirement as `difference` ≥ 0, ≤ 0 or = 0. */
export interface Relation {
  readonly difference: Value;
  readonly operator: Requirement["operator"];
  readonly left: Value;
  readonly right: Value;
  /** Tells the two halves of `a <= e <= b` apart. */
  readonly side: readonly ("lower" | "upper")[];
  /** The texts of the two sides. */
  readonly texts: readonly [left: string, right: string];
  readonly at: number;
}

export interface BindOptions {
  /** Whether random quantities may stand outside `mean`. */
  readonly random?: boolean;
  /** What a running total is called, where a name for it is needed. */
  readonly name?: string;
  /** Whether any formula of the variables may stand, to be refused only where the model uses it. */
  readonly mayBeReported?: boolean;
  readonly hasHardEdges?: boolean;
}

/** Gives an expression its meaning in a model: resolves its names, and checks that its parts fit together. */
class Binder implements Caller {
  readonly hasHardEdges: boolean;
  private readonly mayBeReported: boolean;
  private allowsRandom: boolean;
  private readonly name: string;

  constructor(
    readonly source: Source,
    readonly scope: Scope,
    { random = false, name = "cumsum", mayBeReported = false, hasHardEdges = false }: BindOptions,
  ) {
    this.mayBeReported = mayBeReported;
    this.hasHardEdges = hasHardEdges;
    this.allowsRandom = random;
    this.name = name;
  }

  readonly isName = (word: string): boolean => this.scope.names.has(word);

  readonly part = ({ text, at }: Word, from: number, to: number): Value => {
    // The word is normalized, so it may be shorter than what was typed.
    const exact = this.source.text.startsWith(text, at);
    const [whole, start] = exact ? [this.source.text, at] : [text, 0];
    const node = parseExpression(whole.slice(0, start + to), this.isName, start + from);
    return from === 0 ? this.any(node) : this.numeric(node);
  };

  /** Numbers or labels. */
  any(node: Expression): Value {
    const spot = this.source.at(node.at);
    switch (node.kind) {
      case "number":
        return constant(node.value);
      case "name":
        return this.named(node);
      case "call":
        return callValue(node, this);
      case "sum":
        return this.sum(node);
      case "cumsum":
        return this.cumsum(node);
      case "add": {
        const signs = node.operands.map(({ operator }) => (operator === "+" ? 1 : -1));
        return add(this.operands(node.operands.map(({ value }) => value)), signs, spot);
      }
      case "multiply":
        return this.product(node.operands);
      case "power": {
        const [base, exponent] = this.operands([node.base, node.exponent]);
        return isData(base) && isData(exponent)
          ? applyFunction(POWER, [base, exponent], spot)
          : power(base, exponent, this.callAt(node.at));
      }
      case "compare": {
        const links = node.chain.map((comparison) => this.compare(comparison));
        return links.length === 1 ? links[0] : this.junction("and", links, node.at);
      }
      case "and":
      case "or":
        return this.junction(node.kind, this.operands(node.operands), node.at);
      case "not": {
        const body = this.numeric(node.body);
        return isData(body) ? negate(body) : this.condition("=", [body, constant(0)], node.at);
      }
    }
  }

  callAt(at: number): Call {
    return { atoms: this.scope.atoms, spot: this.source.at(at), mayBeReported: this.mayBeReported };
  }

  numeric(node: Expression, allowsRandom = this.allowsRandom): Value {
    const before = this.allowsRandom;
    this.allowsRandom = allowsRandom;
    const value = this.any(node);
    this.allowsRandom = before;
    if (!value.labelOf) return value;
    const advice = "Compare it with = or !=, use it as an index, or take its position with ord( ).";
    throw this.source.at(node.at).fault(`This is a label of ${quote(value.labelOf.name)}, not a number. ${advice}`);
  }

  relations(chain: readonly Requirement[]): Relation[] {
    const sides = [chain[0].left, ...chain.map(({ right }) => right)].map((side) => this.numeric(side));
    const cuts = [0, ...chain.map(({ at }) => at)];
    const texts = cuts.map((from, k) =>
      this.source.text
        .slice(from, cuts[k + 1])
        .replace(/^[<>=≤≥]+/, "")
        .trim(),
    );
    return chain.map(({ operator, at }, k) => {
      const [left, right] = [sides[k], sides[k + 1]];
      const difference = add(this.broadcast([left, right]), [1, -1], this.source.at(at));
      const side = (k === 0) === (operator === "<=") ? "lower" : "upper";
      return {
        difference,
        operator,
        left,
        right,
        side: chain.length > 1 ? [side] : [],
        texts: [texts[k], texts[k + 1]],
        at,
      };
    });
  }

  /** An operand that lacks some of the sets is asked for each of its entries many times. */
  private broadcast(operands: readonly Value[]): Value[] {
    const size = combinations(jointAxes(operands.map(({ over }) => over)));
    return operands.map((value) => (combinations(value.over) < size ? this.scope.store.remembered(value) : value));
  }

  operands(nodes: readonly Expression[]): Value[] {
    return this.broadcast(nodes.map((node) => this.numeric(node)));
  }

  private condition(operator: Operator, operands: readonly Value[], at: number): Value {
    return formulaOf(
      operator,
      "the condition",
      operands,
      this.callAt(at),
      `A condition takes no variables. ${CONVEX_ADVICE}`,
    );
  }

  private junction(kind: "and" | "or", operands: readonly Value[], at: number): Value {
    if (operands.every(isData)) return junction(kind, operands);
    const truths = operands.map((operand) => this.condition("!=", [operand, constant(0)], at));
    return this.condition(kind === "and" ? "min" : "max", truths, at);
  }

  private product(factors: Node<"multiply">["operands"]): Value {
    const one = { operator: "*", at: factors[0].at, value: { kind: "number", at: 0, value: 1, text: "1" } } as const;
    if (factors.length > LONGEST_PRODUCT) {
      const middle = factors.length >> 1;
      const halves = [this.product(factors.slice(0, middle)), this.product([one, ...factors.slice(middle)])];
      const [left, right] = this.broadcast(halves);
      return productOf(left, right, this.callAt(factors[middle].at));
    }
    let product = this.numeric(factors[0].value);
    // A factor of 0 excuses a division by 0, but a numerator of 0 does not, unless it is a condition.
    let guard = isCondition(factors[0].value) ? product : undefined;
    for (const { operator, value, at } of factors.slice(1)) {
      const [left, right] = this.broadcast([product, this.numeric(value)]);
      const call = this.callAt(at);
      if (operator === "*") product = productOf(left, right, call);
      else product = isData(right) ? divide(left, right, call.spot, guard) : quotient(left, right, call);
      if (operator === "*") guard = isCondition(value) ? product : left;
    }
    return product;
  }

  private named({ word, indexes, at }: Node<"name">): Value {
    const { names } = this.scope;
    const named = names.get(word.text);
    const value = named && indexes.length > 0 ? indexed(word, named, indexes, this) : named?.value();
    if (value?.random && !this.allowsRandom) {
      throw this.source
        .at(at)
        .fault(`${quote(word.text)} is random, so it may stand only under chance or inside mean( ).`);
    }
    if (value) return value;
    // A base model's variable may have brackets in its very name.
    const texts = indexes.map(({ text }) => text);
    const whole = names.get(indexedName(word.text, texts));
    if (whole) return whole.value();
    const set = this.scope.findSet(word.text);
    if (set && indexes.length === 0) return eachLabel(set);
    if (INFINITY.test(word.text) && !word.quoted && indexes.length === 0) return constant(Infinity);
    throw this.source.at(at).fault(`Unknown name ${quote(word.text)}.${suggest(word.text, names.keys())}`);
  }

  axisIn(body: Value, { text, at }: Word): Axis {
    const axis = body.over.find(({ set }) => set.name === text);
    if (axis) return axis;
    const names = body.over.map(({ set }) => set.name);
    const hint = this.scope.names.get(text)?.isMap?.()
      ? ` To sum by this map, write "by ${text}".`
      : suggest(text, names);
    throw this.source.at(at).fault(`What is summed here does not run over ${quote(text)}.${hint}`);
  }

  private grouping(node: Expression, body: Value): Grouping {
    const map = this.any(node);
    const spot = this.source.at(node.at);
    if (!map.labelOf) throw spot.fault(`After "by" stands a map: a data item that holds labels, by "in".`);
    if (body.over.length > 0 && map.over.length > 0 && !map.over.some((axis) => body.over.includes(axis))) {
      const sets = `This map runs over ${axisNames(map.over)}, but what is summed runs over ${axisNames(body.over)}.`;
      throw spot.fault(`${sets} To read a value for each of the map's entries, put the map in brackets.`);
    }
    return { map, into: map.labelOf };
  }

  private sum({ body: node, sets, maps, at }: Node<"sum" | "cumsum">): Value {
    const body = this.numeric(node);
    const axes = sets.length + maps.length === 0 ? body.over : sets.map((set) => this.axisIn(body, set));
    const groupings = maps.map((map) => this.grouping(map, body));
    // The entries are summed in their own order, however the sets are listed.
    const summed = body.over.filter((axis) => axes.includes(axis));
    return sum(body, summed, groupings, this.source.at(at));
  }

  private cumsum({ body: node, sets, maps, at }: Node<"sum" | "cumsum">): Value {
    const [body, spot] = [this.numeric(node), this.source.at(at)];
    const axes = sets.length > 0 ? sets.map((set) => this.axisIn(body, set)) : body.over;
    if (axes.length === 1 && maps.length === 0) {
      requireOrder(axes[0].set, spot);
      return runningTotal(body, axes[0], this.scope.store, this.name, spot);
    }
    const found = body.over.length > 0 ? `This runs over ${axisNames(body.over)}.` : "This runs over none.";
    throw spot.fault(`cumsum( ) runs along one set, as in cumsum(e, month). ${found}`);
  }

  /** Beside labels, a word or a number that is one of them stands for it. */
  private labelIn(node: Expression, set: LabelSet): Value | undefined {
    const bare = node.kind === "name" && node.indexes.length === 0 ? node.word : undefined;
    const text = node.kind === "number" ? node.text : bare?.text;
    if (text === undefined) return undefined;
    const spot = this.source.at(node.at);
    const [position, named] = [set.find(text), this.scope.names.get(text)];
    const isMap = bare && !bare.quoted && named?.isMap?.();
    if (isMap && position >= 0) {
      const advice = "Put the label in quotes, or give the map another name.";
      throw spot.fault(`${quote(text)} is both a map and a label of ${quote(set.name)}. ${advice}`);
    }
    if (position >= 0) return constant(position, set);
    if (named?.isMap?.()) return undefined;
    const other = this.scope.findSet(text);
    if (other) return eachLabel(other);
    if (!bare?.quoted && (text === "first" || text === "last")) {
      requireTimeOrder(set, spot);
      return constant(text === "first" ? 0 : set.size - 1, set);
    }
    if (named && !bare?.quoted) return undefined;
    throw spot.fault(`${quote(text)} is no label of ${quote(set.name)}.${suggest(text, set.labels)}`);
  }

  /** The set whose labels a name holds or stands for, if it does. */
  private labelsIn(node: Expression): Value | undefined {
    if (node.kind !== "name") return undefined;
    const named = this.scope.names.get(node.word.text);
    return (named ? named.isMap?.() : this.scope.findSet(node.word.text)) ? this.any(node) : undefined;
  }

  private compare({ left, operator, right, at }: Comparison): Value {
    const spot = this.source.at(at);
    const [first, second] = [this.labelsIn(left), this.labelsIn(right)];
    const set = (first ?? second)?.labelOf;
    if (!set) {
      const [a, b] = this.operands([left, right]);
      return isData(a) && isData(b) ? compareNumbers(a, operator, b) : this.condition(operator, [a, b], at);
    }
    const isOrder = operator !== "=" && operator !== "!=";
    const side = (node: Expression) => (isOrder ? constant(0, set) : (this.labelIn(node, set) ?? this.any(node)));
    return first
      ? compareLabels(first, operator, side(right), spot)
      : compareLabels(side(left), operator, side(right), spot);
  }
}

/** The value of an expression, which may be labels. */
export function bindAny(source: Source, scope: Scope, options: BindOptions = {}): Value {
  const binder = new Binder(source, scope, options);
  return source.guard(() => binder.any(parseExpression(source.text, binder.isName)));
}

export function bindExpression(source: Source, scope: Scope, options: BindOptions = {}): Value {
  const binder = new Binder(source, scope, options);
  return source.guard(() => binder.numeric(parseExpression(source.text, binder.isName)));
}

export function bindData(source: Source, scope: Scope, bind = bindExpression): Value {
  const value = bind(source, scope);
  if (isData(value)) return value;
  throw source.place.fault("Only numbers and data may stand here, not variables.");
}

export function bindRelations(source: Source, scope: Scope, options: BindOptions): Relation[] {
  const binder = new Binder(source, scope, options);
  return source.guard(() => binder.relations(parseRequirements(source.text, binder.isName)));
}
