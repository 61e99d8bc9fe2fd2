import { InputError, NONE, settle } from "@chancebound/core/internal";
import { LIMITS } from "../limits.js";
import { type Axes, atEntry, combinations, keyOf, moving, sweep } from "./axis.js";
import { ALL_ENTRIES, findKey, intersection } from "./entries.js";
import { attempt, EntryFault, type Spot } from "./source.js";
import { Terms } from "./terms.js";
import { createValue, isData, jointSupport, nonzeroEntries, type Support, type Value } from "./value.js";
import { pushSum, readSum, type Sum } from "./written.js";

/** Refuses what arithmetic on data leaves undefined. Infinity may pass through, but may not arise. */
export function checked(result: number, fromFinite: boolean, { over }: Value, spot: Spot): number {
  if (Number.isFinite(result) || !(fromFinite || Number.isNaN(result))) return result;
  const cause = fromFinite ? "is too large to compute" : "has no value, as it combines infinite numbers";
  throw spot.entryFault(`This ${cause}${atEntry(over)}.`);
}

/** From this many entries on, and this many uses of each of its own, an operand's terms are counted before they are copied. */
const [MANY_ENTRIES, MANY_USES] = [1000, 20];

/** Visits entries that the model may not need. A fault ends that, and comes again if it matters. */
function aheadOfNeed(over: Axes, visit: () => void): void {
  try {
    moving(over, () => sweep(over, visit));
  } catch (fault) {
    if (!(fault instanceof InputError)) throw fault;
  }
}

/** The work of an operand, with that of copying its terms, which in `x + sum(x)` is nearly all. */
function summandWork(operand: Value, entries: number, work = operand.work(entries)): number {
  const size = combinations(operand.over);
  if (isData(operand) || entries < Math.max(MANY_ENTRIES, MANY_USES * size) || work > LIMITS.partialTerms) return work;
  const terms = new Terms();
  aheadOfNeed(operand.over, () => operand.write(terms));
  return Math.max(work, (entries * terms.length) / size);
}

export function add(operands: readonly Value[], signs: readonly number[], spot: Spot): Value {
  const total = (numberAt: (k: number) => number) => {
    let sum = 0;
    let size = 0;
    let finite = true;
    for (let k = 0; k < operands.length; k++) {
      const number = numberAt(k);
      sum += signs[k] * number;
      size += Math.abs(number);
      finite &&= Number.isFinite(number);
    }
    return checked(settle(sum, size), finite, value, spot);
  };
  const operandAt = (k: number) => operands[k].number();
  const value = createValue(operands, {
    number: () => total(operandAt),
    write(terms) {
      const from = terms.length;
      for (let k = 0; k < operands.length; k++) {
        const start = terms.length;
        operands[k].write(terms);
        if (signs[k] < 0) terms.scale(start, -1);
      }
      terms.merge(from);
    },
    support: () => jointSupport(operands, (rests) => total((k) => rests[k])),
    work: (entries) => operands.reduce((work, operand) => work + summandWork(operand, entries), 0),
  });
  return value;
}

function productSupport(operands: readonly Value[]): Support | undefined {
  const sparse = operands.map(nonzeroEntries).filter((entries) => entries !== ALL_ENTRIES);
  if (sparse.length > 0) return { entries: intersection(sparse), rest: 0 };
  return jointSupport(operands, ([left, right]) => left * right);
}

/** Returns a test of whether the value is 0 at the present entry. */
function vanishing(value: Value): () => boolean {
  const scratch = new Terms();
  return () => {
    scratch.length = 0;
    return !(attempt(() => value.write(scratch)) instanceof EntryFault) && scratch.length === 0;
  };
}

/**
 * Reads a factor, which counts as 0 if it has no value where the other one vanishes. Once that has happened, the
 * other is asked first, as faults are slow.
 */
function unlessVanishing(factor: Value, other: Value): () => number {
  const vanishes = vanishing(other);
  let wary = false;
  return () => {
    if (wary && vanishes()) return 0;
    const number = attempt(factor.number);
    if (typeof number === "number") return number;
    if (!vanishes()) throw number;
    wary = true;
    return 0;
  };
}

/** Multiplies two factors that both hold variables, or that are both random. */
export type Nonlinear = (left: Sum, right: Sum, over: Axes) => Sum;

/** Replaces the terms from `from` up to `middle`, and those after them, by their product. */
function multiplyTerms(terms: Terms, from: number, middle: number, nonlinear: (left: Sum, right: Sum) => Sum): void {
  const end = terms.length;
  const isInBoth = (indices: Int32Array) =>
    [indices.subarray(from, middle), indices.subarray(middle, end)].every((own) => own.some((index) => index !== NONE));
  if (isInBoth(terms.variables) || isInBoth(terms.components)) {
    const product = nonlinear(readSum(terms, from, middle), readSum(terms, middle, end));
    terms.length = from;
    terms.spend(product.length);
    pushSum(terms, product);
    return;
  }
  terms.reserve(end + (middle - from) * (end - middle));
  terms.spend((middle - from) * (end - middle));
  const { coefficients, variables, components } = terms;
  for (let s = from; s < middle; s++) {
    for (let t = middle; t < end; t++) {
      terms.push(
        coefficients[s] * coefficients[t],
        variables[s] === NONE ? variables[t] : variables[s],
        components[s] === NONE ? components[t] : components[s],
      );
    }
  }
  terms.remove(from, end);
  terms.merge(from);
}

/** In `m * sum(x)`, the terms of the second factor are copied for each entry of the first that is not 0. */
function productWork(first: Value, second: Value, entries: number): number {
  const [ours, theirs, size] = [first.work(entries), second.work(entries), combinations(first.over)];
  const apart = isData(first) && !first.over.some((axis) => second.over.includes(axis));
  if (!apart || entries < size || entries < MANY_ENTRIES || ours + theirs > LIMITS.partialTerms) return ours + theirs;
  const copies = summandWork(second, entries, theirs);
  if (copies <= LIMITS.partialTerms) return ours + theirs;
  let nonzero = 0;
  const count = () => {
    if (first.number() !== 0) nonzero++;
  };
  aheadOfNeed(first.over, count);
  return ours + Math.max(theirs, (copies * nonzero) / size);
}

/** Where one factor is 0, the other need not have a value: `(ord(t) > 1) * x[t - 1]` is 0 at the first label. */
export function multiply(left: Value, right: Value, spot: Spot, nonlinear: Nonlinear): Value {
  const [first, second] = isData(right) && !isData(left) ? [right, left] : [left, right];
  const [factor, secondVanishes] = [unlessVanishing(first, second), vanishing(second)];
  const value: Value = createValue([left, right], {
    number() {
      const a = factor();
      const b = a === 0 ? 0 : second.number();
      return b === 0 ? 0 : checked(a * b, Number.isFinite(a) && Number.isFinite(b), value, spot);
    },
    write: isData(first)
      ? (terms) => {
          const from = terms.length;
          const number = factor();
          if (number === 0) return;
          second.write(terms);
          terms.scale(from, number);
        }
      : (terms) => {
          const from = terms.length;
          const fault = attempt(() => first.write(terms));
          if (fault instanceof EntryFault) {
            terms.length = from;
            if (!secondVanishes()) throw fault;
          }
          const middle = terms.length;
          if (middle === from) return;
          second.write(terms);
          multiplyTerms(terms, from, middle, (a, b) => nonlinear(a, b, value.over));
        },
    support: () => productSupport([left, right]),
    work: (entries) => productWork(first, second, entries),
  });
  return value;
}

/**
 * A division by data. An entry that a variable or a table leaves out stays 0, whatever divides it. So does one where `guard`, a factor of
 * the numerator, is 0.
 */
export function divide(left: Value, right: Value, spot: Spot, guard?: Value): Value {
  const listed = () => (nonzeroEntries(left).over.length > 0 ? nonzeroEntries(left) : undefined);
  const [vanishes, isGuarded] = [vanishing(left), guard && vanishing(guard)];
  const divisor = () => {
    const entries = listed();
    if (entries && findKey(entries.keys, keyOf(entries.over)) < 0) return 1;
    const number = attempt(right.number);
    if (typeof number === "number" && number !== 0) return number;
    if (number === 0 ? isGuarded?.() : vanishes()) return 1;
    throw number || spot.entryFault(`This divides by zero${atEntry(right.over)}.`);
  };
  const value = createValue([left, right], {
    number() {
      const number = left.number();
      return checked(number / divisor(), Number.isFinite(number), value, spot);
    },
    write(terms) {
      const from = terms.length;
      left.write(terms);
      terms.scale(from, 1, divisor());
    },
    support() {
      const entries = listed();
      return entries ? { entries, rest: 0 } : jointSupport([left, right], ([a, b]) => (b === 0 ? NaN : a / b));
    },
  });
  return value;
}
