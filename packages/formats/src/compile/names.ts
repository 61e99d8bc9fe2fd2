import { type RandomSource, sourceWidth } from "@chancebound/core/internal";
import { bindData } from "../binding/bind.js";
import type { Named, Scope } from "../binding/scope.js";
import { Atoms } from "../convex/atoms.js";
import type { Derived } from "../derived/derived.js";
import { combinations, moving, sweep } from "../expression/axis.js";
import { ALL_ENTRIES } from "../expression/entries.js";
import { randomQuantity } from "../expression/leaves.js";
import type { Quantity } from "../expression/quantity.js";
import { Source } from "../expression/source.js";
import { FIRST_ATOM, Store } from "../expression/store.js";
import { listEntries, once, requireAffordable, type Value } from "../expression/value.js";
import type { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import type { Formulas } from "../values/numbers.js";
import type { Sets } from "../values/sets.js";
import { figure, quote } from "../wording.js";

/** Every entry of a value that is data. */
export function allNumbers(value: Value): Float64Array {
  const { over } = value;
  if (combinations(over) > LIMITS.entries) listEntries(ALL_ENTRIES, over);
  requireAffordable(value, combinations(over));
  const numbers = new Float64Array(combinations(over));
  let next = 0;
  const store = () => {
    numbers[next++] = value.number();
  };
  moving(over, () => sweep(over, store));
  return numbers;
}

/** Everything that an expression can name, and the sources of the random ones. */
export class Names implements Scope {
  readonly names = new Map<string, Named>();
  readonly sources: RandomSource[] = [];
  /** What gives cvar( ) its meaning for free later variables, in a model that has such. */
  laterTail: Scope["laterTail"];
  /** The places of the `initial` keys that no lag has read so far. */
  readonly unusedInitials = new Set<Place>();
  readonly store: Store = new Store((component) => this.expectation(component));
  readonly atoms: Atoms;
  private componentCount = 0;
  private entries = 0;

  constructor(
    private readonly sets: Sets,
    readonly derived: Derived,
  ) {
    derived.sources = this.sources;
    this.atoms = new Atoms(this.store, derived);
  }

  findSet(name: string): LabelSet | undefined {
    return this.sets.find(name);
  }

  declare(name: string, place: Place, named: Named): void {
    const key = name.normalize();
    if (this.names.has(key)) throw place.fault(`The name ${quote(name)} is taken already.`);
    this.names.set(key, named);
  }

  /** Names a random quantity. */
  add(name: string, place: Place, quantity: () => Quantity): void {
    this.declare(name, place, { value: once(() => randomQuantity(quantity())), isDrawn: true });
  }

  /** Returns the number of the source's first component. */
  addSource(source: RandomSource): number {
    this.sources.push(source);
    this.componentCount += sourceWidth(source);

    return this.componentCount - sourceWidth(source);
  }

  /** Counts numbers that the model spreads out, so that many large items cannot add up to exhaust memory. */
  reserve(entries: number, place: Place): void {
    this.entries += entries;
    if (this.entries > LIMITS.numbers) {
      throw place.fault(`The model is past the limit of ${figure(LIMITS.numbers)} numbers.`);
    }
  }

  readonly formulas: Formulas = (text, place) => {
    const source = this.sourceOf(text, place);
    const value = bindData(source, this);
    return { over: value.over.map(({ set }) => set), values: source.guard(() => allNumbers(value)) };
  };

  /** Where a whole formula is one name, that name needs no quotes, whatever its characters. */
  sourceOf(text: string, place: Place): Source {
    const name = text.trim().normalize();
    const needsQuotes = this.names.get(name)?.isMap && !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name);
    const mark = needsQuotes ? [`"`, "'", "`"].find((one) => !name.includes(one)) : undefined;
    return new Source(mark ? `${mark}${name}${mark}` : text, place);
  }

  private expectation(component: number): number | string {
    return component >= FIRST_ATOM ? this.atoms.meanRow(component) : this.atoms.means.of(component);
  }
}
