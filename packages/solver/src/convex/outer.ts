import {
  CUTTING_GAP,
  type LinearRow,
  ProgramBuilder,
  SUM_MARGIN,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import type { LinearModel } from "../linear/model.js";
import type { Solver } from "../linear/runtime.js";
import { binaryConeOf, submodularCut } from "./binary-cone.js";
import { entryCount, evaluateForms, formAt, isDense } from "./forms.js";
import type { Curved, Prepared, TermSum } from "./prepare.js";
import { expand, tangent } from "./tangent.js";

const MAX_SPLIT_ENTRIES = 60_000;

/** Cutting each term on its own needs far fewer rounds than cutting their sum, but adds a variable for each. */
function splits(constraint: Curved): constraint is TermSum {
  if (constraint.kind === "oracle") return false;
  const count = constraint.typical.length;
  return count > 1 && count <= 4 * constraint.columns.length + 10 && entryCount(constraint.forms) <= MAX_SPLIT_ENTRIES;
}

/** A polyhedron around the convex constraints, which grows by cuts. */
export class OuterApproximation {
  private readonly builder: ProgramBuilder;
  /** For each split constraint, the variable that stands for its first term. */
  private readonly firstTerms: (number | undefined)[];
  /** The rows that a margin tightens, with the constraint that each belongs to. */
  private readonly tightened: { row: number; upper: number; constraint: number }[] = [];
  private margins: ArrayLike<number> = [];
  private model: LinearModel | undefined;

  constructor(
    private readonly solver: Solver,
    private readonly program: Prepared,
  ) {
    this.builder = new ProgramBuilder(program);
    this.firstTerms = program.curved.map((constraint, c) => {
      if (!splits(constraint)) return undefined;
      const { linear, scale, level, typical, cone } = constraint;
      const terms = Array.from(typical, () => this.builder.addVariable({ lower: cone ? 0 : -Infinity }));
      const indices = [...linear.indices, ...terms, ...(scale === undefined ? [] : [scale])];
      const values = [...linear.values, ...terms.map(() => 1), ...(scale === undefined ? [] : [level])];
      this.add([{ indices, values, lower: -Infinity, upper: -linear.constant }], c);
      return terms[0];
    });
    program.curved.forEach((constraint, c) => {
      if (constraint.kind === "oracle") return;
      const { typical, scale, level } = constraint;
      if (scale === undefined) {
        this.cut(c, typical);
        return;
      }
      // Start from each term's even share of the level, on both sides.
      const reach = typical.map((_, i) => Math.sqrt((2 * level) / (typical.length * constraint.term(i, 0).curvature)));
      for (const sign of [1, -1]) {
        this.cut(
          c,
          reach.map((ratio, i) => (expand(constraint, i, sign * ratio).value < Infinity ? sign * ratio : 0)),
        );
      }
    });
  }

  /** Cuts constraint c at `touch`. Given a point of the polyhedron, only terms that the point underrates are cut. */
  cut(c: number, touch: Float64Array, point?: Float64Array): void {
    const constraint = this.program.curved[c];
    const first = this.firstTerms[c];
    const hull = point && this.hullCut(c, point);
    if (hull) this.add([hull], c);
    if (first === undefined || constraint.kind === "oracle") {
      this.add([tangent(this.program, constraint, touch)], c);
      return;
    }
    const { forms, scale } = constraint;
    const u = point && evaluateForms(forms, point);
    const rows: LinearRow[] = [];
    touch.forEach((ratio, i) => {
      const { value, slope } = constraint.term(i, ratio);
      const intercept = value - slope * ratio;
      const t = scale === undefined || !point ? 1 : point[scale];
      if (point && u && slope * u[i] + t * intercept <= point[first + i] + SUM_MARGIN * Math.abs(point[first + i]))
        return;
      const form = formAt(forms, i);
      rows.push({
        indices: [...form.indices, first + i, ...(scale === undefined ? [] : [scale])],
        values: [...form.values.map((a) => slope * a), -1, ...(scale === undefined ? [] : [intercept])],
        lower: -Infinity,
        upper: -slope * forms.offsets[i] - (scale === undefined ? intercept : 0),
      });
    });
    this.add(rows);
    // Near the end each term's cut falls within the LP's tolerance, while their sum still bites.
    if (!hull) this.add([tangent(this.program, constraint, touch)], c);
  }

  /** Whether the hull of a binary cone cuts the point off, and was added. */
  cutHull(c: number, point: Float64Array): boolean {
    const hull = this.hullCut(c, point);
    if (!hull || sparseDot(hull, point) <= hull.upper + CUTTING_GAP * Math.abs(hull.upper)) return false;
    this.add([hull], c);
    return true;
  }

  /** Asks each constraint to hold with room to spare. The polyhedron's optimum is then no bound. */
  setMargins(margins: ArrayLike<number>): void {
    this.margins = margins;
    for (const { row, upper, constraint } of this.tightened)
      this.model?.setRowBounds(row, -Infinity, upper - margins[constraint]);
  }

  /** The model, which is kept up to date from here on. */
  open(integer: boolean): LinearModel {
    this.dispose();
    const program = this.builder.build();
    this.model = this.solver.open(integer ? program : withoutIntegers(program));
    return this.model;
  }

  dispose(): void {
    this.model?.dispose();
  }

  private hullCut(c: number, point: Float64Array): LinearRow | undefined {
    const constraint = this.program.curved[c];
    const cone =
      constraint.kind === "terms" &&
      constraint.cone &&
      !isDense(constraint.forms) &&
      binaryConeOf(this.program, constraint);
    return cone ? submodularCut(cone, point) : undefined;
  }

  private add(rows: readonly LinearRow[], constraint?: number): void {
    const usable = rows.filter(({ values, upper }) =>
      Number.isFinite(Array.from(values).reduce((sum, a) => sum + a, upper)),
    );
    for (const row of usable) {
      const index = this.builder.addRow(row);
      if (constraint !== undefined) this.tightened.push({ row: index, upper: row.upper, constraint });
    }
    const margin = constraint === undefined ? 0 : (this.margins[constraint] ?? 0);
    this.model?.addRows(usable.map((row) => ({ ...row, upper: row.upper - margin })));
  }
}
