import { InputError, printable } from "@chancebound/core/internal";
import type { Place } from "../place.js";

/** A fault at an offset in an expression, from code that does not know which expression that is. */
export class ExpressionFault extends Error {
  constructor(
    cause: string,
    readonly at = 0,
  ) {
    super(cause);
  }
}

/** One entry has no value, as the logarithm of 0 has none. That is an error only if the model needs the entry. */
export class EntryFault extends InputError {}

/** An entry that would be read before the first label of a set, or after its last. */
export class EdgeFault extends EntryFault {}

/** A position in an expression, which words the faults that concern it. */
export interface Spot {
  fault(cause: string): InputError;
  entryFault(cause: string): EntryFault;
}

/** The text of an expression, and its place in the model. */
export class Source {
  constructor(
    readonly text: string,
    readonly place: Place,
  ) {}

  at(offset: number): Spot {
    return {
      fault: (cause) => this.fault(cause, offset),
      entryFault: (cause) => new EntryFault(this.fault(cause, offset).message),
    };
  }

  /** Runs `work`, and turns an `ExpressionFault` into an error that shows the text around it. */
  guard<T>(work: () => T): T {
    try {
      return work();
    } catch (fault) {
      // Each definition may nest up to the limit, and so may those that it uses.
      if (fault instanceof RangeError && /call stack/.test(fault.message)) {
        throw this.fault("This nests too deeply, with the definitions that it uses.", 0);
      }
      if (!(fault instanceof ExpressionFault)) throw fault;
      const { text, place } = this;
      const isCutOff =
        place.isInList && fault.at >= text.length && text.split(/[([]/).length > text.split(/[)\]]/).length;
      const advice = isCutOff ? " Inside [ ], a comma ends a value: put expressions in quotes." : "";
      throw this.fault(fault.message + advice, fault.at);
    }
  }

  private fault(cause: string, at: number): InputError {
    const { text, place } = this;
    const show = (from: number, to: number) => printable(text.slice(Math.max(0, from), to).replace(/\s/g, " "));
    const before = `${at > 60 ? "…" : ""}${show(at - 60, at)}`;
    const after = `${show(at, at + 40)}${text.length > at + 40 ? "…" : ""}`;
    return place.fault(`${cause}\n  ${before}${after}\n  ${" ".repeat(before.length)}^`);
  }
}

/** The result of `work`, or the fault of an entry that has no value. */
export function attempt<T>(work: () => T): T | EntryFault {
  try {
    return work();
  } catch (fault) {
    if (fault instanceof EntryFault) return fault;
    throw fault;
  }
}
