import { SearchTree } from "@chancebound/core/internal";
import type { Engine } from "./engine.js";
import type { NodeSolver } from "./node-solver.js";
import type { OpenNode, Pass } from "./nodes.js";

/** The open nodes of one pass: best first with dives, or depth first where cuts are local. */
export class Tree {
  private readonly open: SearchTree<OpenNode>;

  constructor(
    private readonly engine: Engine,
    private readonly nodes: NodeSolver,
    root: OpenNode,
    private readonly pass: Pass,
  ) {
    this.open = new SearchTree(root, engine.hasLocalCuts ? "depth-first" : "best-first");
  }

  /** The least bound of the open nodes. */
  get bound(): number {
    return this.open.bound;
  }

  get isExhausted(): boolean {
    return this.open.openCount === 0;
  }

  /** Solves the next node. If that throws, the node stays open. */
  async step(): Promise<void> {
    const { open, pass, engine } = this;
    const node = open.take();
    let children = node ? [node] : [];
    try {
      if (node) children = await this.nodes.solve(node, pass);
    } finally {
      const least = engine.hasLocalCuts ? 0 : Math.min(open.bound, ...children.map(({ bound }) => bound));
      open.add(children.toReversed(), {
        dive: !(children[0]?.bound > least + pass.diveReach * (pass.cutoff() - least)),
      });
    }
    await engine.host.catchUp?.(false);
    await engine.clock.breathe();
  }

  /** Solves up to this many nodes. */
  async explore(most: number, isDone = () => false): Promise<void> {
    for (let count = 0; count < most && !this.isExhausted && !this.engine.clock.expired() && !isDone(); count++)
      await this.step();
  }
}
