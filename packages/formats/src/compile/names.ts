import { componentLocator, type RandomSource, scenarioCount, sourceWidth } from "@chancebound/core/internal";
import { evaluateExpression, type Scope } from "../expression/evaluate.js";
import { constants, NONE, type Quantity } from "../expression/quantity.js";
import { entryCount } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import { figure, quote } from "../wording.js";
import type { Field, Formulas } from "./numbers.js";

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** Everything that an expression can name, and the sources of the random ones. */
export class Names implements Scope {
  readonly names = new Map<string, { readonly random?: boolean; quantity(): Quantity }>();
  readonly sources: RandomSource[] = [];
  private readonly data = new Map<string, () => Field>();
  private readonly pending = new Set<string>();
  private componentCount = 0;
  private entries = 0;
  private locate: ReturnType<typeof componentLocator> | undefined;

  add(name: string, place: Place, quantity: () => Quantity, { random = false } = {}): void {
    const key = name.normalize();
    if (this.names.has(key)) throw place.fault(`The name ${quote(name)} is taken already.`);
    this.names.set(key, { random, quantity: once(quantity) });
  }

  /** Data items may use one another in any order, so each is worked out on first use. Returns that step. */
  addData(name: string, place: Place, make: () => Field): () => Field {
    const field = once(() => {
      if (this.pending.has(name)) throw place.fault(`${quote(name)} is defined in terms of itself.`);
      if (this.pending.add(name).size > LIMITS.dataChain) {
        throw place.fault(`More than ${LIMITS.dataChain} data items wait on later ones. List each before its use.`);
      }
      const made = make();
      this.pending.delete(name);
      this.reserve(made.values.length, place);
      return made;
    });
    this.add(name, place, () => constants(field().over, field().values));
    this.data.set(name.normalize(), field);
    return field;
  }

  /** Returns the number of the source's first component. */
  addSource(source: RandomSource): number {
    this.sources.push(source);
    this.componentCount += sourceWidth(source);
    this.locate = undefined;
    return this.componentCount - sourceWidth(source);
  }

  /** Counts numbers that the model spreads out, so that many large items cannot add up to exhaust memory. */
  reserve(entries: number, place: Place): void {
    this.entries += entries;
    if (this.entries > LIMITS.tableCells) {
      throw place.fault(`The model is past the limit of ${figure(LIMITS.tableCells)} numbers.`);
    }
  }

  meanOf(component: number): number | string {
    this.locate ??= componentLocator(this);
    const { source, index } = this.locate(component);
    if (source.kind === "laws") {
      const { mean = NaN, name } = source.laws[index];
      return Number.isFinite(mean) ? mean : `The ${name} law of ${quote(source.name)} has no known, finite mean.`;
    }
    const { values, width, weights } = source;
    const count = scenarioCount(source);
    let sum = 0;
    for (let s = 0; s < count; s++) sum += (weights?.[s] ?? 1) * values[s * width + index];
    return weights ? sum : sum / count;
  }

  readonly formulas: Formulas = (text, place) => {
    // A bare name may hold infinite bounds, which arithmetic refuses.
    const named = this.data.get(text.trim().normalize());
    if (named) return named();
    const { over, starts, variables, coefficients } = evaluateExpression(text, this, place);
    if (variables.some((variable) => variable !== NONE)) {
      throw place.fault("Only numbers and data may stand here, not variables.");
    }
    const values = new Float64Array(entryCount(over)).map((_, e) =>
      starts[e + 1] > starts[e] ? coefficients[starts[e]] : 0,
    );
    return { over, values };
  };
}
