import { type Call, dispersion, extremum, extremumOver, formulaOf, tailMean } from "../convex/functions.js";
import { type Axes, axisNames, combinations } from "../expression/axis.js";
import { applyFunction, FUNCTIONS } from "../expression/functions.js";
import { eachLabel } from "../expression/leaves.js";
import { requireTimeOrder } from "../expression/order.js";
import type { Expression, Node, Word } from "../expression/syntax.js";
import { createValue, isData, type Value } from "../expression/value.js";
import { counted, quote, suggest } from "../wording.js";
import type { Surroundings } from "./indexes.js";

/** What reading a function's call needs from the expression around it. */
export interface Caller extends Surroundings {
  callAt(at: number): Call;
  any(node: Expression): Value;
  numeric(node: Expression, allowsRandom?: boolean): Value;
  operands(nodes: readonly Expression[]): Value[];
  axisIn(body: Value, set: Word): Axes[number];
}

/** The functions that are not functions of data, with their numbers of arguments. */
const OTHERS = new Map([
  ["mean", 1],
  ["variance", 1],
  ["sd", 1],
  ["cvar", 2],
  ["ord", 1],
]);

export const CONVEX_ADVICE =
  "Of those, a model may hold only e^2, abs, max, min, variance, sd and cvar, where they keep it convex.";

/** The argument of a function that takes the randomness out of it. */
function randomBody(node: Expression, name: string, caller: Caller): Value {
  const { source, scope } = caller;
  if (caller.hasHardEdges) {
    throw source
      .at(node.at)
      .fault(`${name}( ) cannot stand in what a rule follows. The rule's constant does any centring.`);
  }
  const body = caller.numeric(node, true);
  if (body.random || body.waits) {
    scope.store.takesMeans = true;
    return body;
  }
  const meanings: Record<string, string> = {
    mean: "the expectation, not an average",
    cvar: "the mean of a random quantity's tail, not that",
  };
  const cause = `${name}( ) is ${meanings[name] ?? "the spread of a random quantity, not that"} over a set, and nothing inside it is random.`;
  // Of one number, both readings agree.
  if (body.over.length === 0) {
    source.place.warn(cause);
    return body;
  }
  const average = `sum(e) / ${combinations(body.over)}`;
  const spread = `${name === "sd" ? "the root of " : ""}sum((e - ${average})^2) / ${combinations(body.over)}`;
  const advice =
    name === "cvar" ? "" : ` For that over ${axisNames(body.over)}, write ${name === "mean" ? average : spread}.`;
  // A definition that builds on itself is read again once it proves random, so only the use of this value is refused.
  const refuse = () => {
    throw source.at(node.at).fault(cause + advice);
  };
  return createValue([body], { number: refuse, write: refuse });
}

function ord(node: Expression, caller: Caller): Value {
  const spot = caller.source.at(node.at);
  const set = node.kind === "name" && node.indexes.length === 0 ? caller.scope.findSet(node.word.text) : undefined;
  const label = set ? eachLabel(set) : caller.any(node);
  if (!label.labelOf) throw spot.fault("ord( ) takes the name of a set, or of a map into one.");
  requireTimeOrder(label.labelOf, spot);
  return createValue([label], { number: () => label.number() + 1 });
}

function cvar({ operands: [node, levelNode], at }: Node<"call">, caller: Caller): Value {
  const { source, scope } = caller;
  const [body, level] = [randomBody(node, "cvar", caller), caller.numeric(levelNode)];
  const fault = (found: string) =>
    source.at(levelNode.at).fault(`The level of cvar( ) is a number between 0 and 1, such as 95%, not ${found}.`);
  if (!isData(level)) throw fault("a variable");
  const share = createValue([level], {
    number() {
      const number = level.number();
      if (number > 0 && number < 1) return Number((1 - number).toFixed(15));
      throw fault(String(number));
    },
  });
  const later = body.waits ? scope.laterTail?.(body, share, `${at} ${source.text}`, source) : undefined;
  return later ?? tailMean(body, share, caller.callAt(at));
}

/** The sets that stand after the first argument, if nothing else does. */
function setsAfter([, ...others]: readonly Expression[], { scope }: Caller): Word[] | undefined {
  const words = others.flatMap((node) => (node.kind === "name" && node.indexes.length === 0 ? node.word : []));
  const areSets = words.every(({ text }) => !scope.names.has(text) && scope.findSet(text));
  return areSets && words.length === others.length ? words : undefined;
}

/** The value of a function's call. */
export function callValue(node: Node<"call">, caller: Caller): Value {
  const { name, operands, at } = node;
  const [key, call] = [name.toLowerCase(), caller.callAt(at)];
  const [known, { spot }] = [FUNCTIONS.get(key), call];
  if (key === "probability") {
    throw spot.fault(
      `probability( ) may stand only as the whole objective. To require one, add an entry under "chance".`,
    );
  }
  const arity = known?.arity ?? [OTHERS.get(key), OTHERS.get(key)];
  const [least, most] = arity;
  if (least === undefined || most === undefined) {
    const hint = suggest(name, ["sum", "cumsum", ...OTHERS.keys(), ...FUNCTIONS.keys()]);
    throw spot.fault(`There is no function ${quote(name)}.${hint} Multiply with *, and pick a label with [ ].`);
  }
  if (operands.length < least || operands.length > most) {
    const hint =
      key === "mean"
        ? " It is the expectation, not an average over a set."
        : key === "cvar"
          ? " Write cvar(loss, 95%)."
          : "";
    throw spot.fault(`${key}( ) takes ${counted(least, "argument")}, but has ${operands.length} here.${hint}`);
  }
  if (key === "ord") return ord(operands[0], caller);
  if (key === "cvar") return cvar(node, caller);
  if (key === "variance" || key === "sd") return dispersion(key, randomBody(operands[0], key, caller), call);
  if (!known) return caller.scope.store.expectation(randomBody(operands[0], key, caller), spot);
  const sets = (key === "max" || key === "min") && setsAfter(operands, caller);
  if (sets) {
    const body = caller.numeric(operands[0]);
    if (body.over.length === 0) throw spot.fault(`${key}( ) takes 2 or more arguments, or one that runs over a set.`);
    return extremumOver(
      key,
      body,
      sets.length > 0 ? [...new Set(sets.map((set) => caller.axisIn(body, set)))] : body.over,
      call,
    );
  }
  const values = caller.operands(operands);
  if (values.every(isData)) return applyFunction(known, values, spot);
  if (key === "abs" || key === "max" || key === "min") return extremum(key, values, call);
  return formulaOf(known.operator, `${key}( )`, values, call, `${key}( ) takes no variables. ${CONVEX_ADVICE}`);
}
