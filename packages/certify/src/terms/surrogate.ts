import {
  type Affine,
  type ChanceRow,
  type Clock,
  type LinearProgram,
  ProgramBuilder,
  withoutIntegers,
} from "@chancebound/core/internal";
import { combine, variableAffine } from "@chancebound/probability/internal";
import type { LinearModel, Solver } from "@chancebound/solver/internal";
import { rowAt, type TableEntry, type TermAt, weighted, workOf } from "./pieces.js";

/** The shares of the weight at which a term first gets tangents. */
const FIRST_RUNGS = [0.01, 0.03, 0.07, 0.13, 0.2, 0.3, 0.45, 0.7, 1];
/** Later ones lie at these multiples of the share in which the term is active. */
const RUNGS = [0.3, 0.65, 0.88, 1, 1.14, 1.5, 3, Infinity];
/** How far one step moves the logarithm of a weight, for each standard deviation of the slacks. */
const STEP = 0.7;
/** A scenario with less than this share of the largest weight is left out. */
const LEAST_WEIGHT = 1e-3;

interface WeightedRow {
  readonly entry: TableEntry;
  readonly row: ChanceRow;
  readonly logWeights: Float64Array;
  at: ReturnType<typeof rowAt>;
}

/** Tangents to a term's weighted sum. Each takes the term as active in the scenarios where it is lowest, up to some weight. */
function tangentsOf(
  { pieces, lowest, values }: TermAt,
  { outcomes }: TableEntry,
  held: number[],
  weights: Float64Array,
  isFirst: boolean,
): Affine[] {
  const order = held.toSorted((a, b) => values[a] - values[b]);
  const active = order.reduce((sum, s) => sum + (values[s] < 0 ? weights[s] : 0), 0);
  const shares = isFirst ? FIRST_RUNGS : RUNGS.map((rung) => rung * Math.max(active, FIRST_RUNGS[1]));
  const tangents: Affine[] = [];
  let [count, reached] = [0, 0];
  for (const share of shares) {
    const from = count;
    while (count < order.length && reached < share * (1 - 1e-9)) reached += weights[order[count++]];
    const more = order.slice(from, count);
    const parts = pieces.flatMap((piece, p) =>
      weighted(
        piece,
        outcomes,
        more.filter((s) => lowest[s] === p),
        weights,
      ),
    );
    if (count > from) tangents.push(combine([...tangents.slice(-1).map((last) => [1, last] as const), ...parts]));
  }
  return tangents;
}

/**
 * A relaxation of holding some scenarios, in which each row need only hold on a weighted average of them. That average is a
 * sum of concave functions, each with a variable and a few tangents, so the LP stays small and sparse. The weights move
 * towards the scenarios that fall short, by exponentiated gradient steps.
 */
export class Surrogate {
  private readonly rows: WeightedRow[];
  private isFirst = true;

  constructor(
    private readonly program: LinearProgram,
    private readonly entries: readonly TableEntry[],
    private readonly solver: Solver,
    start: Float64Array,
  ) {
    this.rows = entries.flatMap((entry) =>
      entry.constraint.rows.map((row) => ({
        entry,
        row,
        logWeights: new Float64Array(entry.outcomes.count),
        at: rowAt(row, entry.outcomes, start),
      })),
    );
  }

  /** The least slack of an entry's rows in each scenario, at the latest point. */
  slacksOf(entry: TableEntry): Float64Array {
    const own = this.rows.filter((one) => one.entry === entry).map(({ at }) => at.slacks);
    return own.reduce((least, slacks) => least.map((slack, s) => Math.min(slack, slacks[s])));
  }

  /** The LP for the present weights. `raise` asks each row for a multiple of what it lacks in its worst scenario. */
  open(
    heldOf: (entry: TableEntry) => readonly number[],
    clock: Clock,
  ): { model: LinearModel; raise(multiple: number): void } {
    const builder = new ProgramBuilder(withoutIntegers(this.program));
    const sums = this.rows.map(({ entry, row, logWeights, at }) => {
      const top = heldOf(entry).reduce((most, s) => Math.max(most, logWeights[s]), -Infinity);
      const weights = logWeights.map((logarithm) => Math.exp(logarithm - top));
      const held = heldOf(entry).filter((s) => weights[s] >= LEAST_WEIGHT);
      const total = held.reduce((sum, s) => sum + weights[s], 0);
      weights.set(weights.map((weight) => weight / total));
      const terms = at.terms.map((term) => {
        const column = builder.addVariable({ upper: 0 });
        for (const { indices, values, constant } of tangentsOf(term, entry, held, weights, this.isFirst)) {
          builder.addRow({ indices: [...indices, column], values: [...values, -1], lower: -constant, upper: Infinity });
        }
        return [1, variableAffine(column)] as const;
      });
      const { constant, ...sum } = combine([...weighted(row, entry.outcomes, held, weights), ...terms]);
      clock.spend(at.terms.length * (30_000 + 200 * held.length));
      return { position: builder.addRow({ ...sum, lower: -constant, upper: Infinity }), side: -constant };
    });
    this.isFirst = false;
    const model = this.solver.open(builder.build());
    const raise = (multiple: number) =>
      this.rows.forEach(({ entry, at }, r) => {
        const lack = heldOf(entry).reduce((most, s) => Math.max(most, -at.slacks[s]), 0);
        model.setRowBounds(sums[r].position, sums[r].side + multiple * lack, Infinity);
      });
    return { model, raise };
  }

  moveTo(x: Float64Array, clock: Clock): void {
    for (const one of this.rows) one.at = rowAt(one.row, one.entry.outcomes, x);
    clock.spend(this.entries.reduce((sum, entry) => sum + workOf(entry), 0));
  }

  /** A scenario that is given up keeps pace with the heaviest, as it would be among those if it were held again. */
  reweigh(heldOf: (entry: TableEntry) => readonly number[], pace: number): void {
    for (const {
      entry,
      logWeights,
      at: { slacks },
    } of this.rows) {
      const held = heldOf(entry);
      const top = held.reduce((most, s) => Math.max(most, logWeights[s]), -Infinity);
      const average = (of: (s: number) => number) =>
        held.reduce((sum, s) => sum + Math.exp(logWeights[s] - top) * of(s), 0);
      const total = average(() => 1);
      const mean = average((s) => slacks[s]) / total;
      const spread = Math.sqrt(average((s) => (slacks[s] - mean) ** 2) / total) || Math.abs(mean) || 1;
      const moved = held.map(
        (s) => logWeights[s] - top + pace * STEP * Math.max(-2, Math.min(2, (mean - slacks[s]) / spread)),
      );
      logWeights.fill(0);
      for (const [k, s] of held.entries()) logWeights[s] = Math.max(moved[k], Math.log(LEAST_WEIGHT) - 1);
    }
  }
}
