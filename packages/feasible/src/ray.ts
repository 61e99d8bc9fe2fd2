import {
  type Clock,
  deterministicPart,
  isFiniteRow,
  LP_TOLERANCE,
  leastOverBox,
  MeanValues,
  type Problem,
  ProgramBuilder,
  sparse,
  withRows,
} from "@chancebound/core/internal";
import { requireWorstCase, rowParts } from "@chancebound/probability/internal";
import { largestMagnitude, loadSolver, openRegion, recessionCone } from "@chancebound/solver/internal";

/**
 * Whether the objective falls without end along a direction that lowers no chance row in any outcome. Any plan then
 * stays one along it. With rational data, a multiple of the direction keeps the integers whole.
 */
export async function hasSafeRay(problem: Problem, clock: Clock): Promise<boolean> {
  const cone = recessionCone(deterministicPart(problem));
  if (leastOverBox(sparse(cone.cost), cone) === 0) return false;
  const rows = problem.chance
    .flatMap((constraint) => constraint.rows)
    .map((row) => ({ ...row, fixed: { ...row.fixed, constant: 0 }, offsets: row.offsets.map(() => 0) }));
  // Such a direction lowers no row on average either, which a far smaller LP can rule out.
  const means = new MeanValues(problem);
  const onAverage = rows.map((row) => means.row(row)).filter(isFiniteRow);
  const region = await openRegion(withRows(cone, onAverage), clock);
  const fall = region.least(sparse(cone.cost));
  region.dispose();
  if (!(fall < -LP_TOLERANCE * largestMagnitude(cone.cost))) return false;

  const endless = (sides: Float64Array) => sides.map((side) => side && side * Infinity);
  const box = { lower: endless(cone.lower), upper: endless(cone.upper) };
  const builder = new ProgramBuilder({ ...cone, ...box });
  for (const row of rows)
    requireWorstCase(builder, { row, parts: rowParts(problem, row), box }, ({ support }) => support);
  return (await loadSolver()).solve(builder.build(), { clock }).status === "unbounded";
}
