import {
  type ChanceConstraint,
  componentLocator,
  connectedGroups,
  type LinearProgram,
  type LinearRow,
  type Problem,
  type SparseVector,
  unpackRows,
} from "@chancebound/core/internal";
import { isBinary } from "@chancebound/probability/internal";
import { boundedProgram } from "./task.js";

/** Binary variables that only linking rows tie to the rest of the model: a bin, a room, a vehicle. */
export interface Block {
  /** In ascending order. */
  readonly variables: readonly number[];
  readonly chance: readonly ChanceConstraint[];
  /** The ordinary constraints on these variables alone. */
  readonly rows: readonly LinearRow[];
}

export interface Decomposition {
  readonly blocks: readonly Block[];
  readonly linking: readonly LinearRow[];
}

/** The variables that are in no block. */
export function outsideOf(blocks: readonly Block[], { cost }: LinearProgram): number[] {
  const inBlocks = new Set(blocks.flatMap(({ variables }) => variables));
  return [...cost.keys()].filter((j) => !inBlocks.has(j));
}

const variablesOf = ({ rows }: ChanceConstraint) =>
  rows.flatMap(({ fixed, multipliers }) => [...fixed.indices, ...multipliers.indices]);

/** Splits the model into blocks, one for each set of chance constraints that share variables. Or says why it cannot. */
export function decompose(problem: Problem, program: LinearProgram): Decomposition | string {
  if (!problem.chance.every((constraint) => variablesOf(constraint).every((j) => isBinary(program, j))))
    return "a chance constraint has a variable that is not binary";
  const groups = connectedGroups(problem.chance, variablesOf);
  const owners = new Map(groups.flatMap((group, b) => group.flatMap(variablesOf).map((j) => [j, b] as const)));
  const rows = unpackRows(program.rows);
  const ownersOf = ({ indices }: LinearRow) => [...new Set(Array.from(indices, (j) => owners.get(j)))];
  // A binary that switches a block on belongs to it, though no chance row names it.
  for (const row of rows) {
    const [owner, ...others] = ownersOf(row).filter((b) => b !== undefined);
    const loose = Array.from(row.indices).filter((j) => !owners.has(j));
    if (owner !== undefined && others.length === 0 && loose.length === 1 && isBinary(program, loose[0]))
      owners.set(loose[0], owner);
  }
  const blocks = groups.map((chance) => ({ variables: [] as number[], chance, rows: [] as LinearRow[] }));
  for (const [j, b] of [...owners].sort(([a], [c]) => a - c)) blocks[b].variables.push(j);
  const linking: LinearRow[] = [];
  for (const row of rows) {
    const [owner, ...others] = ownersOf(row);
    (owner !== undefined && others.length === 0 ? blocks[owner].rows : linking).push(row);
  }
  return { blocks, linking };
}

/** Equal for blocks that admit the same choices, variable for variable in order. */
export function blockKey(problem: Problem, program: LinearProgram, { variables, chance, rows }: Block): string {
  const places = new Map(variables.map((j, place) => [j, place]));
  const local = ({ indices, values }: SparseVector) => [Array.from(indices, (j) => places.get(j)), Array.from(values)];
  const locate = componentLocator(problem);
  const seen = new Map<number, number>();
  /** Independent copies of one law are interchangeable, as long as the rows share them alike. */
  const identity = (component: number) => {
    const { source, index } = locate(component);
    const recipe = source.kind === "laws" ? source.laws[index].recipe : undefined;
    if (!seen.has(component)) seen.set(component, seen.size);
    return recipe ? [recipe, seen.get(component)] : component;
  };
  const described = [
    variables.map((j) => [program.lower[j], program.upper[j]]),
    rows.map((row) => [local(row), row.lower, row.upper]),
    chance.map((constraint) => [
      constraint.risk,
      constraint.rows.map(({ fixed, components, multipliers, offsets }) => [
        [local(fixed), fixed.constant],
        [Array.from(components, identity), local(multipliers), [...multipliers.starts], [...offsets]],
      ]),
    ]),
  ];
  return JSON.stringify(described, (_, value) => (value === Infinity || value === -Infinity ? String(value) : value));
}

/** Undefined if the model falls into two or more blocks. */
export function whyNotBlocks(problem: Problem): string | undefined {
  const found = problem.chance.length > 1 && decompose(problem, boundedProgram(problem));
  if (typeof found === "string") return found;
  return found && found.blocks.length > 1 ? undefined : "it has no chance constraints on separate variables";
}
