import { dispersion, extremum, power } from "../convex/functions.js";
import { add, divide, multiply } from "../expression/arithmetic.js";
import { type Axis, axisNames, combinations, jointAxes } from "../expression/axis.js";
import { compareLabels, compareNumbers, junction, negate } from "../expression/conditions.js";
import { applyFunction, FUNCTIONS, POWER, requireData } from "../expression/functions.js";
import { constant, eachLabel } from "../expression/leaves.js";
import { requireOrder, requireTimeOrder } from "../expression/order.js";
import { parseExpression, parseRequirements } from "../expression/parse.js";
import type { Source } from "../expression/source.js";
import { type Grouping, runningTotal, sum } from "../expression/sums.js";
import type { Comparison, Expression, Node, Requirement, Word } from "../expression/syntax.js";
import { createValue, isData, type Value } from "../expression/value.js";
import { indexedName, type LabelSet } from "../labels.js";
import { counted, quote, suggest } from "../wording.js";
import { indexed, type Surroundings } from "./indexes.js";
import type { Scope } from "./scope.js";

const INFINITY = /^(inf|infinity|∞)$/i;

/** The functions of one argument that are not functions of data. */
const UNARY = ["mean", "variance", "sd", "ord"];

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
}

/** Gives an expression its meaning in a model: resolves its names, and checks that its parts fit together. */
class Binder implements Surroundings {
  private allowsRandom: boolean;
  private readonly name: string;

  constructor(
    readonly source: Source,
    readonly scope: Scope,
    { random = false, name = "cumsum" }: BindOptions,
  ) {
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
        return this.call(node);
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
        requireData([exponent], "An exponent", spot);
        return isData(base)
          ? applyFunction(POWER, [base, exponent], spot)
          : power(base, exponent, { atoms: this.scope.atoms, spot });
      }
      case "compare": {
        const links = node.chain.map((comparison) => this.compare(comparison));
        return links.length === 1 ? links[0] : junction("and", links);
      }
      case "and":
      case "or":
        return junction(node.kind, this.data(node.operands, "A condition", node.at));
      case "not":
        return negate(this.data([node.body], "A condition", node.at)[0]);
    }
  }

  numeric(node: Expression): Value {
    const value = this.any(node);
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

  private operands(nodes: readonly Expression[]): Value[] {
    return this.broadcast(nodes.map((node) => this.numeric(node)));
  }

  private data(nodes: readonly Expression[], what: string, at: number): Value[] {
    const operands = this.operands(nodes);
    requireData(operands, what, this.source.at(at));
    return operands;
  }

  private product(factors: Node<"multiply">["operands"]): Value {
    const one = { operator: "*", at: factors[0].at, value: { kind: "number", at: 0, value: 1, text: "1" } } as const;
    if (factors.length > LONGEST_PRODUCT) {
      const middle = factors.length >> 1;
      const halves = [this.product(factors.slice(0, middle)), this.product([one, ...factors.slice(middle)])];
      const [left, right] = this.broadcast(halves);
      return multiply(left, right, this.source.at(factors[middle].at));
    }
    let product = this.numeric(factors[0].value);
    // A factor of 0 excuses a division by 0, but a numerator of 0 does not, unless it is a condition.
    let guard = isCondition(factors[0].value) ? product : undefined;
    for (const { operator, value, at } of factors.slice(1)) {
      const [left, right] = this.broadcast([product, this.numeric(value)]);
      const spot = this.source.at(at);
      product = operator === "*" ? multiply(left, right, spot) : divide(left, right, spot, guard);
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

  private call({ name, operands, at }: Node<"call">): Value {
    const [key, spot] = [name.toLowerCase(), this.source.at(at)];
    const known = FUNCTIONS.get(key);
    if (key === "probability") {
      throw spot.fault(
        `probability( ) may stand only as the whole objective. To require one, add an entry under "chance".`,
      );
    }
    if (!known && !UNARY.includes(key)) {
      const hint = suggest(name, ["sum", "cumsum", ...UNARY, ...FUNCTIONS.keys()]);
      throw spot.fault(`There is no function ${quote(name)}.${hint} Multiply with *, and pick a label with [ ].`);
    }
    const [least, most] = known?.arity ?? [1, 1];
    if (operands.length < least || operands.length > most) {
      const wanted = most > least ? `${least} or more arguments, entry by entry` : counted(least, "argument");
      const hint = key === "mean" ? " It is the expectation, not an average over a set." : "";
      throw spot.fault(`${key}( ) takes ${wanted}, but has ${operands.length} here.${hint}`);
    }
    const call = { atoms: this.scope.atoms, spot };
    if (key === "variance" || key === "sd") return dispersion(key, this.randomBody(operands[0], key), call);
    if (known) {
      const values = this.operands(operands);
      if ((key === "abs" || key === "max" || key === "min") && !values.every(isData))
        return extremum(key, values, call);
      requireData(values, `${key}( )`, spot);
      return applyFunction(known, values, spot);
    }
    return key === "mean"
      ? this.scope.store.expectation(this.randomBody(operands[0], key), spot)
      : this.ord(operands[0]);
  }

  /** The argument of a function that takes the randomness out of it. */
  private randomBody(node: Expression, name: string): Value {
    const { allowsRandom } = this;
    this.allowsRandom = true;
    const body = this.numeric(node);
    this.allowsRandom = allowsRandom;
    this.scope.store.takesMeans ||= body.random || body.waits === true;
    if (body.random || body.waits) return body;
    const meaning = name === "mean" ? "the expectation, not an average" : "the spread of a random quantity, not that";
    const cause = `${name}( ) is ${meaning} over a set, and nothing inside it is random.`;
    // Of one number, both readings agree.
    if (body.over.length === 0) {
      this.source.place.warn(cause);
      return body;
    }
    const average = `sum(e) / ${combinations(body.over)}`;
    const formula =
      name === "mean"
        ? average
        : `${name === "sd" ? "the root of " : ""}sum((e - ${average})^2) / ${combinations(body.over)}`;
    // A definition that builds on itself is read again once it proves random, so only the use of this value is refused.
    const refuse = () => {
      throw this.source.at(node.at).fault(`${cause} For that over ${axisNames(body.over)}, write ${formula}.`);
    };
    return createValue([body], { number: refuse, write: refuse });
  }

  private ord(node: Expression): Value {
    const set = node.kind === "name" && node.indexes.length === 0 ? this.scope.findSet(node.word.text) : undefined;
    const label = set ? eachLabel(set) : this.any(node);
    if (!label.labelOf) throw this.source.at(node.at).fault("ord( ) takes the name of a set, or of a map into one.");
    requireTimeOrder(label.labelOf, this.source.at(node.at));
    return createValue([label], { number: () => label.number() + 1 });
  }

  private axisIn(body: Value, { text, at }: Word): Axis {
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
      const [a, b] = this.data([left, right], "A condition", at);
      return compareNumbers(a, operator, b);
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
