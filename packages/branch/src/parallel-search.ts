import { type Clock, limitEffort, type PureTask, pureTask, WorkerPool } from "@chancebound/core/internal";
import type { FeasibilitySearch, Refutation } from "./feasibility-search.js";

/** A stack is searched for this effort at a time, or for so many times the effort of taking it up if that is more. */
const SLICE_EFFORT = 0.15;
const SLICE_PER_RESUMPTION = 20;
/** A search that is over within this many slices is not worth dividing. */
const SOLO_SLICES = 3;
/** The most threads that can work on one search. It does not follow the machine, or else the result would. */
const STACKS = 16;

/** What is left of a depth-first search, as plain data. */
export interface Frontier<Node> {
  /** The shallowest comes first. */
  readonly nodes: readonly Node[];
  /** Sums of observations that guide the branching, so that what two stacks have learned can be added up. */
  readonly learned: Float64Array;
}

interface Slice<Root, Node> extends Frontier<Node> {
  readonly root: Root;
  readonly cutoff: number;
  readonly effort: number;
}

export type SliceTask<Root, Node> = PureTask<
  Slice<Root, Node>,
  Frontier<Node> & { verdict: Refutation; progress: number }
>;

/** A search whose open nodes can be taken up elsewhere, from the same root. */
export interface DivisibleSearch<Root, Node> extends FeasibilitySearch {
  readonly task: SliceTask<Root, Node>;
  root(): Root;
  frontier(): Frontier<Node>;
}

/** The task that takes up a frontier and searches on for a while. `module` must export it as `task`. */
export function sliceTask<Root, Node>(
  module: string | undefined,
  resume: (root: Root, frontier: Frontier<Node>, clock: Clock) => Promise<DivisibleSearch<Root, Node>>,
): SliceTask<Root, Node> {
  return pureTask(module, async ({ root, cutoff, effort, ...frontier }, clock) => {
    const search = await resume(root, frontier, clock);
    try {
      if (cutoff < Infinity) search.lowerCutoff(cutoff);
      const verdict = await search.advance(limitEffort(clock, Math.max(effort, SLICE_PER_RESUMPTION * clock.effort())));
      return { ...search.frontier(), verdict, progress: search.progress };
    } finally {
      search.dispose();
    }
  });
}

/**
 * Divides a long search into stacks of nodes, which are searched in slices on any number of threads. A stack hands its
 * shallowest nodes to new ones as others run out.
 */
export class ParallelSearch<Root, Node> implements FeasibilitySearch {
  progress = 0;
  private soloEffort: number;
  private cutoff = Infinity;
  private divided: { readonly root: Root; readonly learned: Float64Array } | undefined;
  private readonly pool;

  constructor(
    private readonly solo: DivisibleSearch<Root, Node>,
    threads: number,
    private readonly sliceEffort = SLICE_EFFORT,
  ) {
    this.soloEffort = SOLO_SLICES * sliceEffort;
    this.pool = new WorkerPool(solo.task, threads);
  }

  async advance(clock: Clock): Promise<Refutation> {
    const { solo, pool, sliceEffort } = this;
    if (!this.divided) {
      const start = clock.effort();
      const verdict = await solo.advance(limitEffort(clock, this.soloEffort));
      this.soloEffort -= clock.effort() - start;
      this.progress = solo.progress;
      if (verdict.status !== "open" || clock.expired()) return verdict;
      const { nodes, learned } = solo.frontier();
      this.divided = { root: solo.root(), learned };
      solo.dispose();
      this.submit({ ...this.divided, nodes, effort: sliceEffort }, clock);
    }
    const { root, learned } = this.divided;
    while (pool.size > 0) {
      if (clock.expired()) return { status: "open" };
      const { order, outcome } = await pool.collect(clock);
      this.progress += outcome.progress;
      for (let e = 0; e < learned.length; e++) learned[e] += outcome.learned[e] - order.learned[e];
      // One node may need more than a slice.
      const isStuck = outcome.progress === 0 && outcome.verdict.status === "open";
      this.submit({ root, learned, nodes: outcome.nodes, effort: isStuck ? 2 * order.effort : sliceEffort }, clock);
      // A point that was found under an older cutoff is still on its stack, and comes up again if it meets this one.
      if (outcome.verdict.status === "found" && order.cutoff === this.cutoff) return outcome.verdict;
    }
    return { status: "refuted" };
  }

  lowerCutoff(cutoff: number): void {
    this.cutoff = cutoff;
    if (!this.divided) this.solo.lowerCutoff(cutoff);
  }

  dispose(): void {
    if (!this.divided) this.solo.dispose();
    this.pool.clear();
  }

  private submit({ nodes, ...slice }: Omit<Slice<Root, Node>, "cutoff">, clock: Clock): void {
    const { pool, cutoff } = this;
    if (nodes.length === 0) return;
    const handed = Math.min(nodes.length, STACKS - pool.size) - 1;
    const learned = slice.learned.slice();
    for (const stack of [nodes.slice(handed), ...nodes.slice(0, handed).map((node) => [node])])
      pool.submit({ ...slice, learned, nodes: stack, cutoff }, clock);
  }
}
