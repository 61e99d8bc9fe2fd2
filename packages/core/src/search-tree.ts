/** The bookkeeping of branch and bound: the nodes that are open, and the least bound of those that are closed. */
export class SearchTree<Node extends { readonly bound: number }> {
  closedBound = Infinity;
  /** The next to visit is last. */
  private readonly open: Node[];

  constructor(
    root: Node,
    private readonly order: "best-first" | "depth-first",
  ) {
    this.open = [root];
  }

  /** During a visit, this and `bound` leave out the node itself. */
  get openCount(): number {
    return this.open.length;
  }

  get bound(): number {
    const candidates = this.order === "best-first" ? this.open.slice(-1) : this.open;
    return candidates.reduce((least, { bound }) => Math.min(least, bound), this.closedBound);
  }

  /** Notes a part of the feasible set that will not be searched further. It has no children. */
  close(bound: number): Node[] {
    this.closedBound = Math.min(this.closedBound, bound);
    return [];
  }

  /** Replaces the next node by its children, of which the last goes first. If the visit throws, the node stays open. */
  async expand(visit: (node: Node) => Promise<readonly Node[]>): Promise<void> {
    let nodes: readonly Node[] = this.open.splice(-1);
    try {
      if (nodes.length > 0) nodes = await visit(nodes[0]);
    } finally {
      for (const node of nodes) {
        const after = this.open.findLastIndex(({ bound }) => this.order === "depth-first" || bound >= node.bound);
        this.open.splice(after + 1, 0, node);
      }
    }
  }
}
