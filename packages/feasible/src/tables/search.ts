import {
  type Clock,
  hasIntegers,
  type Problem,
  type Random,
  type StopOptions,
  seededRandom,
  startClock,
  withoutIntegers,
} from "@chancebound/core/internal";
import { pricedSolution } from "@chancebound/levels/internal";
import {
  hasRandomSidesOnly,
  prepareModel,
  requireScenarioModel,
  ScenarioLp,
  type ScenarioModel,
  scalingMaps,
} from "@chancebound/scenarios/internal";
import { alsoX } from "./also-x.js";
import { type Found, reoptimize, reoptimizeIntegers, withIntegersAt } from "./reoptimize.js";
import { Selection } from "./selection.js";
import { swapScenarios } from "./swaps.js";
import { inWindow, thinTable } from "./window.js";

/** ALSO-X+ starts on a sample of about this many rows per table. */
const FIRST_ROWS = 10_000;
const RECENTRINGS = 12;
/** In nominal seconds. */
const ROUNDING_EFFORT = 0.04;

export interface SearchOptions {
  readonly clock: Clock;
  readonly random: Random;
}

function relaxed(model: ScenarioModel): ScenarioModel {
  return { ...model, program: withoutIntegers(model.program) };
}

/** A first good solution of a prepared model, by ALSO-X+. `floor` is a known bound, which shortens the bisection. */
export async function firstSolution(
  model: ScenarioModel,
  { clock, random, floor = -Infinity }: SearchOptions & { readonly floor?: number },
): Promise<Found | undefined> {
  const tables = model.tables.map((table) => thinTable(table, Math.max(200, FIRST_ROWS / table.rows.length), random));
  const host = await ScenarioLp.open({ ...model, tables });
  const rough = await alsoX(new Selection(host, clock), floor).finally(() => host.dispose());
  if (!rough) return undefined;
  let best = await reoptimize(relaxed(model), rough.x, clock);
  const thinned = tables.some((table, t) => table !== model.tables[t]);
  for (let round = 0; thinned && best && round < RECENTRINGS && !clock.expired(); round++) {
    const found = await inWindow(relaxed(model), best.x, clock, (selection) => alsoX(selection, floor));
    if (!found || !(found.objective < best.objective)) break;
    best = found;
  }
  return hasIntegers(model.program) ? reoptimizeIntegers(model, (best ?? rough).x, ROUNDING_EFFORT, clock) : best;
}

/** Tries `steps` swaps of scenarios around a point of a prepared model. The solution found may be worse than it. */
export async function polishSolution(
  model: ScenarioModel,
  centre: Float64Array,
  { clock, random, steps }: SearchOptions & { readonly steps: number },
): Promise<Found | undefined> {
  const swap = (within: ScenarioModel, x: Float64Array) =>
    inWindow(within, x, clock, (selection) => swapScenarios(selection, steps, random));
  const found = await swap(relaxed(model), centre);
  if (!found || !hasIntegers(model.program)) return found;
  const rounded = await reoptimizeIntegers(model, found.x, ROUNDING_EFFORT, clock);
  if (!rounded || !model.program.integer.includes(0)) return rounded;
  // The scenarios were chosen for the relaxation, so they are chosen again for these integers.
  const fitted = await swap({ ...model, program: withIntegersAt(model.program, rounded.x) }, rounded.x);
  return fitted && fitted.objective < rounded.objective ? fitted : rounded;
}

/**
 * A good point for a problem whose chance constraints are all on tables, by ALSO-X+ and a short polish. It meets the
 * rows to the solver's tolerances, and comes with no bound.
 */
export async function searchScenarios(
  problem: Problem,
  options: StopOptions & { readonly seed?: number } = {},
): Promise<Float64Array | undefined> {
  const model = prepareModel(requireScenarioModel(problem, "also-x"));
  const settings = { clock: startClock(options), random: seededRandom(options.seed ?? 0) };
  const priced = model.tables.every(hasRandomSidesOnly) && (await pricedSolution(problem, settings));
  const first = priced
    ? { ...priced, x: scalingMaps(model).fromOriginal(priced.x) }
    : await firstSolution(model, settings);
  if (!first) return undefined;
  const polished = await polishSolution(model, first.x, { ...settings, steps: 200 });
  const { x } = polished && polished.objective < first.objective ? polished : first;
  return scalingMaps(model).toOriginal(x);
}
