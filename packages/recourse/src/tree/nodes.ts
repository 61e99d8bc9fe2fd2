/** Limits on one variable, and the earlier ones on the way from the root. */
export interface Limits {
  readonly column: number;
  readonly lower: number;
  readonly upper: number;
  readonly earlier: Limits | undefined;
}

export interface TreeNode {
  bound: number;
  limits: Limits | undefined;
  readonly depth: number;
  /** What branching did to the parent's point, from which pseudocosts learn. */
  readonly origin?: { readonly column: number; readonly step: number; readonly bound: number };
}

/** The open nodes, as a binary heap with the least bound on top. */
export class OpenNodes {
  private readonly heap: TreeNode[] = [];

  get bound(): number {
    return this.heap[0]?.bound ?? Infinity;
  }

  push(node: TreeNode): void {
    const { heap } = this;
    let k = heap.length;
    for (; k > 0 && heap[(k - 1) >> 1].bound > node.bound; k = (k - 1) >> 1) heap[k] = heap[(k - 1) >> 1];
    heap[k] = node;
  }

  pop(): TreeNode | undefined {
    const { heap } = this;
    const [top, last] = [heap[0], heap.pop()];
    if (!last || heap.length === 0) return top;
    let k = 0;
    for (let child = 1; child < heap.length; k = child, child = 2 * k + 1) {
      if (child + 1 < heap.length && heap[child + 1].bound < heap[child].bound) child++;
      if (heap[child].bound >= last.bound) break;
      heap[k] = heap[child];
    }
    heap[k] = last;
    return top;
  }
}
