import {
  type Affine,
  type ChanceConstraint,
  type ChanceReport,
  type ChanceRow,
  type Clock,
  MeanValues,
  PRICE_TOLERANCES,
  ROW_TOLERANCE,
  type RowAtPoint,
  riskAllowance,
  rowAtPoint,
} from "@chancebound/core/internal";
import {
  affineAt,
  cantelliFactor,
  combine,
  independentGroups,
  multiplier,
  type Part,
  riskOfRows,
  rowMoments,
  rowParts,
  spreadAt,
  standardNormal,
} from "@chancebound/probability/internal";
import { type Binding, type Bindings, OUT_OF_TIME, Unpriced } from "./bindings.js";

/** The step of a central difference, in standard deviations of the row. */
const STEP = 0.02;
const LATTICE_POINTS = 2 ** 14;
/** A plan that sampling confirmed keeps a margin. With more than this share of its risk to spare, the entry does not bind. */
const SAMPLED_MARGIN = 0.25;

interface RowHere {
  readonly row: ChanceRow;
  readonly parts: readonly Part[];
  readonly at: RowAtPoint & { readonly tolerance: number };
  /** Its standard deviation, roughly. */
  readonly spread: number;
}

const moved = ({ at }: RowHere, by: number) => ({ ...at, constant: at.constant + by });

/** What binds among the chance constraints on named laws. */
export class LawBindings {
  private readonly typical: MeanValues;

  constructor(
    private readonly bindings: Bindings,
    private readonly clock: Clock,
  ) {
    this.typical = new MeanValues(bindings.problem);
  }

  add(constraint: ChanceConstraint, report: ChanceReport): void {
    if (this.clock.expired()) throw new Unpriced(OUT_OF_TIME);
    const { problem, x } = this.bindings;
    const { name, risk } = constraint;
    const rows = constraint.rows.map((row): RowHere => {
      const at = { ...rowAtPoint(row, x), tolerance: ROW_TOLERANCE };
      return { row, parts: rowParts(problem, row), at, spread: this.typical.spread(row, at.slopes) || 0 };
    });
    const [first] = rows;
    const isAll = (kind: "normal" | "momentsOnly") =>
      risk > 0 && rows.length === 1 && first.parts.every((part) => part.kind === "law" && part.law[kind]);
    if (isAll("normal")) this.addSpread(first, -standardNormal.quantile(risk));
    else if (isAll("momentsOnly")) this.addSpread(first, cantelliFactor(risk));
    else if (risk === 0) {
      for (const row of rows) if (this.binds([row], risk)) this.addWorstCase(row, name);
    } else if (report.basis === "samples" && report.probability - report.required > SAMPLED_MARGIN * risk) {
      // Inequalities alone would leave it open.
    } else if (this.binds(rows, risk)) {
      if (rows.length === 1 && first.row.multipliers.indices.length === 0)
        this.bindings.add(first.row.fixed, [[first.row, 1]]);
      else this.addProbability(rows, constraint);
    }
  }

  private riskOf(rows: readonly RowHere["at"][], risk: number) {
    const { clock, bindings } = this;
    const found = riskOfRows(bindings.problem, rows, { risk, points: LATTICE_POINTS, clock });
    if (clock.expired()) throw new Unpriced(OUT_OF_TIME);
    return found;
  }

  private binds(rows: readonly RowHere[], risk: number): boolean {
    const step = ({ spread, at }: RowHere) =>
      PRICE_TOLERANCES.bindingSpread * spread + this.bindings.tolerance * at.constantSize || Number.MIN_VALUE;
    const { estimate, high, computed } = this.riskOf(
      rows.map((row) => moved(row, -step(row))),
      risk,
    );
    return (computed && risk > 0 ? (estimate + high) / 2 : high) > riskAllowance(risk);
  }

  /** mean(x) − z · sd(x) ≥ 0. */
  private addSpread({ row, parts, at }: RowHere, z: number): void {
    const { bindings } = this;
    const moments = rowMoments(row, parts);
    if (!moments) return;
    const sd = spreadAt(moments.spread, bindings.x);
    const room = affineAt(moments.centre, bindings.x) - z * sd;
    if (room > PRICE_TOLERANCES.bindingSpread * sd + bindings.tolerance * at.constantSize) return;
    bindings.add(
      combine([
        [1, moments.centre],
        [-z, bindings.normGradient(moments.spread)],
      ]),
      [[row, 1]],
    );
  }

  /** Each law stands at the end of its support that does most harm. */
  private addWorstCase({ row, parts, at }: RowHere, name: string): void {
    const terms = parts.flatMap((part): [number, Affine][] => {
      const positions = part.kind === "law" ? [part.position] : part.positions;
      if (positions.every((k) => multiplier(row, k).indices.length === 0)) return [];
      const { min = NaN, max = NaN } = part.kind === "law" ? part.law.support : {};
      const [slope, own] = [at.slopes[positions[0]], multiplier(row, positions[0])];
      const ends = slope === 0 ? [min, max] : [slope > 0 ? min : max];
      if (!ends.every(Number.isFinite)) throw new Unpriced(`the worst case of "${name}" has no simple form`);
      return [slope === 0 ? [-1, this.bindings.kink(ends.map((end) => combine([[-end, own]])))] : [ends[0], own]];
    });
    this.bindings.add(combine([[1, row.fixed], ...terms]), [[row, 1]]);
  }

  /** log Pr[all rows hold] ≥ its level, which is a sum over independent groups of rows. */
  private addProbability(rows: readonly RowHere[], { name, risk }: ChanceConstraint): void {
    const gradient: [number, Affine][] = [];
    const rates: Binding["rates"][number][] = [];
    for (const group of independentGroups(rows, ({ parts }) => parts)) {
      const slopeAlong = (changed: RowHere, step: number, change: (by: number) => RowHere["at"]) => {
        const [up, down] = [step, -step].map((by) => {
          const found = this.riskOf(
            group.map((one) => (one === changed ? change(by) : one.at)),
            risk,
          );
          if (found.computed || found.high < PRICE_TOLERANCES.unique.curved * risk) return Math.log1p(-found.estimate);
          throw new Unpriced(`the probability of "${name}" has no formula`);
        });
        return (up - down) / (2 * step);
      };
      for (const here of group) {
        const { row, parts, at, spread } = here;
        if (row.components.length === 0) {
          if (at.constant <= this.bindings.tolerance * at.constantSize) this.bindings.add(row.fixed, [[row, 1]]);
          continue;
        }
        if (!parts.some((part) => part.kind === "law" && part.law.continuous && at.slopes[part.position] !== 0)) {
          throw new Unpriced(`the probability of "${name}" moves in steps`);
        }
        const rate = slopeAlong(here, STEP * spread, (by) => moved(here, by));
        rates.push([row, rate]);
        gradient.push([rate, row.fixed]);
        row.components.forEach((component, k) => {
          const [own, typical] = [multiplier(row, k), this.typical.of(component)];
          if (own.indices.length === 0 || rate === 0) return;
          // The slope turns about the law's centre, so that the step stays small whatever its mean.
          const turned = (by: number) => ({
            ...moved(here, -by * typical.centre),
            slopes: at.slopes.with(k, at.slopes[k] + by),
          });
          const about = typical.spread > 0 ? slopeAlong(here, (STEP * spread) / typical.spread, turned) : 0;
          gradient.push([about + rate * typical.centre, own]);
        });
      }
    }
    this.bindings.isCurved = true;
    this.bindings.add(combine(gradient), rates);
  }
}
