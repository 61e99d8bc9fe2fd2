import {
  type Box,
  type Clock,
  type LinearRow,
  lowerHull,
  NEGLIGIBLE_RISK,
  PROPORTIONAL,
  ROW_TOLERANCE,
  riskAllowance,
} from "@chancebound/core/internal";
import { commonUnit, isBinary, type LawRow, multiplier, type Summand, sumLaw } from "@chancebound/probability/internal";

/** What a binary variable adds to the row when it is 1: each of these sizes with its probability. */
interface Unit {
  readonly variable: number;
  readonly sizes: Float64Array;
  readonly weights: Float64Array;
}

/** The most points on the lattice of capacities, and the size of the lattice for the rest of the row. */
const POINTS = { capacity: 2048, rest: 2 ** 14 };
/** The rates θ that are tried, over the capacity that is still missing. */
const RATES = [0.5, 2, 4, 8];

/** Undefined unless each term is either free of x, or a finite law that is never negative and that one binary switches on. */
function unitsOf({ row, parts, box }: LawRow): { units: Unit[]; rest: Summand[] } | undefined {
  const sure = Float64Array.of(1);
  const units: Unit[] = Array.from(row.fixed.indices, (variable, e) => ({
    variable,
    sizes: Float64Array.of(row.fixed.values[e]),
    weights: sure,
  }));
  const rest: Summand[] = [];
  for (const part of parts) {
    if (part.kind === "table") return undefined;
    const { indices, values, constant } = multiplier(row, part.position);
    const atoms = indices.length === 1 && constant === 0 ? part.law.atoms?.() : undefined;
    if (atoms)
      units.push({
        variable: indices[0],
        sizes: atoms.values.map((value) => value * values[0]),
        weights: atoms.weights,
      });
    else if (indices.length > 0) return undefined;
    else if (constant !== 0) rest.push({ law: part.law, slope: constant });
  }
  const fits = units.every(({ variable, sizes }) => isBinary(box, variable) && sizes.every((size) => size >= 0));
  return fits && units.some(({ sizes }) => sizes.some((size) => size > 0)) ? { units, rest } : undefined;
}

/**
 * The capacity outage table of a row that is met by building units which may fail: the probability G(c) that the
 * built ones fall short even with c more. Sizes without a common unit are rounded up, so G is never too high.
 */
export class OutageTable {
  private constructor(
    /** With sizes in steps of the lattice. */
    private readonly units: readonly Unit[],
    /** G with nothing built. It is 0 beyond its end. */
    private readonly empty: Float64Array,
    private readonly allowed: number,
    private readonly clock: Clock,
  ) {}

  static of(subject: LawRow, risk: number, clock: Clock): OutageTable | undefined {
    const found = unitsOf(subject);
    const law = found && sumLaw(found.rest, { risk, points: POINTS.rest, clock });
    if (!found || !law) return undefined;
    const { constant } = subject.row.fixed;
    const sizes = found.units.flatMap((unit) => [...unit.sizes].filter((size) => size > 0));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    const reach = Math.min(total, -constant - law.quantile(NEGLIGIBLE_RISK * risk).estimate);
    if (!(reach > 0)) return undefined;
    const common = commonUnit(sizes) ?? 0;
    const step = Math.max(common, reach / POINTS.capacity);
    const forgiven = 2 * ROW_TOLERANCE * (total + Math.abs(constant));
    const empty = new Float64Array(Math.ceil(reach / step) + 1).map(
      (_, i) => law.below(-constant - i * step - forgiven).low,
    );
    const inSteps = (size: number) => Math.ceil((size / step) * (1 - 2 * PROPORTIONAL));
    const units = found.units.map((unit) => ({ ...unit, sizes: unit.sizes.map(inSteps) }));
    return new OutageTable(units, empty, riskAllowance(risk) * (1 + ROW_TOLERANCE), clock);
  }

  /** Whether x is certain to miss the level. */
  fails(x: Float64Array): boolean {
    return this.tableAt(x)[0] > this.allowed;
  }

  /**
   * The open units add a random capacity C, and the risk is E[G(C)]. For any θ > 0, G lies above its lower hull as a
   * function of t = exp(−θ c). By Jensen's inequality E[t] must then be at most the t at which that hull meets the
   * allowed risk, and log E[t] = Σ xⱼ log E[exp(−θ sizeⱼ)] is linear.
   */
  cuts({ lower, upper }: Box): LinearRow[] {
    const table = this.tableAt(lower);
    const missing = table.findIndex((risk) => risk <= this.allowed);
    if (missing === 0) return [];
    const open = this.units.filter(({ variable }) => lower[variable] < upper[variable]);
    const indices = [...new Set(open.map(({ variable }) => variable))];
    this.clock.spend(RATES.length * (30 * table.length + 300 * open.length));
    return RATES.map((rate) => {
      const theta = rate / missing;
      const ts = new Float64Array(table.length).fill(1);
      for (let i = 1, decay = Math.exp(-theta); i < ts.length; i++) ts[i] = ts[i - 1] * decay;
      const hull = lowerHull(
        ts.length,
        (i) => -ts[i],
        (i) => table[i],
      );
      const k = hull.findIndex((i) => table[i] <= this.allowed);
      const a = hull[k - 1];
      const b = hull[k];
      const needed = -Math.log(ts[b] + ((ts[a] - ts[b]) * (this.allowed - table[b])) / (table[a] - table[b]));
      const values = new Float64Array(indices.length);
      for (const { variable, sizes, weights } of open) {
        values[indices.indexOf(variable)] -= Math.log(
          weights.reduce((sum, weight, m) => sum + weight * Math.exp(-theta * sizes[m]), 0),
        );
      }
      return {
        indices,
        values: values.map((value) => Math.min(value, needed)),
        lower: needed * (1 - ROW_TOLERANCE),
        upper: Infinity,
      };
    });
  }

  /** G for the units that x builds, with a last entry of 0. */
  private tableAt(x: Float64Array): Float64Array {
    const { length } = this.empty;
    let table = new Float64Array(length + 1);
    let next = new Float64Array(length + 1);
    table.set(this.empty);
    for (const { variable, sizes, weights } of this.units) {
      if (x[variable] === 0) continue;
      next.fill(0);
      for (let m = 0; m < sizes.length; m++) {
        for (let i = 0, shift = sizes[m]; i + shift < length; i++) next[i] += weights[m] * table[i + shift];
      }
      this.clock.spend(2 * length * sizes.length);
      [table, next] = [next, table];
    }
    return table;
  }
}
