import { type LinearProgram, type LinearRow, packRows } from "@chancebound/core/internal";
import { type Block, type Decomposition, outsideOf } from "./blocks.js";
import type { Pattern } from "./patterns.js";

/** Blocks that can stand in for each other, so that only the number which take each pattern matters. */
export interface Copies {
  readonly blocks: readonly Block[];
  readonly patterns: readonly Pattern[];
}

/** Each variable's entries in the linking rows. */
export type Columns = readonly (readonly [row: number, value: number][])[];

export function columnsOf(linking: readonly LinearRow[], size: number): Columns {
  const columns = Array.from({ length: size }, (): [number, number][] => []);
  linking.forEach(({ indices, values }, i) => {
    for (let e = 0; e < indices.length; e++) columns[indices[e]].push([i, values[e]]);
  });
  return columns;
}

/** Dantzig and Wolfe's master problem: the variables outside the blocks, then one count for each pattern. */
export function masterOf(
  program: LinearProgram,
  { blocks, linking }: Decomposition,
  classes: readonly Copies[],
  columns: Columns,
) {
  const outside = outsideOf(blocks, program);
  const counts = classes.flatMap((copies, c) => copies.patterns.map((pattern) => ({ copies, c, pattern })));
  const sides = [...linking, ...classes.map(({ blocks: { length } }) => ({ lower: length, upper: length }))];
  const rows = sides.map(({ lower, upper }) => ({ indices: [] as number[], values: [] as number[], lower, upper }));
  const cost: number[] = [];
  const addColumn = (variables: readonly number[], extra: Columns[number]) => {
    const sums = new Map(extra);
    for (const [i, value] of variables.flatMap((j) => columns[j])) sums.set(i, (sums.get(i) ?? 0) + value);
    for (const [i, value] of sums) {
      rows[i].indices.push(cost.length);
      rows[i].values.push(value);
    }
    cost.push(variables.reduce((sum, j) => sum + program.cost[j], 0));
  };
  for (const j of outside) addColumn([j], []);
  for (const { copies, c, pattern } of counts) {
    addColumn(
      pattern.map((place) => copies.blocks[0].variables[place]),
      [[linking.length + c, 1]],
    );
  }
  const joined = (own: ArrayLike<number>, of: (copies: Copies) => number) => [
    ...outside.map((j) => own[j]),
    ...counts.map(({ copies }) => of(copies)),
  ];
  const master: LinearProgram = {
    cost: Float64Array.from(cost),
    offset: program.offset,
    lower: Float64Array.from(joined(program.lower, () => 0)),
    upper: Float64Array.from(joined(program.upper, (copies) => copies.blocks.length)),
    integer: Uint8Array.from(joined(program.integer, () => 1)),
    rows: packRows(rows),
  };
  const pointOf = (solution: Float64Array) => {
    const x = new Float64Array(program.cost.length);
    const filled = classes.map(() => 0);
    for (const [k, j] of outside.entries()) x[j] = solution[k];
    counts.forEach(({ copies, c, pattern }, k) => {
      for (let taken = 0; taken < solution[outside.length + k]; taken++) {
        const { variables } = copies.blocks[filled[c]++];
        for (const place of pattern) x[variables[place]] = 1;
      }
    });
    return x;
  };
  return { master, pointOf };
}
