import { exact, type Facts, Ladder, reversed, rowOf } from "@chancebound/checker/internal";
import type { Clock, SparseVector } from "@chancebound/core/internal";
import type { LadderPlan, ProofNode, Reason, SplitCut } from "./derivation.js";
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
  /** The numbers of the ladders and cuts that have been tried. A cut that did not follow has none. */
  private readonly names = new Map<LadderPlan | SplitCut, number | undefined>();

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
      this.prepare(reason);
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

  /** Writes the ladders and cuts that a reason needs, which must come before the first split. */
  private prepare(reason: Reason): void {
    for (const [, row] of reason) {
      if (typeof row === "string" || this.names.has("ladder" in row ? row.ladder : row)) continue;
      if ("ladder" in row) this.writeLadder(row.ladder);
      else this.writeCut(row);
    }
  }

  /** Without the terms whose rows the proof lacks here. */
  private named(reason: Reason): NamedTerm[] {
    const { facts, names } = this;
    return reason.flatMap(([multiplier, row]): NamedTerm[] => {
      if (typeof row === "string") return [[multiplier, row]];
      const number = names.get("ladder" in row ? row.ladder : row);
      if (number === undefined) return [];
      if (!("ladder" in row)) return [[multiplier, `k${number}`]];
      const ladder = facts.ladders.get(number) as Ladder;
      const heightOf = (scenario: number) => ladder.heights.get(scenario) ?? -Infinity;
      const chain = row.chain
        .filter((scenario) => ladder.heights.has(scenario))
        .sort((a, b) => heightOf(b) - heightOf(a));
      return facts.hasFloor(ladder) ? [[multiplier, [`m${number}`, ...chain].join(".")]] : [];
    });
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
    this.names.set(plan, number);
  }

  private writeCut(cut: SplitCut): void {
    const { facts, lines, setting } = this;
    for (const reason of cut.sides) this.prepare(reason);
    const form = setting.unscaled(cut.form);
    const [claim, split] = [exactForm(form), exactForm(cut.split)];
    const [left, right] = [reversed({ ...split, side: exact(cut.at) }), { ...split, side: exact(cut.at + 1) }].map(
      (side, way) => {
        facts.assumed = side;
        return settle(facts, claim, this.named(cut.sides[way]));
      },
    );
    facts.assumed = undefined;
    const floor = Math.min(left?.floor ?? -Infinity, right?.floor ?? -Infinity);
    this.names.set(cut, floor > -Infinity ? facts.cuts.size : undefined);
    if (floor === -Infinity) return;
    lines.push(
      `cut ${facts.cuts.size} ${formText(form)} ${spelled(floor)} ${formText(cut.split)} ${spelled(cut.at)} ${left?.text} ${right?.text}`,
    );
    facts.cuts.set(facts.cuts.size, { ...claim, side: exact(floor) });
  }
}
