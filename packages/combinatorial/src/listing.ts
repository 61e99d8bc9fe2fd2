import { type Clock, type Problem, withoutIntegers } from "@chancebound/core/internal";
import { effectsOf, lawRows } from "@chancebound/probability/internal";
import { loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { blockKey, decompose, whyNotBlocks } from "./blocks.js";
import { type Copies, columnsOf, masterOf } from "./master.js";
import { feasibilityOracle } from "./oracle.js";
import { listPatterns, type Pattern } from "./patterns.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const SET_LISTING = "set-listing";

/** Undefined if the model falls into blocks of binary variables whose choices can be listed. */
export function whyNotSetListing(problem: Problem): string | undefined {
  const reason = whyNotBlocks(problem);
  if (reason) return reason;
  const effects = [...effectsOf(problem.chance.flatMap((constraint) => lawRows(problem, constraint))).values()];
  return effects.some(({ raisingHurts, loweringHurts }) => raisingHurts && loweringHurts)
    ? "a variable helps a chance constraint in some outcomes and hurts it in others"
    : undefined;
}

/**
 * Lists the choices that each block admits, and picks one for each by a MIP. Identical bins are listed once and only
 * counted, which removes their symmetry. `listingClock` limits the listing, without which there is no result. Returns whether it had one.
 */
export async function listSets({ problem, search, confirm }: IntegerTask, listingClock: Clock): Promise<boolean> {
  const { clock } = search;
  const program = boundedProgram(problem);
  const decomposition = decompose(problem, program);
  if (typeof decomposition === "string") return false;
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
    if (!patterns) return false;
    lists.set(key, patterns);
    for (const assumption of oracles.flatMap((oracle) => oracle.assumptions)) assumptions.add(assumption);
    const role = key + JSON.stringify(block.variables.map((j) => [program.cost[j], columns[j]]));
    classes.set(role, { patterns, blocks: [...(classes.get(role)?.blocks ?? []), block] });
  }
  const { master, pointOf } = masterOf(program, decomposition, [...classes.values()], columns);
  const raise = (bound: number) => search.raiseBound(bound, SET_LISTING, { assumptions: [...assumptions] });
  const solver = await loadSolver();
  raise(solver.solve(withoutIntegers(master), { clock }).bound);
  if (clock.expired()) return true;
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
  return true;
}
