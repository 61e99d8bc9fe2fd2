import type { Box } from "@chancebound/core";
import { ceiling, type Exact, isAbove, minus, negated, ONE, plus, times, ZERO } from "./exact.js";
import type { Ladder } from "./ladder.js";
import type { Model } from "./model.js";
import { leastIn, type Multiple, type Row, sumOf } from "./rows.js";

/** A step that does not follow, or cannot be read. */
export class StepError extends Error {}

/** Multiples of known rows, by their names, and the multiple of the claim that they add up to. */
export interface Reason {
  readonly scale: Exact;
  readonly terms: readonly (readonly [multiplier: Exact, name: string])[];
}

const NAME = /^([a-z])(\d{1,9}(?:\.\d{1,9})*)?$/;

/** What is known, in the present branch, of every plan that is no worse than the cutoff. */
export class Facts {
  readonly box: Box;
  readonly ladders = new Map<number, Ladder>();

  cutoffRow: Row | undefined;

  /** For each entry, the weight of the scenarios whose z is 1. */
  private readonly failed: Exact[];
  /** The earlier ranges of the columns that were narrowed. */
  private readonly trail: (readonly [column: number, lower: number, upper: number])[] = [];

  constructor(readonly model: Model) {
    this.box = { lower: model.box.lower.slice(), upper: model.box.upper.slice() };
    this.failed = model.entries.map(() => ZERO);
  }

  get depth(): number {
    return this.trail.length;
  }

  narrow(column: number, lower: number, upper: number): void {
    const { box } = this;
    const [low, high] = this.model.integer[column] ? [Math.ceil(lower) + 0, Math.floor(upper) + 0] : [lower, upper];
    this.trail.push([column, box.lower[column], box.upper[column]]);
    this.setRange(column, Math.max(low, box.lower[column]), Math.min(high, box.upper[column]));
  }

  undoTo(depth: number): void {
    for (const range of this.trail.splice(depth).reverse()) this.setRange(...range);
  }

  /** The row that a name stands for, which holds here. */
  private row(name: string): Row {
    const found = this.find(name);
    if (typeof found === "object") return found;
    throw new StepError(`${name.slice(0, 40)} ${found ?? "names no row"}`);
  }

  /** Whether the form takes whole values only. */
  isWhole({ columns, mantissas, exponent }: Row): boolean {
    const fraction = (1n << BigInt(-exponent)) - 1n;
    return columns.every((j, e) => this.model.integer[j] === 1 && (mantissas[e] & fraction) === 0n);
  }

  /** scale · form less the multiples of the rows. Its least value in the box, less its side, is a floor under scale · form. */
  private residual(form: Row, { scale, terms }: Reason): Row {
    return sumOf([
      [scale, { ...form, side: ZERO }],
      ...terms.map(([multiplier, name]): Multiple => [negated(multiplier), this.row(name)]),
    ]);
  }

  /** Throws unless the reason shows that form ≥ side. A whole form need only be shown to pass the whole number below that. */
  require(claim: Row, reason: Reason): void {
    const residual = this.residual(claim, reason);
    const least = leastIn(residual, this.box);
    if (typeof least === "number")
      throw new StepError(`the sum leaves a term in column ${least}, which has no bound on that side`);
    const floor = minus(least, residual.side);
    const follows = this.isWhole(claim)
      ? isAbove(floor, times(reason.scale, minus(ceiling(claim.side), ONE)))
      : !isAbove(times(reason.scale, claim.side), floor);
    if (!follows) throw new StepError("the sum falls short of the claim");
  }

  /** The row, or else why it does not hold here if there is such a row. */
  find(name: string): Row | string | undefined {
    const { model } = this;
    const [, kind, numbers] = NAME.exec(name) ?? [];
    const path = numbers?.split(".").map(Number) ?? [];
    const [first, second, third] = path;
    if (kind === "m") {
      const ladder = this.ladders.get(first);
      return ladder?.mixing(path.slice(1), this.box, this.failed[model.entries.indexOf(ladder.entry)]);
    }
    switch (`${kind}${path.length}`) {
      case "o0":
        return this.cutoffRow;

      case "l1":
        return model.ordinaryRow(first, 1);
      case "u1":
        return model.ordinaryRow(first, -1);
      case "b1":
        return model.budgetRow(first);

      case "s3": {
        const row = model.scenarioRow(first, second, third);
        return row && this.box.upper[model.firstSwitches[first] + second] > 0
          ? "is of a scenario that may fail here"
          : row;
      }
    }
    return undefined;
  }

  private setRange(column: number, lower: number, upper: number): void {
    const { box, model, failed } = this;
    const c = model.firstSwitches.findLastIndex((first) => first <= column);
    if (c >= 0 && lower >= 1 !== box.lower[column] >= 1)
      failed[c] = (lower >= 1 ? plus : minus)(failed[c], model.entries[c].weights[column - model.firstSwitches[c]]);
    box.lower[column] = lower;
    box.upper[column] = upper;
  }
}
