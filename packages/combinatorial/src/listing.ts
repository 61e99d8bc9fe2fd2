import {
  type Clock,
  type LinearProgram,
  type LinearRow,
  type Problem,
  packRows,
  withoutIntegers,
} from "@chancebound/core/internal";
import { loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { type Block, blockKey, type Decomposition, decompose } from "./blocks.js";
import { feasibilityOracle } from "./oracle.js";
import { listPatterns, type Pattern } from "./patterns.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const SET_LISTING = "set-listing";

/** Blocks that can stand in for each other, so that only the number which take each pattern matters. */
interface Copies {
  readonly blocks: Block[];
  readonly patterns: readonly Pattern[];
}

/** Each variable's entries in the linking rows. */
type Columns = readonly (readonly [row: number, value: number][])[];

/** Undefined if the model falls into blocks of binary variables whose choices can be listed. */
export function whyNotSetListing(problem: Problem): string | undefined {
  const found = decompose(problem, boundedProgram(problem));
  return typeof found === "string" ? found : undefined;
}

function columnsOf(linking: readonly LinearRow[], size: number): Columns {
  const columns = Array.from({ length: size }, (): [number, number][] => []);
  linking.forEach(({ indices, values }, i) => {
    for (let e = 0; e < indices.length; e++) columns[indices[e]].push([i, values[e]]);
  });
  return columns;
}

/** Dantzig and Wolfe's master problem with all its columns: the variables outside the blocks, then one count for each pattern. */
function masterOf(
  program: LinearProgram,
  { blocks, linking }: Decomposition,
  classes: readonly Copies[],
  columns: Columns,
) {
  const inBlocks = new Set(blocks.flatMap(({ variables }) => variables));
  const outside = [...program.cost.keys()].filter((j) => !inBlocks.has(j));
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

/**
 * Lists the choices that each block admits, and picks one for each by a MIP. Identical bins are listed once and only
 * counted, which removes their symmetry. `listingClock` limits the listing, without which there is no result.
 */
export async function listSets({ problem, search, confirm }: IntegerTask, listingClock: Clock): Promise<void> {
  const { clock } = search;
  const program = boundedProgram(problem);
  const decomposition = decompose(problem, program);
  if (typeof decomposition === "string") return;
  const columns = columnsOf(decomposition.linking, program.cost.length);
  const lists = new Map<string, readonly Pattern[]>();
  const classes = new Map<string, Copies>();
  const assumptions = new Set<string>();
  for (const block of decomposition.blocks) {
    const key = blockKey(problem, program, block);
    const oracles = lists.has(key)
      ? []
      : block.chance.map((constraint) => feasibilityOracle(problem, constraint, clock));
    const patterns = lists.get(key) ?? (await listPatterns(block, { oracles, box: program, clock: listingClock }));
    if (!patterns) return;
    lists.set(key, patterns);
    for (const assumption of oracles.flatMap((oracle) => oracle.assumptions)) assumptions.add(assumption);
    const role = key + JSON.stringify(block.variables.map((j) => [program.cost[j], columns[j]]));
    classes.set(role, { patterns, blocks: [...(classes.get(role)?.blocks ?? []), block] });
  }
  const { master, pointOf } = masterOf(program, decomposition, [...classes.values()], columns);
  const raise = (bound: number) => search.raiseBound(bound, SET_LISTING, { assumptions: [...assumptions] });
  const solver = await loadSolver();
  raise(solver.solve(withoutIntegers(master), { clock }).bound);
  if (clock.expired()) return;
  assumptions.add(MIP_ASSUMPTION);
  const found: Float64Array[] = [];
  const { bound, x } = solver.solve(master, {
    clock,
    gap: search.settings.gap / 2,
    cutoff: search.incumbent()?.objective,
    onSolution: (solution) => found.push(solution),
    onBound: raise,
  });
  // A pattern too near its level to be refuted may not be confirmed either, and an earlier solution then serves.
  for (const solution of [...found, ...(x ? [x] : [])].reverse())
    if (await confirm(pointOf(solution), SET_LISTING)) break;
  raise(bound);
}
