import {
  type Bound,
  CROSSING,
  completePoint,
  decisionCount,
  type Evidence,
  findViolations,
  judgeOnTable,
  LEAST_GAP,
  listOutcomes,
  onWholeNumbers,
  type Problem,
  ROW_TOLERANCE,
  requiredProbability,
  type Search,
  senseSign,
} from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import type { JudgedEvidence } from "../laws/judge.js";
import { recheck } from "../recheck.js";
import { objectiveOf } from "../target/probability.js";

interface Found<Kind extends string> {
  readonly kind: Kind;
  readonly method: string;
  /** The user's method that reported it, if it is not from a built-in one. */
  readonly userMethod?: string;
  /** When it reached the caller's thread, from the start of the run. */
  readonly seconds?: number;
}

export interface BoundFinding extends Found<"bound"> {
  readonly value: number;
  readonly assumptions?: readonly string[];
  readonly point?: Float64Array;
}

/** Only made after the point was rechecked. */
export interface SolutionFinding extends Found<"solution"> {
  readonly value: number;
  readonly x: Float64Array;
  /** A difference from `value` that is only rounding. */
  readonly noise: number;
  /** How far a valid bound may pass `value`. */
  readonly crossing: number;
  readonly evidence?: Evidence;
}

/** A point that meets everything but the levels, by the chance constraint that it misses most. */
export interface MissFinding extends Found<"miss"> {
  readonly name: string;
  readonly required: number;
  readonly probability: number;
}

/** Something that a method established, in the minimizing sense. It is plain data, so it can cross threads. */
export type Finding =
  | BoundFinding
  | SolutionFinding
  | MissFinding
  | (Found<"sampled"> & { readonly bound: Bound })
  | Found<"unbounded">
  | (Found<"warning"> & { readonly message: string });

export const warningOf = (message: string): Finding => ({ kind: "warning", method: "", message });

/** The part of some evidence that is about these entries. */
export function evidenceAbout(
  evidence: JudgedEvidence | undefined,
  entries: readonly { readonly name: string }[],
): JudgedEvidence | undefined {
  const names = new Set(entries.map(({ name }) => name));
  const kept = <Value>(record: Record<string, Value> = {}) =>
    Object.fromEntries(Object.entries(record).filter(([name]) => names.has(name)));
  return evidence && { ...evidence, chance: kept(evidence.chance), risks: kept(evidence.risks) };
}

const hasCurvedRow = ({ convex, constraints }: Problem) =>
  convex !== undefined &&
  constraints.indices.some((j) => j >= convex.first && convex.terms[j - convex.first]?.kind !== "maximum");

/** Undefined if the point fails the recheck, or is no better than `toBeat`. */
export function solutionFinding(
  problem: Problem,
  point: Float64Array,
  { method, evidence, toBeat = Infinity }: { method: string; evidence?: Evidence; toBeat?: number },
): SolutionFinding | undefined {
  const { integer, lower, upper } = problem.variables;
  if (point.length !== integer.length && point.length !== decisionCount(problem)) return undefined;
  const x = completePoint(problem, onWholeNumbers(problem.variables, point));
  const value = senseSign(problem) * objectiveOf(problem, x, evidence);
  if (!(value < toBeat) || !recheck(problem, x, evidence)) return undefined;
  const { coefficients } = problem.objective;
  const noise = 0.999 * LEAST_GAP * Math.min(1, (largestMagnitude(coefficients) || 1) * (largestMagnitude(x) || 1));
  const laterCost = Math.abs(evidence?.later?.cost ?? 0);
  const terms = x.reduce((sum, entry, j) => sum + Math.abs(coefficients[j] * entry), laterCost);
  // At a plan that is 0 but for the solver's tolerance, its own terms say nothing of the rounding.
  const least = 0.999 * LEAST_GAP * Math.min(1, largestMagnitude(coefficients) || 1);
  // The rounding in large constants lets a variable stray from 0, and all that it then gains is rounding too.
  const strayed = (entry: number, j: number) => Math.abs(entry) <= LEAST_GAP * Math.min(1, upper[j] - lower[j]);
  const dust = x.reduce((sum, entry, j) => sum + (strayed(entry, j) ? Math.abs(coefficients[j] * entry) : 0), 0);
  // Where a curved row only touches another, its tolerance moves a plan by the square root.
  const grazing = hasCurvedRow(problem) ? Math.sqrt(ROW_TOLERANCE) * terms : 0;
  const crossing = least + dust + grazing + CROSSING * Math.max(Math.abs(value), terms / 100, laterCost);
  return { kind: "solution", method, value, x, noise, crossing, evidence };
}

/** How many times the risk that it may take a miss takes. */
export const excessOf = ({ required, probability }: MissFinding): number =>
  (1 - probability) / Math.max(1 - required, Number.EPSILON);

/** Undefined if the point breaks an ordinary constraint, or its probabilities are not known. */
export function missFinding(problem: Problem, x: Float64Array, evidence?: Evidence): MissFinding | undefined {
  if (x.length !== problem.variables.lower.length || findViolations(problem, x).length > 0) return undefined;
  let worst: MissFinding | undefined;
  for (const constraint of problem.chance) {
    const { name, risk } = constraint;
    const outcomes = listOutcomes(problem, constraint);
    const { probability } = (outcomes ? judgeOnTable(constraint, outcomes, x).report : evidence?.chance[name]) ?? {};
    if (probability === undefined) return undefined;
    const miss = { kind: "miss", method: "", name, required: requiredProbability(risk), probability } as const;
    if (probability < miss.required && !(worst && excessOf(worst) >= excessOf(miss))) worst = miss;
  }
  return worst;
}

/** Tells a search of a finding, as the method that made it would have. */
export function report(search: Search, finding: Finding): void {
  if (finding.kind === "bound") search.raiseBound(finding.value, finding.method, finding);
  else if (finding.kind === "solution") search.offer(finding.x, finding.method, finding.evidence);
  else if (finding.kind === "sampled") search.raiseSampledBound(finding.bound);
  else if (finding.kind === "unbounded") search.proveUnbounded(finding.method);
  else if (finding.kind === "warning") search.warn(finding.message);
}
