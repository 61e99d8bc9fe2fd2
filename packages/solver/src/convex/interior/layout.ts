import type { SparseMatrix } from "@chancebound/core";

/** A dense part of the Hessian, of which the lower triangle is read. */
export interface Block {
  readonly columns: Int32Array;
  entry(a: number, b: number): number;
}

export interface Pattern {
  readonly variableCount: number;
  /** Its values may change between factorizations. */
  readonly rows: SparseMatrix;
  /** The first this many rows are constraints, whose weights grow without limit. The rest carry curvature. */
  readonly constraintCount: number;
  readonly equality: Uint8Array;
  readonly blocks: readonly Block[];
  /** The variables t of perspectives, each of which meets all the terms of its constraint. */
  readonly scales: readonly number[];
  /** Variables without bounds, which may have nothing on the diagonal. */
  readonly free: readonly number[];
}

/** Up to this many constraints are kept as unknowns of their own, which is more accurate than folding them in. */
const FEW_CONSTRAINTS = 64;

/** Where each variable and row sits in the dense system, or −1 if it is eliminated beforehand. */
function layOut({ variableCount, rows, constraintCount, equality }: Pattern, dense: Uint8Array) {
  let size = 0;
  let work = 0;
  const variables = Int32Array.from({ length: variableCount }, (_, j) => (dense[j] ? size++ : -1));
  const links = new Int32Array(variableCount);
  const kept = Int32Array.from({ length: rows.starts.length - 1 }, (_, i) => {
    let outer = 0;
    for (let e = rows.starts[i]; e < rows.starts[i + 1]; e++) if (!dense[rows.indices[e]]) outer++;
    const keep = outer > 1 || (i < constraintCount && (equality[i] === 1 || constraintCount <= FEW_CONSTRAINTS));
    const inner = rows.starts[i + 1] - rows.starts[i] - outer;
    for (let e = rows.starts[i]; e < rows.starts[i + 1]; e++)
      if (!dense[rows.indices[e]]) links[rows.indices[e]] += keep ? 1 : inner;
    if (!keep) work += inner * inner;
    return keep ? size++ : -1;
  });
  for (const count of links) work += Math.min(count, size) ** 2;
  return { variables, kept, size, work: work + size ** 3 / 3 + 20 * rows.values.length };
}

export function cheapestLayout(pattern: Pattern) {
  const { variableCount, blocks, scales, free } = pattern;
  const marked = (fill: number, exceptions: readonly number[]) => {
    const dense = new Uint8Array(variableCount).fill(fill);
    for (const j of exceptions) dense[j] = 1 - fill;
    for (const { columns } of blocks) for (const j of columns) dense[j] = 1;
    return dense;
  };
  const choices =
    variableCount <= 24
      ? [marked(1, [])]
      : [
          marked(0, free.length <= FEW_CONSTRAINTS ? [...scales, ...free] : scales),
          marked(1, scales.length > FEW_CONSTRAINTS ? scales : []),
        ];
  return choices
    .map((dense) => layOut(pattern, dense))
    .reduce((best, layout) => (layout.work < best.work ? layout : best));
}
