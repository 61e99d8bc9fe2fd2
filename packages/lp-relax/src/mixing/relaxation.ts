import { type Clock, type Interval, LP_TOLERANCE, sparseDot } from "@chancebound/core/internal";
import {
  ascendingOrder,
  demandsAt,
  type LevelModel,
  LevelSurface,
  objectiveRow,
} from "@chancebound/scenarios/internal";
import type { LinearModel, Solver } from "@chancebound/solver/internal";
import { MixingColumns } from "./columns.js";
import { candidateCuts, type MixingCut, type RowPoint, violationOf } from "./cuts.js";

/** A cut that has had no dual value for this many solves is dropped. */
const IDLE_SOLVES = 8;
/** The most rows to take in at a time, as the first few often settle the others. */
const NEW_ROWS = 30;
const DIRECTIONS = 3;
/** In the row's own spread. */
const LEAST_VIOLATION = 1e-5;

/**
 * The LP over a level model with a variable for each scenario, tightened by mixing inequalities. A chance row stays out
 * until a point breaks it.
 */
export class MixingRelaxation {
  readonly columns: MixingColumns;
  /** For the rows that are in. */
  readonly surfaces = new Map<number, LevelSurface>();
  /** After a solve. */
  point: Float64Array | undefined;
  /** For each of the LP's rows after the first few: the cut that it is, or else it is a definition. */
  private added: ({ r: number; cut: MixingCut; idle: number } | undefined)[] = [];
  private readonly lp: LinearModel;
  private readonly cost: Float64Array;
  private readonly cutoffRow: number;
  /** Rows that can never be taken in, as nothing bounds their v. */
  private readonly unbounded = new Set<number>();
  /** Ranges and cuts hold only for the solutions that are no worse than this. */
  cutoff = Infinity;

  constructor(
    solver: Solver,
    readonly model: LevelModel,
    private readonly clock: Clock,
  ) {
    this.columns = new MixingColumns(model);
    const builder = this.columns.builder(false);
    this.cutoffRow = builder.addRow(objectiveRow(model.program, Infinity));
    const program = builder.build();
    this.cost = program.cost;
    this.lp = solver.open(program);
  }

  /** The cuts on which the last bounds rested. */
  get cuts(): { r: number; cut: MixingCut }[] {
    return this.added.flatMap((one) => (one && one.idle <= 1 ? one : []));
  }

  lowerCutoff(cutoff: number): void {
    this.cutoff = Math.min(this.cutoff, cutoff);
  }

  /** Solves, and adds the cuts that the point breaks. Returns a bound, and whether there were any. */
  round(): { bound: number; cut: boolean } {
    const { lp, model, columns, clock } = this;
    const { bound, x, duals, status } = lp.solve({ clock });
    const proved = Math.min(bound, this.cutoff);
    if (!x || !duals || status === "unbounded") return { bound: proved, cut: false };
    this.point = x;
    this.dropIdle(duals);
    const pointOf = (r: number): RowPoint => {
      const row = model.rows[r];
      const v = row.vs.map((form) => sparseDot(form, x));
      return { u: sparseDot(row.u, x), v, demands: demandsAt(row, x), z: columns.flags(x, row.table) };
    };
    this.takeIn(this.brokenRows(pointOf));
    const found = [...this.surfaces].flatMap(([r, surface]) => {
      const point = pointOf(r);
      const cuts = candidateCuts(surface, point, DIRECTIONS);
      clock.spend(
        surface.scenarios.length * (200 + 6 * surface.size * surface.rank) * (surface.rank > 0 ? DIRECTIONS : 1),
      );
      return cuts.filter((cut) => violationOf(cut, point) > LEAST_VIOLATION).map((cut) => ({ r, cut, idle: 0 }));
    });
    lp.addRows(found.map(({ r, cut }) => columns.cut(r, cut)));
    this.added.push(...found);
    return { bound: proved, cut: found.length > 0 };
  }

  /** Takes in chance rows, with the range that v has in the relaxation. */
  takeIn(rows: readonly number[]): void {
    const fresh = rows.filter((r) => !this.surfaces.has(r) && !this.unbounded.has(r));
    const definitions = fresh.flatMap((r) => this.columns.definitions(r));
    this.lp.addRows(definitions);
    this.added.push(...definitions.map(() => undefined));
    this.tighten(fresh);
  }

  /** Bounds each row's v over the relaxation below the cutoff. A shorter range gives a higher hull and smaller Ms. */
  tighten(rows: readonly number[]): void {
    const { lp, model, columns, clock } = this;
    const { offset } = model.program;
    const unknown = (r: number) => model.rows[r].vs.map(() => ({ min: -Infinity, max: Infinity }));
    const ranges = new Map(
      rows.map((r): [number, Interval[]] => [r, this.surfaces.get(r)?.ranges.slice() ?? unknown(r)]),
    );
    const varying = [...ranges].flatMap(([r, box]) => box.map((_, k) => ({ column: columns.v(r, k), box, k })));
    if (varying.length > 0) lp.setRowBounds(this.cutoffRow, -Infinity, this.cutoff - offset);
    for (const sign of [1, -1]) {
      for (const { column, box, k } of varying) {
        lp.setCost(this.cost.map((_, j) => (j === column ? sign : 0)));
        const { bound } = lp.solve({ clock, algorithm: "primal-simplex" });
        const least = bound < Infinity ? bound - LP_TOLERANCE * (1 + Math.abs(bound)) : -Infinity;
        const { min, max } = box[k];
        box[k] =
          sign > 0
            ? { min: Math.min(max, Math.max(min, least)), max }
            : { min, max: Math.max(min, Math.min(max, -least)) };
        lp.setBounds(column, box[k].min, box[k].max);
      }
    }
    if (varying.length > 0) {
      lp.setCost(this.cost, offset);
      lp.setRowBounds(this.cutoffRow, -Infinity, Infinity);
    }
    for (const [r, box] of ranges) {
      const row = model.rows[r];
      if (box.every(({ min, max }) => max - min < Infinity))
        this.surfaces.set(r, new LevelSurface(row, model.tables[row.table], box));
      else this.unbounded.add(r);
      clock.spend(400 * row.demands.length + (this.surfaces.get(r)?.work ?? 0));
    }
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** The rows that are out, and fall shortest in scenarios that the point does not give up. */
  private brokenRows(pointOf: (r: number) => RowPoint): number[] {
    const shortfalls = this.model.rows.map((_, r) => {
      if (this.surfaces.has(r) || this.unbounded.has(r)) return 0;
      const { u, demands, z } = pointOf(r);
      let worst = 0;
      for (let s = 0; s < z.length; s++) worst = Math.max(worst, (demands[s] - u) * (1 - z[s]));
      this.clock.spend(4 * z.length);
      return -worst;
    });
    return Array.from(ascendingOrder(shortfalls).subarray(0, NEW_ROWS)).filter((r) => shortfalls[r] < -LEAST_VIOLATION);
  }

  private dropIdle(duals: Float64Array): void {
    const first = this.cutoffRow + 1;
    const idle: number[] = [];
    this.added = this.added.filter((one, i) => {
      if (one) one.idle = duals[first + i] === 0 ? one.idle + 1 : 0;
      if (one && one.idle > IDLE_SOLVES) idle.push(first + i);
      return !(one && one.idle > IDLE_SOLVES);
    });
    this.lp.deleteRows(idle);
  }
}
