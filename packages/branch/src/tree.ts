import { type Clock, inSharedMemory, integerColumns, ownModule } from "@chancebound/core/internal";
import { FAILED, HELD, HingeRelaxation, OPEN, type Presolved } from "@chancebound/scenarios/internal";
import { DenseSimplex, type HingeLp, type Vertex } from "@chancebound/solver/internal";
import type { Refutation } from "./feasibility-search.js";
import { measurePairs, type Pairs, PairwiseBigMs } from "./pairwise-big-ms.js";
import { type DivisibleSearch, type Frontier, type SliceTask, sliceTask } from "./parallel-search.js";
import { type Branch, PseudocostBranching, type Step } from "./pseudocosts.js";

const RETRIES = 2;
const WAKE_PERIOD = 64;

interface Snapshot {
  readonly states: Uint8Array;
  readonly bigMs: Float64Array;
  readonly left: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly vertex: Vertex | undefined;
}

interface Node {
  /** Absent if the node follows on from the current state. */
  readonly from?: Snapshot;
  readonly step?: Step;
  /** The node's estimated share of the whole tree. */
  readonly share: number;
}

interface Root {
  readonly presolved: Presolved;
  readonly pairs: Pairs | undefined;
}

export const task: SliceTask<Root, Node> = sliceTask(ownModule(import.meta.url, "tree.js"), (root, frontier, clock) =>
  Tree.resume(root, frontier, clock),
);

/** A depth-first search for any solution of a presolved model. Each branch holds or fails a scenario, or splits an integer. */
export class Tree implements DivisibleSearch<Root, Node> {
  readonly task = task;
  progress = 0;
  private nodes = 0;
  private readonly pairs: PairwiseBigMs | undefined;
  private readonly lp: HingeLp;
  /** The same LP, if it is the kind that can return to a vertex. */
  private readonly dense: DenseSimplex | undefined;
  private readonly branching: PseudocostBranching;
  private readonly integers: number[];
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;

  static async open(presolved: Presolved, clock: Clock): Promise<Tree> {
    const relaxation = await HingeRelaxation.open(presolved);
    const solvable = relaxation.solveFully(clock);
    const pairs = solvable ? await measurePairs(relaxation, clock) : undefined;
    return new Tree({ presolved, pairs }, relaxation, [{ share: 1 }]);
  }

  static async resume(root: Root, { nodes, learned }: Frontier<Node>, clock: Clock): Promise<Tree> {
    const tree = new Tree(root, await HingeRelaxation.open(root.presolved), [...nodes]);
    tree.relaxation.solveFully(clock);
    tree.branching.tallies.set(learned);
    return tree;
  }

  private constructor(
    private readonly start: Root,
    private readonly relaxation: HingeRelaxation,
    private readonly pending: Node[],
  ) {
    const { lower, upper, integer } = relaxation.host.model.program;
    this.pairs = start.pairs && new PairwiseBigMs(relaxation, start.pairs);
    this.lp = relaxation.host.lp;
    this.dense = this.lp instanceof DenseSimplex ? this.lp : undefined;
    this.lower = lower.slice();
    this.upper = upper.slice();
    this.integers = integerColumns({ integer });
    this.branching = new PseudocostBranching(relaxation, this.integers);
  }

  async advance(clock: Clock): Promise<Refutation> {
    for (let visits = 1; ; visits++) {
      const node = this.pending.pop();
      if (!node) return { status: "refuted" };
      const x = this.visit(node, clock);
      if (x) return { status: "found", x };
      if (visits % 8 === 0) await clock.breathe();
      if (clock.expired() && this.pending.length > 0) return { status: "open" };
    }
  }

  root(): Root {
    const { presolved, pairs } = this.start;
    return { presolved, pairs: pairs && { ...pairs, etas: inSharedMemory(pairs.etas) } };
  }

  /** A vertex means nothing to another LP, which may hold other rows. */
  frontier(): Frontier<Node> {
    const nodes = this.pending.map(({ from = this.snapshot(), ...node }) => ({
      ...node,
      from: { ...from, vertex: undefined },
    }));
    return { nodes, learned: this.branching.tallies };
  }

  lowerCutoff(cutoff: number): void {
    this.relaxation.host.setCutoff(cutoff);
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** Splits the node, prunes it, or returns its point if that is a solution. */
  private visit(node: Node, clock: Clock): Float64Array | undefined {
    const { relaxation, branching } = this;
    if (node.from) this.restore(node.from);
    if (node.step) this.take(node.step, clock);
    let solvable = relaxation.solve(clock, RETRIES);
    if (node.step) branching.learn(node.step, solvable ? relaxation.budgetSlack : 0);
    if (solvable && ++this.nodes % WAKE_PERIOD === 0 && relaxation.wakeRows(clock)) solvable = relaxation.solve(clock);
    for (; solvable; solvable = relaxation.solve(clock, RETRIES)) {
      const branch = branching.choose({ lower: this.lower, upper: this.upper });
      if (branch) {
        this.split(node, branch, clock);
        return undefined;
      }
      if (relaxation.wakeRows(clock)) continue;
      this.pending.push({ share: node.share });
      return this.lp.point();
    }
    this.progress += node.share;
    return undefined;
  }

  private split({ share }: Node, branch: Branch, clock: Clock): void {
    const { relaxation } = this;
    relaxation.holdByReducedCost();
    clock.spend(8000 + 20 * relaxation.bigMs.length);
    // The side that takes less budget slack has the larger subtree, and is likelier to hold a solution.
    const upShare = Math.min(0.9, Math.max(0.1, branch.downGain / (branch.downGain + branch.upGain) || 0.5));
    const child = (up: boolean) => ({
      step: { branch, up, parentSlack: relaxation.budgetSlack },
      share: share * (up ? upShare : 1 - upShare),
    });
    this.pending.push({ ...child(upShare <= 0.5), from: this.snapshot() }, child(upShare > 0.5));
  }

  private take({ branch, up }: Step, clock: Clock): void {
    const { relaxation, pairs } = this;
    const { index, value } = branch;
    if (branch.kind === "integer") {
      if (up) this.narrow(index, Math.ceil(value), Infinity);
      else this.narrow(index, -Infinity, Math.floor(value));
    } else if (!up) {
      relaxation.states[index] = HELD;
      pairs?.noteHeld(index);
    } else if (relaxation.states[index] === OPEN) {
      relaxation.fail(index);
      pairs?.noteFailed(index, clock);
    } else if (relaxation.states[index] !== FAILED) relaxation.left.fill(-1);
  }

  private narrow(j: number, atLeast: number, atMost: number): void {
    const { lower, upper } = this;
    this.setBounds(j, Math.max(lower[j], atLeast), Math.min(upper[j], atMost));
  }

  private setBounds(j: number, lower: number, upper: number): void {
    this.lower[j] = lower;
    this.upper[j] = upper;
    this.lp.setBounds(j, lower, upper);
  }

  private snapshot(): Snapshot {
    const { states, bigMs, left } = this.relaxation;
    const copy = (sides: Float64Array) => (this.integers.length > 0 ? sides.slice() : sides);
    return {
      states: states.slice(),
      bigMs: bigMs.slice(),
      left: left.slice(),
      lower: copy(this.lower),
      upper: copy(this.upper),
      vertex: this.dense?.save(),
    };
  }

  private restore({ states, bigMs, left, lower, upper, vertex }: Snapshot): void {
    this.relaxation.states.set(states);
    this.relaxation.bigMs.set(bigMs);
    this.relaxation.left.set(left);
    for (const j of this.integers) this.setBounds(j, lower[j], upper[j]);
    if (vertex) this.dense?.restore(vertex);
  }
}
