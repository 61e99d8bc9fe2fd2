import {
  boxBoundsCost,
  type Clock,
  dot,
  HEURISTIC_GAP,
  hasIntegers,
  type LinearProgram,
  limitEffort,
  NEARLY_WHOLE,
  unpackRows,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import {
  type HingeLp,
  loadSolver,
  openHingeLp,
  suitsDenseSimplex,
  withImpliedFixings,
} from "@chancebound/solver/internal";
import { HeldRows } from "./held-rows.js";

/** A solution of a scenario model. An objective of −∞ means that the model was proved unbounded. */
export interface Found {
  readonly x: Float64Array;
  readonly objective: number;
}

const MAX_DEPTH = 1000;

function foundAt({ cost, offset }: LinearProgram, x: Float64Array): Found {
  return { x, objective: dot(cost, x) + offset };
}

export function withIntegersAt(program: LinearProgram, x: Float64Array): LinearProgram {
  const fix = (side: number, j: number) => (program.integer[j] ? Math.round(x[j]) + 0 : side);
  if (!hasIntegers(program)) return program;
  const fixed = withoutIntegers({ ...program, lower: program.lower.map(fix), upper: program.upper.map(fix) });
  return { ...fixed, ...withImpliedFixings(fixed) };
}

async function reoptimizeInHighs(model: ScenarioModel, guide: Float64Array, clock: Clock): Promise<Found | undefined> {
  const solver = await loadSolver();
  const held = new HeldRows(model, guide);
  let { program } = model;
  for (let rows = held.tightest(guide); ; ) {
    program = withRows(program, rows);
    const { status, x } = solver.solve(program, { clock, gap: 10 * HEURISTIC_GAP });
    if (!x) return undefined;
    rows = status === "unbounded" ? held.remaining(x) : held.broken(x);
    if (rows.length === 0) return status === "unbounded" ? { x, objective: -Infinity } : foundAt(program, x);
  }
}

async function openHeld(model: ScenarioModel, guide: Float64Array, clock: Clock) {
  const { program } = model;
  const shape = scenarioShape(model);
  const held = new HeldRows(model, guide);
  const lp = await openHingeLp(program, shape);
  for (const row of [...unpackRows(program.rows), ...held.tightest(guide)]) lp.addRow(row);
  lp.setCost(program.cost);
  lp.moveTo(guide);
  clock.spend(2 * shape.entries + 300 * shape.rows);
  const addBroken = () => {
    const rows = held.broken(lp.x);
    for (const row of rows) lp.addRow(row);
    clock.spend(2000 + shape.entries);
    return rows.length > 0;
  };
  return { lp, addBroken };
}

/** Gives up the scenarios that the guide meets worst, and optimizes over the rest. Integers stay as in the guide. */
export async function reoptimize(model: ScenarioModel, guide: Float64Array, clock: Clock): Promise<Found | undefined> {
  const fixed = { ...model, program: withIntegersAt(model.program, guide) };
  const { lp, addBroken } = await openHeld(fixed, guide, clock);
  try {
    do {
      await clock.breathe();
      const status = lp.solve(clock);
      if (status === "infeasible" || clock.secondsLeft() === 0) return undefined;
      if (status !== "optimal") return await reoptimizeInHighs(fixed, guide, clock);
    } while (addBroken());
    return foundAt(fixed.program, lp.point());
  } finally {
    lp.dispose();
  }
}

/** A plain depth-first search over the integers. On small dense programs it is far ahead of a full MIP solver. */
function dive(lp: HingeLp, program: LinearProgram, addBroken: () => boolean, clock: Clock): Found | undefined {
  const [lower, upper] = [program.lower.slice(), program.upper.slice()];
  let best: Found | undefined;
  const visit = (depth: number): void => {
    if (clock.expired() || depth > MAX_DEPTH || lp.solve(clock) !== "optimal") return;
    if (best && lp.bound + program.offset >= best.objective - HEURISTIC_GAP * Math.abs(best.objective)) return;
    let [j, farthest] = [-1, NEARLY_WHOLE];
    lp.x.forEach((value, at) => {
      const distance = program.integer[at] * Math.abs(value - Math.round(value));
      if (distance > farthest) [j, farthest] = [at, distance];
    });
    if (j < 0) {
      if (addBroken()) visit(depth);
      else best = foundAt(program, lp.point());
      return;
    }
    const [value, low, high] = [lp.x[j], lower[j], upper[j]];
    const sides = [
      [low, Math.floor(value)],
      [Math.ceil(value), high],
    ];
    for (const side of value < Math.round(value) ? sides.reverse() : sides) {
      [lower[j], upper[j]] = side;
      lp.setBounds(j, lower[j], upper[j]);
      visit(depth + 1);
    }
    [lower[j], upper[j]] = [low, high];
    lp.setBounds(j, low, high);
  };
  visit(0);
  return best;
}

/** Like `reoptimize`, but chooses the integers afresh, searching for at most `effort`. */
export async function reoptimizeIntegers(
  model: ScenarioModel,
  guide: Float64Array,
  effort: number,
  clock: Clock,
): Promise<Found | undefined> {
  if (!hasIntegers(model.program)) return reoptimize(model, guide, clock);
  let found: Found | undefined;
  if (suitsDenseSimplex(scenarioShape(model))) {
    const { lp, addBroken } = await openHeld(model, guide, clock);
    found = dive(lp, model.program, addBroken, limitEffort(clock, effort));
    lp.dispose();
  }
  found ??= await reoptimizeInHighs(model, guide, limitEffort(clock, 10 * effort));
  return found && found.objective > -Infinity ? ((await reoptimize(model, found.x, clock)) ?? found) : found;
}

/** Whether the objective falls without end while the scenarios that the guide meets best hold. */
export async function isUnboundedAround(model: ScenarioModel, guide: Float64Array, clock: Clock): Promise<boolean> {
  if (!hasIntegers(model.program) || boxBoundsCost(model.program)) return false;
  // With rational data, a ray of the relaxation is one of the integer program too.
  const relaxed = await reoptimize({ ...model, program: withoutIntegers(model.program) }, guide, clock);
  return relaxed?.objective === -Infinity && (await reoptimizeInHighs(model, guide, clock))?.objective === -Infinity;
}
