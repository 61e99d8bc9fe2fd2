import TinyQueue from "tinyqueue";

/** The bookkeeping of branch and bound: the nodes that are open, and the least bound of those that are closed. */
export class SearchTree<Node extends { readonly bound: number }> {
  closedBound = Infinity;
  /** These go before any that wait, the last first. */
  private readonly stack: Node[];
  /** The least bound goes first, and of equal ones the latest. */
  private readonly waiting = new TinyQueue<{ readonly node: Node; readonly arrival: number }>(
    [],
    (one, other) => one.node.bound - other.node.bound || other.arrival - one.arrival,
  );
  private arrivals = 0;

  constructor(
    root: Node,
    private readonly order: "best-first" | "depth-first",
  ) {
    this.stack = [root];
  }

  /** During a visit, this and `bound` leave out the node itself. */
  get openCount(): number {
    return this.stack.length + this.waiting.length;
  }

  get bound(): number {
    const rest = Math.min(this.closedBound, this.waiting.peek()?.node.bound ?? Infinity);
    return this.stack.reduce((least, { bound }) => Math.min(least, bound), rest);
  }

  /** Notes a part of the feasible set that will not be searched further. It has no children. */
  close(bound: number): Node[] {
    this.closedBound = Math.min(this.closedBound, bound);
    return [];
  }

  /** Removes the next node to visit. */
  take(): Node | undefined {
    return this.stack.pop() ?? this.waiting.pop()?.node;
  }

  /** Opens a node's children, of which the last goes first. In a dive it does so whatever its bound. */
  add(children: readonly Node[], { dive = false } = {}): void {
    for (const [position, node] of children.entries()) {
      if (this.order === "depth-first" || (dive && position === children.length - 1)) this.stack.push(node);
      else this.waiting.push({ node, arrival: this.arrivals++ });
    }
  }

  /** Replaces the next node by its children. If the visit throws, the node stays open. */
  async expand(visit: (node: Node) => Promise<readonly Node[]>): Promise<void> {
    const node = this.take();
    if (!node) return;
    let nodes: readonly Node[] = [node];
    try {
      nodes = await visit(node);
    } finally {
      this.add(nodes);
    }
  }
}
