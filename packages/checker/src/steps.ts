import { exact, minus, ONE } from "./exact.js";
import { Facts, StepError } from "./facts.js";
import { Ladder } from "./ladder.js";
import type { Model } from "./model.js";
import { objectiveAt, whyNoPlan } from "./plan.js";
import { reversed, rowOf } from "./rows.js";
import { indexOf, Words } from "./words.js";

export const HEADER = "chancebound proof 1";

/** The most changes of bounds that may be in force at once, and the most ladders. */
const MOST = { depth: 5e6, ladders: 1e6 };

/** The second branch of a split, which waits for the first to end. */
interface Waiting {
  readonly depth: number;
  readonly least: number;
  readonly column: number;
  readonly from: number;
}

/** Checks a proof line by line. Objective values are in the minimizing sense. */
export class Steps {
  objective: number | undefined;
  /** The least of the cutoff and of the leaves so far. */
  bound = Infinity;
  isComplete = false;
  private readonly facts: Facts;
  private readonly waiting: Waiting[] = [];
  /** A floor under the objective in the present branch. */
  private least = -Infinity;
  private hasSplit = false;

  constructor(private readonly model: Model) {
    this.facts = new Facts(model);
  }

  /** Throws a `StepError` if the line does not follow. */
  take(line: string): void {
    if (this.isComplete) throw new StepError("the proof has ended already");
    const words = new Words(line);
    const rule = words.next();
    if (this.hasSplit && ["plan", "cutoff", "ladder", "rung"].includes(rule))
      throw new StepError(`"${rule}" must come before the first split`);
    if (rule === "plan") this.plan(words);
    else if (rule === "cutoff") this.cutoff(words);
    else if (rule === "lower" || rule === "upper") this.limit(words, rule === "lower");
    else if (rule === "ladder") this.ladder(words);
    else if (rule === "rung") this.rung(words);
    else if (rule === "least") this.floor(words);
    else if (rule === "split") this.split(words);
    else if (rule === "leaf") this.close(this.least);
    else if (rule === "empty") this.empty(words);
    else throw new StepError("there is no such rule");
    if (!words.isOver) throw new StepError("the line has words to spare");
    if (this.facts.depth > MOST.depth) throw new StepError(`more than ${MOST.depth} bounds are in force`);
  }

  private get columns(): number {
    return this.model.integer.length;
  }

  private plan(words: Words): void {
    if (this.objective !== undefined) throw new StepError("there is a plan already");
    const x: number[] = [];
    while (!words.isOver) x.push(words.number());
    const reason = whyNoPlan(this.model, x);
    if (reason) throw new StepError(`this is no plan, as ${reason}`);
    this.objective = objectiveAt(this.model, x);
  }

  private cutoff(words: Words): void {
    if (this.facts.cutoffRow) throw new StepError("there is a cutoff already");
    this.bound = words.number();
    this.facts.cutoffRow = this.model.cutoffRow(this.bound);
  }

  private limit(words: Words, isLower: boolean): void {
    const column = indexOf(words.next(), this.columns, "column");
    const value = words.number();
    const claim = rowOf([column], [ONE], exact(value));
    this.facts.require(isLower ? claim : reversed(claim), words.reason());
    const { lower, upper } = this.facts.box;
    if (isLower ? value <= lower[column] : value >= upper[column]) throw new StepError("that bound is known already");
    this.facts.narrow(column, isLower ? value : -Infinity, isLower ? Infinity : value);
  }

  private ladder(words: Words): void {
    const { facts, model } = this;
    const name = indexOf(words.next(), MOST.ladders, "room for the ladder");
    if (facts.ladders.has(name)) throw new StepError(`there is a ladder ${name} already`);
    const c = indexOf(words.next(), model.entries.length, "entry");
    facts.ladders.set(name, new Ladder(words.form(this.columns), model.entries[c], model.firstSwitches[c]));
  }

  private rung(words: Words): void {
    const { facts } = this;
    const ladder = facts.ladders.get(indexOf(words.next(), MOST.ladders, "ladder"));
    if (!ladder) throw new StepError("there is no such ladder");
    const word = words.next();
    const scenario = word === "any" ? undefined : indexOf(word, ladder.entry.count, "scenario");
    const height = words.number();
    if (scenario === undefined ? ladder.base > -Infinity : ladder.heights.has(scenario) || height > ladder.lowest)
      throw new StepError("rungs must fall, and name each scenario once");
    const { depth } = facts;
    if (scenario !== undefined) facts.narrow(ladder.firstSwitch + scenario, 0, 0);
    facts.require({ ...ladder.form, side: exact(height) }, words.reason());
    facts.undoTo(depth);
    if (scenario === undefined) ladder.base = height;
    else ladder.add(scenario, height);
  }

  private floor(words: Words): void {
    const value = words.number();
    this.facts.require({ ...this.model.cost, side: minus(exact(value), this.model.offset) }, words.reason());
    if (value <= this.least) throw new StepError("that floor is known already");
    this.least = value;
  }

  private split(words: Words): void {
    const column = indexOf(words.next(), this.columns, "column");
    const at = words.number();
    const isWhole = this.model.integer[column] === 1;
    if (isWhole && !Number.isSafeInteger(at)) throw new StepError("a whole column splits at a whole number");
    const { lower, upper } = this.facts.box;
    if (!(at < upper[column] && (isWhole ? at >= lower[column] : at > lower[column])))
      throw new StepError("one side of this split is empty");
    this.hasSplit = true;
    this.waiting.push({ depth: this.facts.depth, least: this.least, column, from: isWhole ? at + 1 : at });
    this.facts.narrow(column, -Infinity, at);
  }

  /** 0 ≥ 1 follows, or the bounds of a column have crossed. */
  private empty(words: Words): void {
    const { lower, upper } = this.facts.box;
    if (!words.isOver) this.facts.require(rowOf([], [], ONE), words.reason());
    else if (!lower.some((side, j) => side > upper[j])) throw new StepError("no bounds have crossed");
    this.close(Infinity);
  }

  private close(bound: number): void {
    this.bound = Math.min(this.bound, bound);
    const next = this.waiting.pop();
    this.isComplete = !next;
    if (!next) return;
    this.facts.undoTo(next.depth);
    this.facts.narrow(next.column, next.from, Infinity);
    this.least = next.least;
  }
}
