import { exact, type Facts, Ladder, rowOf } from "@chancebound/checker/internal";
import type { Clock, SparseVector } from "@chancebound/core/internal";
import type { LadderPlan, Mixing, ProofNode, Reason } from "./derivation.js";
import type { Setting } from "./setting.js";
import { type NamedTerm, settle, spelled } from "./sums.js";
/** A proof after its header and plan, and the bound that it proves in the minimizing sense. */
export interface Written {
  readonly lines: readonly string[];
  readonly bound: number;
}

const NOTHING = rowOf([], []);

const formText = ({ indices, values }: SparseVector) =>
  Array.from(indices, (j, e) => `${j}:${spelled(values[e])}`).join(",") || "0";
const exactForm = ({ indices, values }: SparseVector) => rowOf(indices, Array.from(values, exact));

function* nodesOf(root: ProofNode): Generator<ProofNode> {
  for (const stack = [root]; stack.length > 0; ) {
    const node = stack.pop() as ProofNode;
    yield node;
    if (node.split) stack.push(...node.split.children);
  }
}

/** Turns a tree into lines. A step that does not follow in exact arithmetic is left out, and the bound is what remains. */
export class Writer {
  private readonly facts: Facts;
  private readonly lines: string[];
  private readonly numbers = new Map<LadderPlan, number>();

  constructor(
    private readonly setting: Setting,
    private readonly clock: Clock,
  ) {
    ({ facts: this.facts, lines: this.lines } = setting.draft);
  }

  async write(root: ProofNode): Promise<Written> {
    const { facts, lines, clock } = this;
    const { draft } = this.setting;
    if (draft.hasCrossed) return { lines: [...lines, "empty"], bound: draft.cutoff };
    for (const { reason = [] } of nodesOf(root)) {
      // Ladders must come before the first split.
      for (const [, row] of reason)
        if (typeof row !== "string" && !this.numbers.has(row.ladder)) this.writeLadder(row.ladder);
      await clock.breathe();
    }
    let bound = draft.cutoff;
    const stack = [{ node: root, least: -Infinity, depth: facts.depth, column: 0, lower: -Infinity, upper: Infinity }];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const { node, column } = next;
      facts.undoTo(next.depth);
      if (node !== root) facts.narrow(column, next.lower, next.upper);
      const least = this.bound(node, next.least);
      const { split } = node;
      if (least === Infinity) continue;
      if (!split) {
        lines.push("leaf");
        bound = Math.min(bound, least);
        continue;
      }
      const shared = { least, depth: facts.depth, column: split.column };
      lines.push(`split ${split.column} ${spelled(split.at)}`);
      stack.push(
        { ...shared, node: split.children[1], lower: split.at + 1, upper: Infinity },
        { ...shared, node: split.children[0], lower: -Infinity, upper: split.at },
      );
      await clock.breathe();
    }
    return { lines, bound };
  }

  /** Writes what a node's own reason proves, and returns its floor. */
  private bound({ reason, isEmpty }: ProofNode, inherited: number): number {
    const { facts, lines } = this;
    if (!reason) return inherited;
    const { cost, offset } = facts.model;
    const settled = isEmpty
      ? settle(facts, NOTHING, this.named(reason))
      : settle(facts, cost, this.named(reason), offset);
    if (!settled || settled.floor <= (isEmpty ? 0 : inherited)) return inherited;
    lines.push(isEmpty ? `empty ${settled.text}` : `least ${spelled(settled.floor)} ${settled.text}`);
    return isEmpty ? Infinity : settled.floor;
  }

  private named(reason: Reason): NamedTerm[] {
    const { facts } = this;
    const nameOf = ({ ladder, chain }: Mixing) => {
      const number = this.numbers.get(ladder) as number;
      const { heights } = facts.ladders.get(number) as Ladder;
      const rungs = chain.flatMap((scenario) =>
        heights.has(scenario) ? { scenario, height: heights.get(scenario) as number } : [],
      );
      return [`m${number}`, ...rungs.sort((a, b) => b.height - a.height).map(({ scenario }) => scenario)].join(".");
    };
    return reason.map(([multiplier, row]) => [multiplier, typeof row === "string" ? row : nameOf(row)]);
  }

  private writeLadder(plan: LadderPlan): void {
    const { facts, lines, setting } = this;
    const { entries, firstSwitches } = facts.model;
    const number = facts.ladders.size;
    const form = setting.unscaled(plan.form);
    const ladder = new Ladder(exactForm(form), entries[plan.table], firstSwitches[plan.table]);
    const reasons = setting.rungReasons(plan);
    const rungs = plan.rungs.flatMap(({ scenario, height }, at) => {
      const { depth } = facts;
      facts.narrow(ladder.firstSwitch + scenario, 0, 0);
      const settled = settle(facts, ladder.form, reasons[at]);
      facts.undoTo(depth);
      // The search counted on its own height, and a greater one would change the inequalities.
      const proved = Math.min(height, settled?.floor ?? -Infinity);
      return proved > -Infinity ? { scenario, height: proved, text: settled?.text } : [];
    });
    lines.push(`ladder ${number} ${plan.table} ${formText(form)}`);
    const base = settle(facts, ladder.form, reasons[plan.rungs.length]);
    if (base && base.floor > -Infinity) {
      lines.push(`rung ${number} any ${spelled(base.floor)} ${base.text}`);
      ladder.base = base.floor;
    }
    for (const { scenario, height, text } of rungs.sort((a, b) => b.height - a.height)) {
      lines.push(`rung ${number} ${scenario} ${spelled(height)} ${text}`);
      ladder.add(scenario, height);
    }
    facts.ladders.set(number, ladder);
    this.numbers.set(plan, number);
  }
}
