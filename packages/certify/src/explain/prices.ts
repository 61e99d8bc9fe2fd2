import {
  blockSize,
  type ChanceReport,
  type Clock,
  listOutcomes,
  PRICE_TOLERANCES,
  type Problem,
  type SparseVector,
  senseSign,
  whyNotTable,
} from "@chancebound/core/internal";
import { Bindings, type RowId, type RowSlacks, rowSlacks, Unpriced } from "./bindings.js";
import { LawBindings } from "./law-bindings.js";
import { multiplierSums } from "./multipliers.js";

/** Rows that move together, each by its own share of a unit. */
export type Move = readonly (readonly [RowId, number])[];

export interface Prices {
  /** For each move, the change in the objective per unit. */
  readonly values: readonly (number | null)[];
  readonly notes: readonly string[];
}

/** A solver leaves each variable an error that goes by the largest of its block. */
const SHARE_OF_BLOCK = { linear: 1e-4, curved: 1 };

function variableSizes({ variables }: Problem, x: Float64Array, share: number): Float64Array {
  const sizes = x.map(Math.abs);
  let first = 0;
  for (const block of variables.blocks) {
    const own = sizes.subarray(first, first + blockSize(block));
    const least = share * own.reduce((most, size) => Math.max(most, size), 0);
    own.set(own.map((size) => Math.max(size, least)));
    first += own.length;
  }
  return sizes;
}

/** The slacks and the shadow prices of one plan. */
export class Pricing {
  readonly slacks: RowSlacks;
  private readonly sizes: Float64Array;
  private readonly tolerance: number;

  constructor(
    private readonly problem: Problem,
    private readonly x: Float64Array,
    private readonly reports: Readonly<Record<string, ChanceReport>>,
  ) {
    const kind = problem.convex || problem.chance.some((one) => whyNotTable(problem, one)) ? "curved" : "linear";
    this.tolerance = PRICE_TOLERANCES.binding[kind];
    this.sizes = variableSizes(problem, x, SHARE_OF_BLOCK[kind]);
    this.slacks = rowSlacks(problem, x, this.sizes, this.tolerance);
  }

  async of(moves: readonly Move[], clock: Clock): Promise<Prices> {
    const { problem, slacks } = this;
    try {
      const bindings = this.bindings(clock);
      const found = await multiplierSums(bindings, this.sizes, sumsOf(bindings, moves), clock);
      // More room lowers the objective that is minimized.
      const values = found.map((value) => value && -senseSign(problem) * value);
      const kinked = "Some shadow prices are not unique: there, one more unit and one less are not worth the same.";
      return { values, notes: [...this.heldFixed(), ...(values.includes(null) ? [kinked] : [])] };
    } catch (fault) {
      if (!(fault instanceof Unpriced)) throw fault;
      const isIdle = ([row]: Move[number]) => typeof row === "number" && slacks.above[row] > 0 && slacks.below[row] > 0;
      const values = moves.map((move) => (move.every(isIdle) ? 0 : null));
      return { values, notes: values.includes(null) ? [`Shadow prices are not known, as ${fault.message}.`] : [] };
    }
  }

  private heldFixed(): string[] {
    const givesUp = Object.values(this.reports).some(({ failing }) => failing?.length);
    const held = [
      this.problem.variables.integer.includes(1) && "the whole numbers",
      givesUp && "the scenarios given up",
    ].filter(Boolean);
    return held.length > 0 ? [`Shadow prices hold ${held.join(" and ")} fixed.`] : [];
  }

  private bindings(clock: Clock): Bindings {
    const { problem, x } = this;
    const { later, target, convex, variables } = problem;
    if (later) throw new Unpriced("some decisions wait for the scenario");
    if (target) throw new Unpriced("the objective is a probability");
    if (!variables.integer.subarray(0, convex?.first).includes(0)) {
      throw new Unpriced("all decisions are whole numbers");
    }
    const bindings = new Bindings(problem, x, this.tolerance);
    bindings.addOrdinary(this.slacks);
    for (const [k, term] of convex?.terms.entries() ?? []) bindings.addConvex(term, (convex?.first ?? 0) + k);
    const onLaws = new LawBindings(bindings, clock);
    for (const constraint of problem.chance) {
      const outcomes = listOutcomes(problem, constraint);
      if (outcomes) bindings.addTable(constraint, outcomes, clock);
      else onLaws.add(constraint, this.reports[constraint.name]);
    }
    return bindings;
  }
}

/** What each binding gains by each move. */
function sumsOf({ all }: Bindings, moves: readonly Move[]): SparseVector[] {
  const byRow = new Map<RowId, [binding: number, rate: number][]>();
  all.forEach(({ rates }, b) => {
    for (const [row, rate] of rates) if (!byRow.get(row)?.push([b, rate])) byRow.set(row, [[b, rate]]);
  });
  return moves.map((move) => {
    const gains = new Map<number, number>();
    for (const [row, share] of move)
      for (const [b, rate] of byRow.get(row) ?? []) gains.set(b, (gains.get(b) ?? 0) + share * rate);
    return { indices: [...gains.keys()], values: [...gains.values()] };
  });
}
