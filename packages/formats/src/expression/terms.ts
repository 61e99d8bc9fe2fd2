import { NONE, settle, settleCoefficient } from "@chancebound/core/internal";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import { ExpressionFault } from "./source.js";

/** Up to this many terms are sorted by insertion. */
const SHORT = 24;

export function tooManyTerms(): ExpressionFault {
  return new ExpressionFault(`This expands past the limit of ${figure(LIMITS.terms)} terms.`);
}

function grown<T extends Int32Array | Float64Array>(old: T, larger: T): T {
  larger.set(old);
  return larger;
}

/** A stack of terms coefficient · x[variable] · ξ[component], on which expressions are worked out. */
export class Terms {
  variables = new Int32Array(8);
  components = new Int32Array(8);
  coefficients = new Float64Array(8);
  length = 0;
  /** The terms copied or multiplied out so far. */
  spent = 0;
  private slots = new Int32Array(0);
  private sizes = new Float64Array(0);

  push(coefficient: number, variable = NONE, component = NONE): void {
    if (coefficient === 0) return;
    if (this.length === this.coefficients.length) this.reserve(this.length + 1);
    const t = this.length++;
    this.coefficients[t] = coefficient;
    this.variables[t] = variable;
    this.components[t] = component;
  }

  pushRow(rows: Rows, row: number): void {
    const { starts, coefficients, variables, components } = rows;
    this.spend(starts[row + 1] - starts[row]);
    for (let t = starts[row]; t < starts[row + 1]; t++) this.push(coefficients[t], variables[t], components[t]);
  }

  spend(count: number): void {
    this.spent += count;
    if (this.spent <= LIMITS.partialTerms) return;
    throw new ExpressionFault(`The parts of this are past the limit of ${figure(LIMITS.partialTerms)} terms.`);
  }

  reserve(count: number): void {
    if (count <= this.coefficients.length) return;
    if (count > LIMITS.terms) throw tooManyTerms();
    const capacity = Math.min(LIMITS.terms, Math.max(count, 2 * this.coefficients.length));
    this.variables = grown(this.variables, new Int32Array(capacity));
    this.components = grown(this.components, new Int32Array(capacity));
    this.coefficients = grown(this.coefficients, new Float64Array(capacity));
  }

  /** Multiplies the terms from `from` on by factor / divisor. */
  scale(from: number, factor: number, divisor = 1): void {
    const { coefficients, length } = this;
    let underflow = false;
    for (let t = from; t < length; t++) {
      coefficients[t] = (coefficients[t] * factor) / divisor;
      if (coefficients[t] === 0) underflow = true;
    }
    if (!underflow) return;
    this.length = from;
    for (let t = from; t < length; t++) this.push(coefficients[t], this.variables[t], this.components[t]);
  }

  /** Removes the terms from `from` up to `to`. */
  remove(from: number, to: number): void {
    for (let t = to; t < this.length; t++) this.move(t, t - to + from);
    this.length -= to - from;
  }

  /** Makes the terms from `from` on distinct, not zero, and sorted by component and then by variable. */
  merge(from: number): void {
    if (this.isSorted(from)) return;
    if (this.length - from <= SHORT) {
      this.insertionSort(from);
      if (!this.isSorted(from)) this.addLikeTerms(from);
    } else {
      this.addLikeTerms(from);
      if (!this.isSorted(from)) this.sort(from);
    }
  }

  private compare(s: number, t: number): number {
    return this.components[s] - this.components[t] || this.variables[s] - this.variables[t];
  }

  private isSorted(from: number): boolean {
    for (let t = from + 1; t < this.length; t++) if (this.compare(t - 1, t) >= 0) return false;
    return true;
  }

  private move(from: number, to: number): void {
    this.coefficients[to] = this.coefficients[from];
    this.variables[to] = this.variables[from];
    this.components[to] = this.components[from];
  }

  /** Through a hash table with linear probing, whose slots count the distinct terms from 1. */
  private addLikeTerms(from: number): void {
    const { variables, components, coefficients } = this;
    const shift = Math.clz32(this.length - from) - 1;
    const mask = -1 >>> shift;
    if (this.slots.length <= mask) [this.slots, this.sizes] = [new Int32Array(mask + 1), new Float64Array(mask + 1)];
    const { slots, sizes } = this;
    for (let slot = 0; slot <= mask; slot++) slots[slot] = 0;
    let distinct = 0;
    for (let t = from; t < this.length; t++) {
      let slot = Math.imul(variables[t] + Math.imul(components[t], 0x85ebca6b), 0x9e3779b1) >>> shift;
      while (slots[slot] > 0 && this.compare(from + slots[slot] - 1, t) !== 0) slot = (slot + 1) & mask;
      if (slots[slot] > 0) {
        sizes[slots[slot] - 1] += Math.abs(coefficients[t]);
        coefficients[from + slots[slot] - 1] += coefficients[t];
      } else {
        sizes[distinct] = Math.abs(coefficients[t]);
        this.move(t, from + distinct);
        slots[slot] = ++distinct;
      }
    }
    this.length = from;
    for (let t = from; t < from + distinct; t++) {
      const isConstant = variables[t] === NONE && components[t] === NONE;
      this.push(
        (isConstant ? settle : settleCoefficient)(coefficients[t], sizes[t - from]),
        variables[t],
        components[t],
      );
    }
  }

  private insertionSort(from: number): void {
    const { variables, components, coefficients } = this;
    for (let t = from + 1; t < this.length; t++) {
      const coefficient = coefficients[t];
      const variable = variables[t];
      const component = components[t];
      let s = t;
      for (; s > from && (components[s - 1] - component || variables[s - 1] - variable) > 0; s--) this.move(s - 1, s);
      coefficients[s] = coefficient;
      variables[s] = variable;
      components[s] = component;
    }
  }

  private sort(from: number): void {
    // A plain array's sort makes use of the runs that are in order already.
    const order: number[] = [];
    for (let t = from; t < this.length; t++) order.push(t);
    order.sort((s, t) => this.compare(s, t));
    for (const array of [this.variables, this.components, this.coefficients]) {
      const old = array.slice(from, this.length);
      for (let k = 0; k < order.length; k++) array[from + k] = old[order[k] - from];
    }
  }
}

/** Sums of terms. Row r owns the terms from `starts[r]` up to `starts[r + 1]`, which are as `merge` leaves them. */
export class Rows extends Terms {
  readonly starts = [0];

  get count(): number {
    return this.starts.length - 1;
  }

  /** Makes a row of the terms pushed since the last one, and returns its number. */
  endRow(): number {
    return this.starts.push(this.length) - 2;
  }

  /** Moves the terms from `from` on off a stack into a new row, and returns its number. */
  take(terms: Terms, from: number): number {
    for (let t = from; t < terms.length; t++) this.push(terms.coefficients[t], terms.variables[t], terms.components[t]);
    terms.length = from;
    return this.endRow();
  }
}

/** Past this many terms, the rest are counted before any more are kept. */
const COUNT_AHEAD = 2_000_000;

/** A row for each k below `count`, or undefined past `limit` terms. An `expected` number within it saves the count. */
export function collectRows(
  count: number,
  { limit, expected = 0 }: { limit: number; expected?: number },
  write: (k: number, terms: Terms) => void,
): Rows | undefined {
  const countFrom = Math.max(COUNT_AHEAD, expected <= limit ? expected : 0);
  const rows = new Rows();
  const terms = new Terms();
  let counted = false;
  for (let k = 0; k < count; k++) {
    write(k, terms);
    if (rows.length + terms.length > limit) return undefined;
    rows.take(terms, 0);
    if (counted || rows.length <= countFrom) continue;
    counted = true;
    const scratch = new Terms();
    let total = rows.length;
    for (let later = k + 1; later < count; later++) {
      scratch.length = 0;
      write(later, scratch);
      total += scratch.length;
      if (total > limit) return undefined;
    }
    rows.reserve(total);
  }
  return rows;
}
