import {
  type ChanceRow,
  type Clock,
  type LinearRow,
  limitEffort,
  ROW_TOLERANCE,
  type Search,
  withRows,
} from "@chancebound/core/internal";
import { type ExactForms, exactForms } from "@chancebound/moments/internal";
import {
  affineAt,
  rowMoments,
  rowParts,
  scaled,
  solveByRowGeneration,
  spreadAt,
  typicalMoments,
  variableAffine,
} from "@chancebound/probability/internal";
import { type ScenarioTable, scenarioModel, whyNotScenarios } from "@chancebound/scenarios/internal";
import {
  ConvexBuilder,
  type ConvexConstraint,
  type ConvexOutcome,
  type ConvexProgram,
  largestMagnitude,
  MIP_ASSUMPTION,
} from "@chancebound/solver/internal";
import { recheck } from "../recheck.js";
import type { Curve, Epigraphs } from "./epigraphs.js";
import { GrowingLp } from "./growing.js";
import { HeldScenarios } from "./held.js";

const METHOD = "convex";
/** Of adding the scenarios and tangents that a solution shows to be missing. */
const MOST_ROUNDS = 400;
/** Past this many terms the convex solver falls back on tangents itself, and has no plan until they have converged. */
const MOST_CURVES = 600;
/** In nominal seconds, for one program. */
const PROGRAM_EFFORT = 3;
/** A row this many standard deviations from failing may come as near as that. */
const SAFE_INDEX = 8;
/** A free variable may grow to this multiple of the largest value at the start. */
const REACH = 1000;

const square = (_: number, u: number) => ({ value: u * u, slope: 2 * u, curvature: 2 });

/** "The variable lies above its function", for the convex solver. A mean over a table has kinks, and goes by tangents. */
function constraintOf({ column, term, spread, tangent }: Curve, point: Float64Array): ConvexConstraint[] {
  if (term.kind === "maximum") return [];
  const [linear, { forms }] = [scaled(-1, variableAffine(column)), term];
  if (!tangent)
    return [term.kind === "norm" ? { kind: "cone", linear, forms } : { kind: "sum", linear, forms, term: square }];
  const columns = Int32Array.from(new Set([column, ...forms.indices, ...(spread === undefined ? [] : [spread])]));
  const positions = new Map(Array.from(columns, (j, e) => [j, e]));
  const evaluate = (own: Float64Array) => {
    for (const [e, j] of columns.entries()) point[j] = own[e];
    const floor = tangent(point, 0);
    const gradient = new Float64Array(columns.length).fill(-1, 0, 1);
    for (const [e, j] of floor.indices.entries()) gradient[positions.get(j) ?? 0] += floor.values[e];
    return { value: affineAt(floor, point) - own[0], gradient };
  };
  return [{ kind: "oracle", columns, evaluate }];
}

/**
 * Solves the convex programs that are left when the hard choices are dropped, or made as a point makes them. Their
 * optima are where tangents do most good: with those, a linear relaxation has the same optimum for the same choices.
 */
export class ConvexPolisher {
  private readonly tried = new Set<string>();
  private readonly forms: ExactForms;
  private readonly tables: readonly ScenarioTable[];
  private readonly program: ConvexProgram;
  private readonly kinked: ReadonlySet<number>;

  constructor(
    private readonly epigraphs: Epigraphs,
    private readonly search: Search,
  ) {
    const { skeleton, curves, shares } = epigraphs;
    const onLaws = skeleton.chance.filter((constraint) => whyNotScenarios(skeleton, constraint) !== undefined);
    this.forms = exactForms({ ...skeleton, chance: onLaws }, search.clock);
    this.tables = scenarioModel(skeleton).tables;
    const { program } = this.forms;
    const upper = program.upper.slice();
    for (const share of shares) upper[share] = 0;
    const point = new Float64Array(upper.length);
    this.program = {
      ...program,
      upper,
      convex: [...program.convex, ...curves.flatMap((one) => constraintOf(one, point))],
    };
    this.kinked = new Set(curves.filter(({ term }) => term.kind === "maximum").map(({ column }) => column));
  }

  /** Whether a polished point is the best for its choices. */
  get isExact(): boolean {
    return this.forms.remaining.length === 0 && this.isAffordable;
  }

  private get isAffordable(): boolean {
    return this.epigraphs.curves.length <= MOST_CURVES;
  }

  /** Drops the whole-number rules, and the chance constraints that have no convex form. Returns the optimum. */
  async relax(clock: Clock): Promise<Float64Array | undefined> {
    const { bound, x } = await this.solve({ ...this.program, integer: this.program.integer.map(() => 0) }, clock);
    const assumptions = this.forms.assumptions.filter((one) => one !== MIP_ASSUMPTION);
    this.search.raiseBound(bound, METHOD, { assumptions: [...assumptions, ...this.epigraphs.assumptions] });
    return x;
  }

  /** Offers the best plan with the whole numbers and the scenarios of x, and goes on from there while that helps. */
  async polish(from: Float64Array, clock: Clock): Promise<void> {
    const { epigraphs, program, search, tried } = this;
    for (let x = epigraphs.lift(from); !clock.expired(); ) {
      const held = new HeldScenarios(this.tables, x);
      const fixed = (side: number, j: number) => (program.integer[j] && j < x.length ? Math.round(x[j]) : side);
      // Among tangents, free variables leave a vertex so degenerate that its proof costs more than finding it.
      const reach = this.kinked.size > 0 ? REACH * (1 + largestMagnitude(x)) : Infinity;
      const lower = program.lower.map((side, j) => fixed(side === -Infinity ? -reach : side, j));
      const upper = program.upper.map((side, j) => fixed(side === Infinity ? reach : side, j));
      const key = `${held.key} ${lower.filter((_, j) => program.integer[j])}`;
      if (tried.has(key) && this.isExact) return;
      tried.add(key);
      const integer = program.integer.map((flag, j) => (j < x.length ? 0 : flag));
      const builder = new ConvexBuilder({ ...program, lower, upper, integer });
      for (const row of held.take(x, epigraphs.problem.variables.lower.length, Infinity)) builder.addRow(row);
      for (const { rows } of this.forms.remaining) for (const row of rows) this.keepIndex(builder, row, x);
      const { status, x: found } = await this.solve(builder.build(), clock, held);
      if (!found) return;
      const isBetter = search.offer(found, METHOD);
      if (status === "unbounded" && this.isExact && recheck(epigraphs.problem, found)) search.proveUnbounded(METHOD);
      if (!isBetter || !this.isExact) return;
      x = epigraphs.lift(found);
    }
  }

  /** Keeps the row's mean as many standard deviations above 0 as at x. That only suggests a plan, which is then judged. */
  private keepIndex(builder: ConvexBuilder, row: ChanceRow, x: Float64Array): void {
    const moments = rowMoments(row, rowParts(this.epigraphs.problem, row), typicalMoments);
    if (!moments) return;
    const { centre, spread } = moments;
    const mean = affineAt(centre, x);
    const sd = spreadAt(spread, x);
    if (mean < 0) builder.addNonNegative({ ...centre, constant: centre.constant - mean });
    else builder.addCone(centre, sd > 0 ? Math.min(SAFE_INDEX, mean / sd) : SAFE_INDEX, spread);
  }

  /** The point is the problem's own, and has been touched. */
  private async solve(program: ConvexProgram, within: Clock, held?: HeldScenarios): Promise<ConvexOutcome> {
    const growing = await GrowingLp.open(program);
    const clock = limitEffort(within, this.isAffordable ? PROGRAM_EFFORT : 0);
    return this.inRounds(program, growing, clock, held).finally(() => growing?.dispose());
  }

  private async inRounds(
    program: ConvexProgram,
    growing: GrowingLp | undefined,
    clock: Clock,
    held?: HeldScenarios,
  ): Promise<ConvexOutcome> {
    const { epigraphs, kinked } = this;
    const rows: LinearRow[] = [];

    let last: ConvexOutcome = { status: "stopped", bound: -Infinity };
    for (let round = 0; round < MOST_ROUNDS && !clock.expired(); round++) {
      const tangents = epigraphs.tangentRows((column) => kinked.has(column));
      const all = [...rows, ...tangents];
      const {
        x: y,
        ray,
        ...outcome
      } = growing?.optimumWith(all, clock) ??
      (await solveByRowGeneration({ ...withRows(program, all), convex: program.convex }, { clock, feasible: true }));
      last = { ...outcome, bound: Math.max(last.bound, outcome.bound), x: y && epigraphs.toOriginal(y) };
      if (!y || !last.x) break;
      if (ray && kinked.size > 0) return { ...last, status: "stopped" };
      const x = last.x;
      const isLoose = [...kinked].some((column) => x[column] - y[column] > (ROW_TOLERANCE * Math.abs(x[column])) / 10);
      const broken = held?.take(y, ray ? Infinity : y.length, ray ? Infinity : undefined) ?? [];
      const known = epigraphs.count;
      if (isLoose && broken.length === 0) this.search.offer(x, METHOD);
      if (broken.length === 0 || isLoose) epigraphs.touch(x);
      if (broken.length === 0 && !(isLoose && epigraphs.count > known)) return last;
      rows.push(...broken);
    }
    return last.status === "unbounded" ? { ...last, status: "stopped" } : last;
  }
}
