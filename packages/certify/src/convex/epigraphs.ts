import {
  type Affine,
  type AffineForms,
  type Box,
  type ConvexFunction,
  type ConvexTerm,
  completePoint,
  decisionCount,
  deterministicPart,
  envelopeTails,
  hasIntegers,
  type LinearRow,
  leastOverBox,
  type MaximumTerm,
  type Problem,
  ProgramBuilder,
  type Rewrite,
  tailEdge,
  termValue,
  UNDERRATED,
  whyNotTable,
  withProgram,
  withRows,
} from "@chancebound/core/internal";
import { affineAt, INTEGRATION_ASSUMPTION, plus, variableAffine } from "@chancebound/probability/internal";
import { impliedBox } from "@chancebound/solver/internal";
import {
  expectationTangent,
  formAt,
  maximumTangent,
  meanPiece,
  pieceAt,
  someForms,
  squaresTangent,
  type Tangent,
} from "./tangents.js";

/** A variable that must lie above some affine functions. */
interface Epigraph {
  readonly column: number;
  readonly floors: Affine[];
  /** Makes more of them. Without it, they describe the function exactly. */
  readonly tangent?: Tangent;
}

/** A variable whose function has no exact linear form here. */
export interface Curve {
  readonly column: number;
  readonly term: ConvexFunction;
  /** The variable of the norm inside it. */
  readonly spread?: number;
  readonly tangent?: Tangent;
}

/** Means over tables get a variable for each scenario while they take no more than this in all. */
const MOST_SCENARIO_VARIABLES = 20_000;
const CROWD = 3000;
const FEW_SCENARIOS = 20;
/** Forms with more entries than this, on average, are dense. */
const SPARSE_ENTRIES = 4;
/** With whole numbers to choose, so many squares of a dense sum get tangents of their own. */
const OWN_SQUARES = 24;
/** The tangents on both sides of the latest point: how many on a side, and the offsets of the nearest and the farthest. */
const LADDER = { leastRungs: 2, mostRungs: 10, nearest: 1 / 256, farthest: 2 };
/** How many there are in all. A search over scenarios pays for each row at every node. */
const LADDER_ROWS = { onTables: 60, otherwise: 500 };

/** The problem with the variables of its convex terms left free. */
export function withoutTerms({ convex: _, ...problem }: Problem): Problem {
  return problem;
}

function aboveRow(column: number, { indices, values, constant }: Affine, margin = 0): LinearRow {
  const kept = [...indices.keys()].filter((e) => values[e] !== 0);
  return {
    indices: [...kept.map((e) => indices[e]), column],
    values: [...kept.map((e) => -values[e]), 1],
    lower: constant + margin,
    upper: Infinity,
  };
}

/**
 * A problem's convex terms as linear rows. Each term's variable is held above affine functions that nowhere exceed the
 * term, so the result is a relaxation whatever the tangents, and is exact where a term has finitely many pieces.
 */
export class Epigraphs {
  /** The problem with all that is exact, and no tangent. Its added variables come last. */
  readonly skeleton: Problem;
  readonly curves: Curve[] = [];
  /** The variables that serve only tangents. */
  readonly shares: number[] = [];
  /** The number of tangents that have been kept. */
  count = 0;
  /** A multiple of the ladder's farthest offset, for a relaxation that proves too loose to be bounded. */
  reach = 1;
  /** Each comes after those that its floors read, except for the variable of a norm. */
  private readonly all: Epigraph[] = [];
  /** The variable of each tail's threshold. */
  private readonly thresholds = new Map<number, MaximumTerm>();
  private readonly builder: ProgramBuilder;
  private readonly box: Box;
  private readonly isOnTables: boolean;
  /** Whether a search over scenarios would drag too many rows along if every mean were written out. */
  private readonly isCrowded: boolean;
  private scenarioVariables = MOST_SCENARIO_VARIABLES;
  private centre: Float64Array;

  constructor(
    readonly problem: Problem,
    private readonly writesAllOut = false,
  ) {
    const { first = 0, terms = [] } = problem.convex ?? {};
    const linear = withoutTerms(problem);
    const program = deterministicPart(linear);
    this.builder = new ProgramBuilder(program);
    this.box = impliedBox(program);
    this.isOnTables = problem.chance.some((constraint) => whyNotTable(problem, constraint) === undefined);
    const used = usedColumns(problem);
    const scenarios = (term: ConvexTerm, k: number) =>
      term.kind === "maximum" ? used[first + k] * term.weights.length : 0;
    this.isCrowded = this.isOnTables && terms.reduce((sum, term, k) => sum + scenarios(term, k), 0) > CROWD;
    const [floors, idle] = [new Map<number, number>(), [] as number[]];
    terms.forEach((term, k) => {
      if (used[first + k]) floors.set(first + k, this.describe(term, first + k));
      else idle.push(first + k);
    });
    for (const { column, floors: own } of this.all)
      for (const floor of own) this.builder.addRow(aboveRow(column, floor));
    const built = this.builder.build();
    for (const [column, floor] of floors) built.lower[column] = floor;
    // A term that only a definition reports is computed afterwards.
    for (const column of idle) built.lower[column] = built.upper[column] = 0;
    this.skeleton = withProgram(linear, built);
    this.centre = this.lift(program.lower.map((side, j) => Math.min(Math.max(0, side), program.upper[j])));
  }

  get isExact(): boolean {
    return this.curves.length === 0;
  }

  /** What a bound from the tangents rests on, beyond the model. */
  get assumptions(): string[] {
    return this.curves.some(({ term }) => term.kind === "envelope") ? [INTEGRATION_ASSUMPTION] : [];
  }

  readonly toOriginal = (y: Float64Array): Float64Array =>
    completePoint(this.problem, y.slice(0, this.problem.variables.lower.length));

  /** The point of every relaxation that stands for x, with the same objective. */
  readonly lift = (x: Float64Array): Float64Array => {
    const { lower, upper } = this.skeleton.variables;
    const y = new Float64Array(lower.length);
    y.set(this.toOriginal(x));
    y.fill(-Infinity, this.problem.variables.lower.length);
    for (const [column, term] of this.thresholds) y[column] = tailEdge(term, y);
    for (const { column, term } of this.curves) y[column] = termValue(term, this.problem.sources, y);
    for (const { column, floors, tangent } of this.all) {
      const all = tangent ? [...floors, tangent(y, 0)] : floors;
      y[column] = all.reduce((most, floor) => Math.max(most, affineAt(floor, y)), Math.max(y[column], lower[column]));
    }
    const first = decisionCount(this.problem);
    return y.map((value, j) => (j >= first && lower[j] === upper[j] ? lower[j] : value));
  };

  /** Keeps the tangents at x that tell something new, and centres the ladder there. */
  touch(x: Float64Array): void {
    const y = this.lift(x);
    for (const { column, floors, tangent } of this.all) {
      if (!tangent) continue;
      const floor = tangent(y, 0);
      const known = floors.reduce(
        (most, one) => Math.max(most, affineAt(one, y)),
        this.skeleton.variables.lower[column],
      );
      const value = affineAt(floor, y);
      const size = Math.abs(floor.constant) + Math.abs(y[column]);
      if (!(value - known > UNDERRATED * size)) continue;
      floors.push(floor);
      this.count++;
    }
    this.centre = y;
  }

  /** The kept tangents of some variables, as rows. */
  tangentRows(isWanted: (column: number) => boolean): LinearRow[] {
    return this.all.flatMap(({ column, floors, tangent }) =>
      tangent && isWanted(column) ? [...floors, ...this.ladder(tangent)].map((floor) => aboveRow(column, floor)) : [],
    );
  }

  /** The linear problem with the tangents so far. Margins raise them, which makes it no relaxation. */
  linearized(margins?: ReadonlyMap<number, number>): Problem {
    const rows = this.tangentRows(() => true).map((row) => ({
      ...row,
      lower: row.lower + (margins?.get(row.indices[row.indices.length - 1]) ?? 0),
    }));
    return withProgram(this.skeleton, withRows(deterministicPart(this.skeleton), rows));
  }

  /** By how much a point of a linearized problem underrates each function that has tangents. */
  errorsAt(y: Float64Array): Map<number, number> {
    const exact = this.lift(y);
    const errors = this.all.flatMap(({ column, tangent }) =>
      tangent ? [[column, Math.max(0, exact[column] - y[column])] as const] : [],
    );
    return new Map(errors);
  }

  /** Tangents at offsets in a geometric series, which underrate a square by a fixed share of its rise from the centre. */
  private ladder(tangent: Tangent): Affine[] {
    const { leastRungs, mostRungs, nearest, farthest } = LADDER;
    const rows = this.isOnTables ? LADDER_ROWS.onTables : LADDER_ROWS.otherwise;
    const rungs = Math.max(
      leastRungs,
      Math.min(mostRungs, Math.floor(rows / (2 * (this.shares.length + this.curves.length)))),
    );
    const ratio = Math.min(4, (farthest / nearest) ** (1 / (rungs - 1)));
    const offsets = Array.from({ length: rungs }, (_, k) => Math.min(farthest, ratio ** (rungs - 2) / 2) / ratio ** k);
    if (this.reach > 1) offsets.push(this.reach * farthest);
    const floors = offsets.flatMap((offset) => [tangent(this.centre, offset), tangent(this.centre, -offset)]);
    return [...new Map(floors.map((floor) => [`${floor.constant} ${floor.values[0]}`, floor])).values()];
  }

  /** Returns a floor under the variable. */
  private describe(term: ConvexFunction, column: number): number {
    if (term.kind === "maximum") return this.describeMaximum(term, column);
    if (term.kind !== "envelope") {
      this.curves.push({ column, term });
      this.describeSquares(term.forms, column, term.kind === "norm");
      return 0;
    }
    const spread = term.spread && this.builder.addVariable({ lower: 0 });
    if (term.spread && spread !== undefined) this.describe({ kind: "norm", forms: term.spread }, spread);
    const tangent = expectationTangent(term, envelopeTails(term, this.problem.sources), spread);
    this.curves.push({ column, term, spread, tangent });
    // By Jensen's inequality the mean of each piece is a floor, and these are the tangents far out.
    this.all.push({ column, floors: Array.from(term.slopes, (_, p) => formAt(term.forms, p)) });
    this.all.push({ column, floors: [], tangent });
    return -Infinity;
  }

  /**
   * A tangent to each square is tighter than one to their sum, and alone keeps free variables from running off. But where
   * polishing finds the points that matter, one dense row for each of those does as well, at far less cost.
   */
  private describeSquares(forms: AffineForms, column: number, isNorm: boolean): void {
    const { length } = forms.offsets;
    const isBounded = forms.indices.every((j) => Number.isFinite(this.box.upper[j] - this.box.lower[j]));
    const isDense = isBounded && forms.indices.length > SPARSE_ENTRIES * length;
    const count = isDense ? Math.min(length, hasIntegers(this.problem.variables) ? OWN_SQUARES : 1) : length;
    if (count === 1 && !isNorm) return void this.all.push({ column, floors: [], tangent: squaresTangent(forms) });
    const shares = Array.from({ length: count }, (_, i) => {
      const share = this.builder.addVariable({ lower: 0 });
      const own = someForms(forms, i, i === count - 1 ? length : i + 1);
      this.all.push({ column: share, floors: [], tangent: squaresTangent(own, isNorm ? column : undefined) });
      return share;
    });
    this.shares.push(...shares);
    this.all.push({ column, floors: [weightedSum(shares, new Float64Array(count).fill(1))] });
  }

  private describeMaximum(term: MaximumTerm, column: number): number {
    const { weights, pieces, tail } = term;
    const inScenario = (s: number) => pieces.map((piece) => pieceAt(piece, s));
    const leastOf = (floors: readonly Affine[]) =>
      Math.max(...floors.map((floor) => leastOverBox(floor, this.box) + floor.constant));
    if (weights.length === 1) {
      this.all.push({ column, floors: inScenario(0) });
      return leastOf(inScenario(0));
    }
    // Where only constants vary, or it has few variables, the mean bends along few directions, and tangents come close.
    const bendsLittle = ({ stride, columns }: MaximumTerm["pieces"][number]) =>
      stride === 0 || (this.isCrowded && FEW_SCENARIOS * columns.length < weights.length);
    const suitsTangents = tail === undefined && weights.length > FEW_SCENARIOS && pieces.every(bendsLittle);
    if (!this.writesAllOut && (suitsTangents || weights.length > this.scenarioVariables)) {
      const tangent = maximumTangent(term);
      this.curves.push({ column, term, tangent });
      this.all.push({ column, floors: pieces.map((piece) => meanPiece(piece, weights)) });
      this.all.push({ column, floors: [], tangent });
      return -Infinity;
    }
    this.scenarioVariables -= weights.length;
    if (tail !== undefined) return this.describeTail(term, tail, column);
    const parts = Array.from(weights, (_, s) => {
      const part = this.builder.addVariable({ lower: leastOf(inScenario(s)) });
      this.all.push({ column: part, floors: inScenario(s) });
      return part;
    });
    this.all.push({ column, floors: [weightedSum(parts, weights)] });
    return -Infinity;
  }

  /** Rockafellar and Uryasev's form: a threshold, plus the mean excess over it divided by the tail's share. */
  private describeTail(term: MaximumTerm, tail: number, column: number): number {
    const threshold = this.builder.addVariable();
    this.thresholds.set(threshold, term);
    const excesses = Array.from(term.weights, (_, s) => {
      const excess = this.builder.addVariable({ lower: 0 });
      this.all.push({ column: excess, floors: [plus(pieceAt(term.pieces[0], s), -1, variableAffine(threshold))] });
      return excess;
    });
    const shares = Float64Array.from([1, ...term.weights.map((weight) => weight / tail)]);
    this.all.push({ column, floors: [weightedSum([threshold, ...excesses], shares)] });
    return -Infinity;
  }
}

const weightedSum = (columns: readonly number[], values: Float64Array): Affine => ({
  indices: Int32Array.from(columns),
  values,
  constant: 0,
});

/** 1 for each variable that stands in the objective or in a row. */
function usedColumns({ objective, constraints, chance }: Problem): Uint8Array {
  const used = Uint8Array.from(objective.coefficients, (cost) => Number(cost !== 0));
  for (const j of constraints.indices) used[j] = 1;
  for (const { rows } of chance) for (const { fixed } of rows) for (const j of fixed.indices) used[j] = 1;
  return used;
}

/** Writes out terms that have finitely many pieces, if the model has no others. */
export function exactEpigraphs(problem: Problem): Rewrite | undefined {
  if (problem.target || !problem.convex) return undefined;
  const { isExact, skeleton, toOriginal, lift } = new Epigraphs(problem);
  return isExact ? { model: skeleton, relation: "equivalent", toOriginal, fromOriginal: lift } : undefined;
}
