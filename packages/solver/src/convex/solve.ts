import {
  CONVEX_TOLERANCE,
  CUTTING_GAP,
  DUALITY_GAP,
  hasIntegers,
  startClock,
  unpackRows,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { Certificate } from "../linear/certificate.js";
import { loadSolver } from "../linear/runtime.js";
import { blockRay, cutUntilClosed, cutUntilFeasible, separate } from "./cutting.js";
import { OuterApproximation } from "./outer.js";
import { type Prepared, prepare } from "./prepare.js";
import type { ConvexOptions, ConvexOutcome, ConvexProgram } from "./program.js";
import { blockingTouch, improves, recessionProgram } from "./rays.js";
import { ConvexSearch } from "./search.js";
import { measure } from "./tangent.js";
import { convexUnits, innerPoint } from "./units.js";
import { type Lead, propose } from "./working-set.js";

const ROOT_ROUNDS = 30;

/** Weak duality for the LP over the rows and the lead's cuts, with the lead's multipliers. */
function dualBound(program: Prepared, { cuts, multipliers }: Lead): number {
  const certificate = new Certificate(program.cost, [...unpackRows(program.rows), ...cuts], multipliers);
  return certificate.over(program).bound + program.offset;
}

async function followLead(search: ConvexSearch, program: Prepared): Promise<Lead | undefined> {
  const { gap, clock } = search.settings;
  const lead = await propose(program, Math.min(gap, DUALITY_GAP) / 4, clock);
  const before = search.objective;
  for (const point of lead?.points ?? []) if (search.objective === before) search.consider(point);
  return lead;
}

function cutAt(outer: OuterApproximation, lead: Lead | undefined): void {
  lead?.touches.forEach((touch, c) => {
    if (touch) outer.cut(c, touch);
  });
}

/** Oracles have no tangent to begin with, and may be infinite in places. Finds a point where they are not. */
function cutOracles(search: ConvexSearch, outer: OuterApproximation, lead: Lead | undefined): void {
  const { program } = search;
  const centre = innerPoint(program, convexUnits(program));
  const usable = (point?: Float64Array) =>
    point && program.curved.every((one) => one.kind === "terms" || measure(one, point).touch);
  const inside = [program.start, centre, lead?.points.at(-1)].find(usable);
  search.inside = inside;
  program.curved.forEach((constraint, c) => {
    const touch = inside && constraint.kind === "oracle" && measure(constraint, inside).touch;
    if (touch) outer.cut(c, touch);
  });
}

async function findCurvedRay(original: ConvexProgram, search: ConvexSearch): Promise<Float64Array | undefined> {
  const { program, settings } = search;
  const recession = recessionProgram(original, program);
  if (recession.convex.length === 0 || original.objective) return undefined;
  const { x: found } = await solveConvex(recession, { clock: settings.clock, feasible: true });
  if (
    !found ||
    !improves(
      original.cost,
      found,
      recession.upper.map((side, j) => side - recession.lower[j]),
    )
  )
    return undefined;
  const units = convexUnits(program);
  const ray = units.map((_, j) => found[j] ?? 0);
  const from = { x: search.inside ?? innerPoint(program, units), ray };
  const others = program.curved.filter((one) => one.kind === "oracle" || one.scale === undefined);
  return others.some((one) => blockingTouch(search, one, from, units)) ? undefined : ray;
}

/** Outer approximation (Duran and Grossmann 1986): the MIP picks the integers, and the rest is solved for them. */
async function branchAndCut(original: ConvexProgram, search: ConvexSearch, outer: OuterApproximation): Promise<void> {
  const { program, settings } = search;
  const { clock, gap } = settings;
  const model = outer.open(true);
  const n = original.cost.length;
  const mixed = original.integer.includes(0);
  const visits = new Map<string, number>();
  const complete = async (point: Float64Array) => {
    const fix = (side: number, j: number) => (program.integer[j] ? point[j] : side);
    const lead = await followLead(search, {
      ...program,
      lower: program.lower.map(fix),
      upper: program.upper.map(fix),
    });
    if (lead) return cutAt(outer, lead);
    const fixed = {
      ...original,
      lower: original.lower.map(fix),
      upper: original.upper.map(fix),
      integer: new Uint8Array(n),
    };
    const { x } = await solveConvex(fixed, {
      clock,
      gap,
      feasible: settings.feasible,
      start: program.start?.slice(0, n),
    });
    if (x) search.consider(program.cost.map((_, j) => x[j] ?? point[j]));
  };
  // Early polyhedra are too loose to be worth solving to the end.
  for (let mipGap = Math.max(gap / 2, 1e-2); !search.closed() && !clock.expired(); ) {
    await clock.breathe();
    const found: Float64Array[] = [];
    const cutoff = search.objective;
    const outcome = model.solve({ clock, gap: mipGap, cutoff, onSolution: (x) => found.push(x) });
    search.raise(outcome.bound);
    if (outcome.status === "unbounded" && blockRay(search, outer, outcome)) continue;
    if (!outcome.x || outcome.ray) return;
    for (const point of found.slice(-6, -1)) separate(search, outer, point);
    const measures = separate(search, outer, outcome.x);
    const key = outcome.x.filter((_, j) => program.integer[j]).join();
    const seen = visits.get(key) ?? 0;
    visits.set(key, seen + 1);
    if (mixed && seen === 0) await complete(outcome.x);
    await settings.onRound?.({
      bound: Math.min(search.bound, search.objective),
      x: search.objective < cutoff ? search.x : undefined,
    });
    const exact = mipGap <= gap / 2;
    if (exact && seen >= (mixed ? 30 : 3))
      return settings.feasible ? cutUntilFeasible(search, outer, model, measures) : undefined;
    if (seen > 0 || search.closed(3 * mipGap)) mipGap = Math.max(gap / 2, mipGap / 10);
  }
}

async function solveByCuts(original: ConvexProgram, search: ConvexSearch, lead: Lead | undefined): Promise<void> {
  const { program, settings } = search;
  const solver = await loadSolver();
  const integer = hasIntegers(program);
  if (lead?.converged && !integer) {
    const cuts = lead.cuts.filter((cut) => cut !== undefined);
    search.raise(solver.solve(withRows(withoutIntegers(program), cuts), { clock: settings.clock }).bound);
    if (search.closed(Math.max(settings.gap, CUTTING_GAP))) return;
  }
  const outer = new OuterApproximation(solver, program);
  try {
    cutOracles(search, outer, lead);
    cutAt(outer, lead);
    const model = outer.open(false);
    if (!lead?.converged && model.solve(settings).bound === -Infinity) {
      search.ray = await findCurvedRay(original, search);
    }
    if (search.ray) return;
    const last = await cutUntilClosed(search, outer, model, integer ? ROOT_ROUNDS : undefined);
    if (search.ray || search.closed()) return;
    if (integer) {
      // The first MIP may take seconds, in which the bound of the root should be known.
      await settings.onRound?.({ bound: Math.min(search.bound, search.objective) });
      await branchAndCut(original, search, outer);
    } else if (last && settings.feasible) await cutUntilFeasible(search, outer, model, last);
  } finally {
    outer.dispose();
  }
}

/**
 * Minimizes over linear rows and convex constraints. The interior point only proposes a solution and tangents.
 * The bound is that of a linear program over such tangents, so it is valid however the run ends.
 */
export async function solveConvex(original: ConvexProgram, options: ConvexOptions = {}): Promise<ConvexOutcome> {
  const {
    clock = startClock(),
    feasible = false,
    gap = hasIntegers(original) ? CUTTING_GAP : CONVEX_TOLERANCE,
  } = options;
  if (original.lower.some((side, j) => side > original.upper[j])) return { status: "infeasible", bound: Infinity };
  const program = prepare(original, options.start);
  const search = new ConvexSearch(original, program, { gap, feasible, clock, onRound: options.onRound });
  // A linear program goes to HiGHS first, whose vertices are cleaner.
  const lead = program.curved.length > 0 ? await followLead(search, program) : undefined;
  if (lead) search.raise(dualBound(program, lead));
  if (!search.closed() && !clock.expired()) await solveByCuts(original, search, lead);
  if (program.curved.length === 0 && !search.x && search.bound < Infinity) await followLead(search, program);
  if (search.ray && !search.x) {
    const anywhere = await solveConvex(
      { ...original, cost: original.cost.map(() => 0), objective: undefined },
      { clock, feasible, start: options.start },
    );
    if (anywhere.status === "infeasible") return anywhere;
    const { x } = anywhere;
    if (x) search.consider(program.cost.map((_, j) => x[j] ?? 0));
  }
  return search.outcome();
}
