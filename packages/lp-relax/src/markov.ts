import {
  type Bound,
  type ChanceRow,
  type Clock,
  GIVEN_BIG_M,
  InputError,
  type LinearRow,
  limitEffort,
  NotApplicableError,
  type Problem,
  relaxationBound,
  rowLaws,
  startClock,
  withRows,
} from "@chancebound/core/internal";
import {
  combine,
  constantAffine,
  type Floors,
  multiplierRanges,
  openFloors,
  reachedShortfall,
  rowAtOutcome,
  underEstimate,
} from "@chancebound/probability/internal";
import { markovRows, paperRelaxation, whyNotScenarios } from "@chancebound/scenarios/internal";
import { loadSolver, type RelaxationOptions } from "@chancebound/solver/internal";

/** In nominal seconds, for the LPs that find L on named laws. */
const LIMIT_EFFORT = 0.5;

interface Setting {
  readonly problem: Problem;
  readonly floors: Floors;
  readonly bigM: number | undefined;
  readonly clock: Clock;
}

type Relaxed = { readonly row: LinearRow; readonly assumption?: string } | { readonly leftOut: string };

/** E[g] ≥ −room. */
function meanRow(row: ChanceRow, means: readonly number[], room: number): LinearRow {
  const { constant, ...vector } = combine([
    [1, rowAtOutcome(row, means)],
    [1, constantAffine(room)],
  ]);
  return { ...vector, lower: -constant, upper: Infinity };
}

async function relaxOnLaws(row: ChanceRow, risk: number, { problem, floors, bigM, clock }: Setting): Promise<Relaxed> {
  const laws = rowLaws(problem, row);
  const means = laws?.map((law) => law.mean ?? NaN);
  if (!laws || !means?.every(Number.isFinite)) {
    return { leftOut: `"${row.name}" is neither on one table nor on laws with finite means` };
  }
  const ranges = multiplierRanges(row, floors);
  const supports = laws.map((law, j) =>
    ranges[j].min === 0 && ranges[j].max === 0 ? { min: 0, max: 0 } : law.support,
  );
  const floor = underEstimate(row, supports, ranges);
  const derived = floor ? -floors.least(floor) : Infinity;
  const limit = bigM ?? Math.max(0, derived);
  const exceeds = (shortfall: number) => shortfall > limit * (1 + GIVEN_BIG_M);
  if (limit === Infinity || (!floor && supports.some(({ min, max }) => max - min === Infinity))) {
    return { leftOut: `nothing limits how far "${row.name}" can fall short` };
  }
  const relaxed = meanRow(row, means, risk * limit);
  if (!exceeds(derived)) return { row: relaxed };
  const reached = await reachedShortfall(row, { supports, ranges }, floors.program, clock);
  if (exceeds(reached)) {
    const amount = reached < Infinity ? Number(reached.toPrecision(10)) : "any amount";
    throw new InputError(`L = ${limit} is too small: "${row.name}" can fall short by ${amount}.`);
  }
  const assumption = `"${row.name}" never falls short by more than L = ${limit}, which could not be verified`;
  return { row: relaxed, assumption };
}

/** The relaxation of φ(t) = t: E[g / L] ≥ −ε for each row, on a table or on named laws. */
export async function markovBound(problem: Problem, options: RelaxationOptions = {}): Promise<Bound> {
  const clock = startClock(options);
  const onLaws = problem.chance.filter((constraint) => whyNotScenarios(problem, constraint));
  const chance = problem.chance.filter((constraint) => !onLaws.includes(constraint));
  const { program, blocks, ...notes } = await paperRelaxation({ ...problem, chance }, { ...options, clock });
  const rows = blocks.flatMap((block) => markovRows(block, program.cost.length));
  const reasons: string[] = [];
  const share = limitEffort(clock, LIMIT_EFFORT);
  const floors = await openFloors(program, share);
  try {
    for (const { risk, rows: chanceRows } of onLaws) {
      for (const row of chanceRows) {
        const relaxed = await relaxOnLaws(row, risk, { problem, floors, bigM: options.bigM, clock: share });
        if ("leftOut" in relaxed) reasons.push(relaxed.leftOut);
        else rows.push(relaxed.row);
        if ("row" in relaxed && relaxed.assumption) notes.assumptions.push(relaxed.assumption);
      }
    }
  } finally {
    floors.dispose();
  }
  if (rows.length === 0 && reasons.length > 0) throw new NotApplicableError("markov", reasons[0]);
  notes.warnings.push(...reasons.map((reason) => `A row is left out of the relaxation, as ${reason}.`));
  const { bound } = (await loadSolver()).solve(withRows(program, rows), { clock });
  return relaxationBound({ ...notes, method: "markov" }, bound);
}
