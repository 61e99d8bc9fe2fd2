import { type Box, NONE, ROUNDING, type SparseVector, SUM_MARGIN, sparse } from "@chancebound/core/internal";
import { cancels } from "@chancebound/solver/internal";
import { ALWAYS, noTerms, pushTerm, type Stage, type TermList } from "../stage.js";

/** α · x ≥ β, with the scenario's later cost added on the left of an optimality cut. β may be −∞. */
export interface BendersCut {
  readonly alpha: SparseVector;
  readonly beta: number;
}

/** Coefficients, and the summed magnitudes of what made each. */
interface Sums {
  readonly values: Float64Array;
  readonly sizes: Float64Array;
}

const noSums = (count: number): Sums => ({ values: new Float64Array(count), sizes: new Float64Array(count) });

function addTo({ values, sizes }: Sums, j: number, term: number): void {
  values[j] += term;
  sizes[j] += Math.abs(term);
}

/**
 * The stage's rows summed with multipliers: α · x + w · y + c ≥ 0, so α · x ≥ −c − max w · y over the bounds of y. That
 * holds for any multipliers and in every scenario, wherever the chance entries whose rows it uses are held.
 */
export class RowSum {
  /** The chance entries that it rests on. */
  readonly entries: number[];
  private readonly first: Sums;
  private readonly later: Sums;
  /** The constant, and then the multiple of each table column. */
  private readonly constants: Sums;
  private readonly randomFirst = noTerms();
  private readonly randomLater = noTerms();
  private steadyAlpha: SparseVector | undefined;
  private steadyReach: [number, number] | undefined;

  /** With `lessCost`, the later cost is taken from w, which makes it an optimality cut. */
  constructor(
    private readonly stage: Stage,
    multipliers: Float64Array,
    lessCost: boolean,
  ) {
    [this.first, this.later, this.constants] = [
      stage.units.length,
      stage.later.lower.length,
      stage.table.width + 1,
    ].map(noSums);
    const entries = new Set<number>();
    const add = ({ coefficients, variables, columns }: TermList, multiple: number, sums: Sums, random: TermList) => {
      for (let t = 0; t < coefficients.length; t++) {
        const term = multiple * coefficients[t];
        if (variables[t] === NONE) addTo(this.constants, columns[t] + 1, term);
        else if (columns[t] === NONE) addTo(sums, variables[t], term);
        else pushTerm(random, term, variables[t], columns[t]);
      }
    };
    stage.rows.forEach((row, i) => {
      const multiple = row.equality ? multipliers[i] : Math.max(0, multipliers[i]);
      if (multiple === 0) return;
      if (row.entry !== ALWAYS) entries.add(row.entry);
      add(row.first, multiple, this.first, this.randomFirst);
      add(row.later, multiple, this.later, this.randomLater);
    });
    if (lessCost) add(stage.cost, -1, this.later, this.randomLater);
    this.entries = [...entries];
  }

  /** Whether α is the same in all scenarios. */
  get isSteady(): boolean {
    return this.randomFirst.variables.length === 0;
  }

  /** Whether w is, so that multipliers which suit one scenario suit them all. */
  get isShared(): boolean {
    return this.randomLater.variables.length === 0;
  }

  at(scenario: number): BendersCut {
    const { stage, constants } = this;
    const alpha = this.steadyAlpha ?? this.alphaAt(scenario);
    const reach = this.steadyReach ?? this.reachAt(scenario);
    if (this.isSteady) this.steadyAlpha = alpha;
    if (this.isShared) this.steadyReach = reach;
    let [constant, size] = reach;
    for (let c = 0; c < constants.values.length; c++) {
      const factor = stage.factor(c - 1, scenario);
      constant += constants.values[c] * factor;
      size += constants.sizes[c] * Math.abs(factor);
    }
    // The data, and the terms that `cancels` drops, are off by this much. It shows only where the terms cancel.
    const rounding = ROUNDING * size;
    return { alpha, beta: -constant - (rounding > SUM_MARGIN * Math.abs(constant) ? rounding : 0) };
  }

  private sumsAt(steady: Sums, { coefficients, variables, columns }: TermList, scenario: number): Sums {
    const sums = { values: steady.values.slice(), sizes: steady.sizes.slice() };
    for (let t = 0; t < variables.length; t++)
      addTo(sums, variables[t], coefficients[t] * this.stage.factor(columns[t], scenario));
    return sums;
  }

  private alphaAt(scenario: number): SparseVector {
    const { values, sizes } = this.sumsAt(this.first, this.randomFirst, scenario);
    return sparse(values.map((value, j) => (cancels(value, sizes[j]) ? 0 : value)));
  }

  /** The most that w · y can be, and the summed magnitude of its terms. */
  private reachAt(scenario: number): [number, number] {
    const { values, sizes } = this.sumsAt(this.later, this.randomLater, scenario);
    const { lower, upper } = this.stage.later;
    let reach = 0;
    let size = 0;
    for (let j = 0; j < values.length; j++) {
      if (cancels(values[j], sizes[j])) continue;
      const side = values[j] > 0 ? upper[j] : lower[j];
      if (!Number.isFinite(side)) return [Infinity, 0];
      reach += values[j] * side;
      size += sizes[j] * Math.abs(side);
    }
    return [reach, size];
  }
}

/** A floor under `form` · x over the box and a cut: the best of λβ + min (form − λα) · x at its kinks λ ≥ 0. */
export function leastUnder(form: SparseVector, { alpha, beta }: BendersCut, box: Box): number {
  if (beta === -Infinity) return -Infinity;
  const pairs = new Map(Array.from(form.indices, (j, e) => [j, [form.values[e], 0]]));
  for (let e = 0; e < alpha.indices.length; e++)
    pairs.set(alpha.indices[e], [pairs.get(alpha.indices[e])?.[0] ?? 0, alpha.values[e]]);
  const kinks = new Set(Array.from(pairs.values(), ([own, other]) => own / other));
  let best = -Infinity;
  for (const lambda of kinks) {
    if (!(lambda > 0 && lambda < Infinity)) continue;
    let floor = lambda * beta;
    let size = Math.abs(lambda * beta);
    for (const [j, [own, other]] of pairs) {
      const reduced = own - lambda * other;
      if (cancels(reduced, Math.abs(own))) continue;
      const term = reduced * (reduced > 0 ? box.lower[j] : box.upper[j]);
      floor += term;
      size += Math.abs(term);
    }
    best = Math.max(best, floor - SUM_MARGIN * size);
  }
  return best;
}
