import {
  type Clock,
  DUALITY_GAP,
  dot,
  hasIntegers,
  type StopOptions,
  startClock,
  withoutIntegers,
} from "@chancebound/core/internal";
import { loadSolver, type Outcome, ontoBounds, type Solver } from "@chancebound/solver/internal";
import { entryCount, normalized, rowCount, rowValues, type ScenarioBlock, type ScenarioProgram } from "./blocks.js";
import { CutProgram } from "./cuts.js";
import { satisfies, siftWithHighs } from "./linear.js";
import { Selection } from "./selection.js";
import { Sifting } from "./sifting.js";
import { naturalUnits, WorkingSet } from "./working-set.js";

export interface ScenarioOptions extends StopOptions {
  /** Asks for a vertex, whose bounds and rows hold to the last digits, in place of a point just inside. */
  readonly vertex?: boolean;
  /** With whole-number variables: the relative gap at which the search stops. */
  readonly gap?: number;
  /** Overrides the choice that is made from the problem's shape. */
  readonly algorithm?: "interior-point" | "highs";
}

/** Up to this many rows, HiGHS takes a table whole. */
const FEW_ROWS = 150;
/** The relative difference between bound and objective that counts as none. */
const TIGHT = 1e-8;
/** In seconds past the time limit, for turning the cuts found so far into a bound. */
const GRACE = 0.2;

const totalRows = (blocks: readonly ScenarioBlock[]) => blocks.reduce((sum, block) => sum + rowCount(block), 0);

/** The interior point stores every row densely over its working columns, whose number grows with S. */
function suitsInteriorPoint({ program, blocks }: ScenarioProgram): boolean {
  const rows = totalRows(blocks);
  const entries = blocks.reduce((sum, block) => sum + entryCount(block), 0);
  const sideRows = program.rows.lower.length;
  const width = Math.min(program.cost.length, 100 + 2 * sideRows);
  return width <= 2000 && entries > 0.05 * width * (rows + sideRows);
}

/** At a vertex, about as many rows sit on their kinks as there are variables off their bounds. */
function near({ program, blocks }: ScenarioProgram, x: Float64Array): Selection[] {
  const inside = x.filter((value, j) => value > program.lower[j] && value < program.upper[j]).length;
  const count = 2 + (FEW_ROWS + inside) / blocks.length;
  return blocks.map((block) => Selection.around(block, rowValues(block, x), count));
}

/** Puts variables that an interior point left next to a bound on it. */
function snapped({ program }: ScenarioProgram, x: Float64Array, units: Float64Array): Float64Array {
  const reach = DUALITY_GAP * x.reduce((most, value, j) => Math.max(most, Math.abs(value) / units[j]), 0);
  return ontoBounds(x, program, (j) => reach * units[j]);
}

/** Starts from Markov's relaxation, and leaves to HiGHS whatever the interior point does not suit or settle. */
async function solveContinuous(
  solver: Solver,
  problem: ScenarioProgram,
  cuts: CutProgram,
  { clock, vertex, algorithm }: ScenarioOptions & { clock: Clock },
): Promise<Outcome> {
  const { program, blocks } = problem;
  const { status, x: start, duals } = cuts.solve(clock);
  if (status === "infeasible") return { status, bound: Infinity };
  const first =
    status === "optimal" && start && duals ? { x: start, reducedCosts: cuts.reducedCosts(duals) } : undefined;
  if (first && blocks.every((block) => satisfies(block, first.x))) return { status, bound: cuts.bound, x: first.x };
  let guess = start ?? program.lower.map((side, j) => Math.min(program.upper[j], Math.max(side, 0)));

  let inside: Outcome | undefined;
  if (algorithm ? algorithm === "interior-point" : suitsInteriorPoint(problem)) {
    const units = naturalUnits(problem);
    const sifting = new Sifting(problem, new WorkingSet(problem, units, first), cuts, guess, clock);
    const solved = await sifting.run();
    const { x } = sifting;
    const proof = cuts.solve(startClock({ timeLimit: clock.secondsLeft() + GRACE }));
    if (proof.status === "infeasible") return { status: "infeasible", bound: Infinity };
    const size = x.reduce((sum, value, j) => sum + Math.abs(program.cost[j] * value), 0);
    const tight = Math.abs(dot(program.cost, x) + program.offset - cuts.bound) <= TIGHT * size;
    if (solved && tight) inside = { status: "optimal", bound: cuts.bound, x };
    if (inside && !vertex) return inside;
    guess = snapped(problem, x, units);
  }
  const outcome = await siftWithHighs(solver, program, near(problem, guess), { clock });
  return inside && outcome.status !== "optimal" ? inside : { ...outcome, bound: Math.max(outcome.bound, cuts.bound) };
}

/**
 * Minimizes over S and the blocks. Large dense tables go to an interior point that exploits their structure. It only
 * proposes cuts: the bound is HiGHS's over those, so it is valid even when the run is cut short.
 */
export async function solveScenarioProgram(given: ScenarioProgram, options: ScenarioOptions = {}): Promise<Outcome> {
  const { program } = given;
  const { gap, algorithm } = options;
  const clock = startClock(options);
  const solver = await loadSolver();
  const blocks = given.blocks.map(normalized);
  if (!algorithm && totalRows(blocks) <= FEW_ROWS) {
    return siftWithHighs(solver, program, blocks.map(Selection.whole), { clock, gap });
  }
  const continuous = { program: withoutIntegers(program), blocks };
  const cuts = new CutProgram(solver, continuous);
  try {
    const vertex = options.vertex && !hasIntegers(program);
    const relaxed = await solveContinuous(solver, continuous, cuts, { clock, vertex, algorithm });
    if (!hasIntegers(program) || relaxed.status === "infeasible") return relaxed;
    const selections = relaxed.x ? near(continuous, relaxed.x) : blocks.map(Selection.whole);
    for (const selection of selections) selection.unfold();
    const outcome = await siftWithHighs(solver, program, selections, { clock, gap });
    return { ...outcome, bound: Math.max(outcome.bound, relaxed.bound) };
  } finally {
    cuts.dispose();
  }
}
