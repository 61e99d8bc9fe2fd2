import { type Bound, relativeGap } from "@chancebound/core/internal";
import { type BoundFinding, excessOf, type Finding, type MissFinding, type SolutionFinding } from "./findings.js";

const sourceOf = ({ userMethod, method }: BoundFinding) => userMethod ?? method;

function highest(bounds: Iterable<BoundFinding>): BoundFinding | undefined {
  let best: BoundFinding | undefined;
  for (const bound of bounds) if (!best || bound.value > best.value) best = bound;
  return best;
}

/** The best bound and solution that some findings give. A bound that a solution beats is withdrawn. */
export class Bracket {
  /** The findings that were news when they came. */
  readonly history: Finding[] = [];
  bound: BoundFinding | undefined;
  solution: SolutionFinding | undefined;
  sampled: Bound | undefined;
  nearestMiss: MissFinding | undefined;
  unbounded = false;
  readonly warnings = new Set<string>();
  /** The bounds that were beaten. Nothing else from their methods is believed either. */
  readonly withdrawn = new Map<string, BoundFinding>();
  /** Each method's best bound, in the order of their finding, to fall back on. */
  private readonly standing = new Map<string, BoundFinding>();

  constructor(findings: Iterable<Finding> = []) {
    for (const finding of findings) this.record(finding);
  }

  get lower(): number {
    return Math.min(this.bound?.value ?? -Infinity, this.upper);
  }

  /** What built-in methods build on. A user's bound may yet be withdrawn, and would take their proofs with it. */
  get ownLower(): number {
    const own = this.bound?.userMethod
      ? highest([...this.standing.values()].filter((one) => !one.userMethod))
      : this.bound;
    return Math.min(own?.value ?? -Infinity, this.upper);
  }

  get upper(): number {
    return this.solution?.value ?? Infinity;
  }

  get gap(): number | null {
    return Number.isFinite(this.upper - this.lower) ? relativeGap(this.upper, this.lower) : null;
  }

  isClosed(gap: number): boolean {
    const { lower, upper, solution } = this;
    if (this.unbounded || lower === Infinity) return true;
    if (!solution || lower === -Infinity) return false;
    // Stricter than the reported gap, which counts LEAST_GAP as nothing even where the whole objective is as small.
    return upper - lower <= Math.max(solution.noise, gap * Math.max(Math.abs(lower), Math.abs(upper)));
  }

  stands(bound: BoundFinding): boolean {
    return !this.withdrawn.has(sourceOf(bound));
  }

  /** Returns whether the finding was news. */
  record(finding: Finding): boolean {
    if (!this.isNews(finding)) return false;
    this.history.push(finding);
    if (finding.kind === "bound") {
      this.standing.delete(sourceOf(finding));
      this.standing.set(sourceOf(finding), finding);
    } else if (finding.kind === "solution") this.solution = finding;
    else if (finding.kind === "sampled") this.sampled = finding.bound;
    else if (finding.kind === "miss") this.nearestMiss = finding;
    else if (finding.kind === "unbounded") this.unbounded = true;
    else this.warnings.add(finding.message);
    this.withdrawBeaten();
    return true;
  }

  private withdrawBeaten(): void {
    const { solution, standing } = this;
    for (const [source, bound] of standing) {
      if (!this.unbounded && !(solution && bound.value > solution.value + solution.crossing)) continue;
      standing.delete(source);
      this.withdrawn.set(source, bound);
    }
    this.bound = highest(standing.values());
  }

  private isNews(finding: Finding): boolean {
    switch (finding.kind) {
      case "bound":
        return this.stands(finding) && finding.value > (this.standing.get(sourceOf(finding))?.value ?? -Infinity);
      case "solution": {
        // Against a certain bound, it is the solution confirmed by sampling that is in doubt.
        const unlucky = (finding.evidence?.confidence ?? 1) < 1 && finding.value + finding.crossing < this.ownLower;
        return finding.value < this.upper && !unlucky;
      }
      case "sampled":
        return finding.bound.value > (this.sampled?.value ?? -Infinity);
      case "miss":
        return !this.solution && !(this.nearestMiss && excessOf(this.nearestMiss) <= excessOf(finding));
      case "unbounded":
        return !this.unbounded;
      case "warning":
        return !this.warnings.has(finding.message);
    }
  }
}
