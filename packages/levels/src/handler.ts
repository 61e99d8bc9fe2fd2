import {
  FAILS,
  type Interval,
  type ProgramBuilder,
  type SparseVector,
  sparseDot,
  withTerms,
} from "@chancebound/core/internal";
import {
  type Cut,
  type Enforcement,
  type Handler,
  mixingCut,
  type Node,
  type Root,
  shortfall,
} from "@chancebound/mip/internal";
import { ascendingOrder, type Budget } from "@chancebound/scenarios/internal";
import { demandsAt, formIn, type LevelModel, type LevelRow } from "./model.js";
import { LevelSurface } from "./surface.js";

/** The most rows to take in at a time, as the first few often settle the others. */
const NEW_ROWS = 30;
/** The failing scenarios whose own slopes are tried as directions. */
const DIRECTIONS = 3;
/** In the row's own spread: the least violation that is worth a cut, and the least coefficient of one. */
const LEAST = 1e-5;

const negated = ({ indices, values }: SparseVector) => ({ indices, values: Array.from(values, (value) => -value) });
const atLeast = (first: number, second: number) => ({
  indices: [first, second],
  values: [1, -1],
  lower: 0,
  upper: Infinity,
});

/**
 * A chance constraint on a table whose rows have a low rank. It has a binary z for each scenario, and columns for each
 * row's u and v. A row stays out until a point breaks it, and is then cut by mixing inequalities on its level surface.
 */
export class LevelHandler implements Handler {
  private readonly rows: readonly LevelRow[];
  private readonly table: Budget;
  /** Each row's column for u. Those for its v follow. */
  private forms: number[] = [];
  private firstSwitch = 0;
  /** For the rows that are in. */
  private readonly surfaces = new Map<number, LevelSurface>();
  /** Rows that can have no surface, as nothing bounds their v. */
  private readonly unbounded = new Set<number>();

  constructor({ rows, tables }: LevelModel, table: number) {
    this.rows = rows.filter((row) => row.table === table);
    this.table = tables[table];
  }

  formulate(model: ProgramBuilder): void {
    const { weights, budget } = this.table;
    this.forms = this.rows.map(({ u, vs }) => [u, ...vs].map(() => model.addVariable())[0]);
    const indices = Array.from(weights, (weight) =>
      model.addVariable({ lower: 0, upper: Number(weight <= budget), integer: true }),
    );
    this.firstSwitch = indices[0];
    model.addRow({ indices, values: weights, lower: -Infinity, upper: budget });
  }

  enforce(x: Float64Array, node: Node): Enforcement {
    const { weights, budget } = this.table;
    const z = this.switches(x);
    const fails = new Uint8Array(z.length);
    const short: number[] = [];
    const cuts: Cut[] = [];
    for (const [r, row] of this.rows.entries()) {
      const u = sparseDot(row.u, x);
      const demands = demandsAt(row, x);
      let worst = -1;
      for (let s = 0; s < z.length; s++) {
        if (demands[s] - u > -FAILS && short.at(-1) !== r) short.push(r);
        if (demands[s] - u <= FAILS) continue;
        fails[s] = 1;
        if (z[s] === 0 && weights[s] > 0 && !(demands[s] <= demands[worst])) worst = s;
      }
      node.clock.spend(4 * z.length);
      const guard = [this.firstSwitch + worst];
      if (worst >= 0)
        cuts.push({
          ...formIn(row, worst),
          lower: row.demands[worst],
          upper: Infinity,
          guard,
          reason: { rule: "sum" },
        });
    }
    const failed = weights.reduce((sum, weight, s) => sum + weight * fails[s], 0);
    return { verdict: failed <= budget ? "holds" : "fails", cuts: [...this.takeIn(short, node), ...cuts] };
  }

  separate(x: Float64Array, node: Node): Cut[] {
    const cuts = this.takeIn(this.brokenRows(x, node), node);
    const point = x.slice();
    for (const [r, surface] of this.surfaces) {
      // A row that has only now come in has no values in its columns yet.
      this.setForms(point, r);
      for (const theta of this.directions(r, surface, point)) {
        const cut = this.mixingCut(r, surface, theta, point);
        if (shortfall(cut, point) > LEAST) cuts.push(cut);
      }
      const { scenarios, size, rank } = surface;
      node.clock.spend(scenarios.length * (200 + 6 * size * rank) * (rank > 0 ? DIRECTIONS : 1));
    }
    return cuts;
  }

  /** A better plan shortens the ranges of v, which gives the rows that bind a higher hull and smaller Ms. */
  propagate(node: Node): Cut[] {
    const binding = new Set(
      node.root?.bindingCuts().flatMap(({ indices, isPermanent }) => (isPermanent ? [] : indices[0])),
    );
    const rows = [...this.surfaces.keys()].filter((r) => binding.has(this.forms[r]) && this.rows[r].vs.length > 0);
    if (node.root) this.buildSurfaces(rows, node.root, node);
    return [];
  }

  extend(x: Float64Array): void {
    const z = this.switches(x).fill(0);
    for (const [r, row] of this.rows.entries()) {
      this.setForms(x, r);
      for (const [s, demand] of demandsAt(row, x).entries()) if (demand - x[this.forms[r]] > FAILS) z[s] = 1;
    }
  }

  writeOut(model: ProgramBuilder, start?: number[]): void {
    for (const [r, surface] of this.surfaces) {
      const levels = this.tiedLevels(r);
      if (levels) {
        this.writeExtendedForm(model, r, surface, levels);
        start?.push(...levels.map((level) => Number(start[this.forms[r]] < level - FAILS)));
      } else this.writeBigMs(model, r, surface);
    }
  }

  implies({ indices, reason }: Cut): boolean {
    const r = this.forms.indexOf(indices[0]);
    return reason.rule === "mixing" && r >= 0 && this.tiedLevels(r) !== undefined;
  }

  /** A row's distinct demands, falling, if many tie. The extended form is then hardly larger, and HiGHS can branch on the level itself. */
  private tiedLevels(r: number): number[] | undefined {
    const { rank, scenarios = [] } = this.surfaces.get(r) ?? {};
    const levels = [...new Set(Array.from(scenarios, (s) => this.rows[r].demands[s]))].sort((a, b) => b - a);
    return rank === 0 && levels.length > 0 && 2 * levels.length <= scenarios.length ? levels : undefined;
  }

  private switches(x: Float64Array): Float64Array {
    return x.subarray(this.firstSwitch, this.firstSwitch + this.table.count);
  }

  private setForms(x: Float64Array, r: number): void {
    const { u, vs } = this.rows[r];
    for (const [at, form] of [u, ...vs].entries()) x[this.forms[r] + at] = sparseDot(form, x);
  }

  /** u + θ · v. */
  private tilted(r: number, theta: readonly number[]): SparseVector {
    return { indices: [0, ...theta].map((_, at) => this.forms[r] + at), values: [1, ...theta] };
  }

  /** The rows that are out, and fall shortest in scenarios that the point does not give up. */
  private brokenRows(x: Float64Array, { clock, root }: Node): number[] {
    const z = this.switches(x);
    const slacks = this.rows.map((row, r) => {
      if (!root || this.surfaces.has(r) || this.unbounded.has(r)) return 0;
      const u = sparseDot(row.u, x);
      const demands = demandsAt(row, x);
      let worst = 0;
      for (let s = 0; s < z.length; s++) worst = Math.max(worst, (demands[s] - u) * (1 - z[s]));
      clock.spend(4 * z.length);
      return -worst;
    });
    return Array.from(ascendingOrder(slacks).subarray(0, NEW_ROWS)).filter((r) => slacks[r] < -LEAST);
  }

  /** Returns the definitions of the new rows' columns. Only the root can bound their v for the whole tree. */
  private takeIn(rows: readonly number[], node: Node): Cut[] {
    if (!node.root) return [];
    const fresh = rows.filter((r) => !this.surfaces.has(r) && !this.unbounded.has(r));
    this.buildSurfaces(fresh, node.root, node);
    const definition = (form: SparseVector, column: number): Cut => ({
      ...withTerms({ ...form, lower: 0, upper: 0 }, [column], [-1]),
      isPermanent: true,
      reason: { rule: "definition" },
    });
    return fresh
      .filter((r) => this.surfaces.has(r))
      .flatMap((r) => [this.rows[r].u, ...this.rows[r].vs].map((form, at) => definition(form, this.forms[r] + at)));
  }

  private buildSurfaces(rows: readonly number[], root: Root, { clock }: Node): void {
    const forms = rows.flatMap((r) => this.rows[r].vs);
    const floors = root.least([...forms, ...forms.map(negated)]);
    let at = 0;
    for (const r of rows) {
      const row = this.rows[r];
      const ranges = row.vs.map((_, k): Interval => {
        const known = this.surfaces.get(r)?.ranges[k] ?? { min: -Infinity, max: Infinity };
        const min = Math.min(known.max, Math.max(known.min, floors[at + k]));
        return { min, max: Math.max(min, Math.min(known.max, -floors[forms.length + at + k])) };
      });
      at += ranges.length;
      if (ranges.every(({ min, max }) => max - min < Infinity)) {
        this.surfaces.set(r, new LevelSurface(row, this.table, ranges));
        for (const [k, { min, max }] of ranges.entries()) root.tighten(this.forms[r] + 1 + k, min, max);
      } else this.unbounded.add(r);
      clock.spend(400 * row.demands.length + (this.surfaces.get(r)?.work ?? 0));
    }
  }

  /** The direction of the hull's face at the point, and those of the scenarios that it fails by more than their z pays for. */
  private directions(r: number, surface: LevelSurface, x: Float64Array): number[][] {
    const v = Array.from(x.subarray(this.forms[r] + 1, this.forms[r] + 1 + surface.rank));
    const thetas = [surface.supportAt(v)];
    if (surface.rank > 0) {
      const demands = demandsAt(this.rows[r], x);
      const unpaid = (s: number) => (demands[s] - x[this.forms[r]]) * (1 - x[this.firstSwitch + s]);
      const worst = surface.scenarios.filter((s) => unpaid(s) > 0).sort((a, b) => unpaid(b) - unpaid(a));
      const total = worst.reduce((sum, s) => sum + unpaid(s), 0);
      const mean = (k: number) => worst.reduce((sum, s) => sum + (unpaid(s) / total) * surface.slopesOf(s)[k], 0);
      if (total > 0) thetas.push(v.map((_, k) => mean(k)));
      for (const s of worst.subarray(0, DIRECTIONS)) thetas.push(surface.slopesOf(s));
    }
    const cleaned = thetas.map((theta) => theta.map((entry) => (Math.abs(entry) < LEAST ? 0 : entry)));
    return [...new Map(cleaned.map((theta) => [String(theta), theta])).values()];
  }

  private mixingCut(r: number, surface: LevelSurface, theta: readonly number[], x: Float64Array): Cut {
    const z = this.switches(x);
    const scenarios = Array.from(surface.scenarios)
      .filter((s) => z[s] < 1)
      .map((s) => ({ height: surface.least(theta, s), switches: [this.firstSwitch + s] }))
      .sort((a, b) => b.height - a.height || x[a.switches[0]] - x[b.switches[0]]);
    const set = { form: this.tilted(r, theta), floor: surface.least(theta), scenarios };
    return mixingCut(set, x, { leastDrop: LEAST, keepsTies: true });
  }

  /** u + ω · v + M z ≥ demand for each scenario that matters, above the row's lowest level. */
  private writeBigMs(model: ProgramBuilder, r: number, surface: LevelSurface): void {
    const floorRow = (theta: number[]) => ({ ...this.tilted(r, theta), lower: surface.least(theta), upper: Infinity });
    model.addRow(floorRow(surface.ranges.map(() => 0)));
    for (const s of surface.scenarios) {
      const floor = floorRow(surface.slopesOf(s));
      const bigM = surface.bigM(s);
      model.addRow(
        bigM > FAILS ? withTerms({ ...floor, lower: this.rows[r].demands[s] }, [this.firstSwitch + s], [bigM]) : floor,
      );
    }
  }

  /** That of Luedtke, Ahmed and Nemhauser (2010), with a binary for each distinct demand, which says that u lies below it. */
  private writeExtendedForm(model: ProgramBuilder, r: number, surface: LevelSurface, levels: readonly number[]): void {
    const below = levels.map(() => model.addVariable({ lower: 0, upper: 1, integer: true }));
    const drops = levels.map((level, i) => level - (levels[i + 1] ?? surface.least([])));
    model.addRow({ indices: [this.forms[r], ...below], values: [1, ...drops], lower: levels[0], upper: Infinity });
    for (let i = 1; i < below.length; i++) model.addRow(atLeast(below[i - 1], below[i]));
    for (const s of surface.scenarios)
      model.addRow(atLeast(this.firstSwitch + s, below[levels.indexOf(this.rows[r].demands[s])]));
  }
}
