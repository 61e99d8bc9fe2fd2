import { type Bound, type Evidence, relativeGap } from "@chancebound/core";

interface Found<Kind extends string> {
  readonly kind: Kind;
  readonly method: string;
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
  readonly evidence?: Evidence;
}

/** Something that a method established, in the minimizing sense. It is plain data, so it can cross threads. */
export type Finding =
  | BoundFinding
  | SolutionFinding
  | (Found<"sampled"> & { readonly bound: Bound })
  | Found<"unbounded">
  | (Found<"warning"> & { readonly message: string });

/** The best bracket that some findings give. */
export class Ledger {
  /** The findings that improved on those before. */
  readonly history: Finding[] = [];
  bound: BoundFinding | undefined;
  solution: SolutionFinding | undefined;
  sampled: Bound | undefined;
  unbounded = false;
  readonly warnings = new Set<string>();

  constructor(findings: Iterable<Finding> = []) {
    for (const finding of findings) this.record(finding);
  }

  /** A solution's rows hold only to a tolerance, so a bound may pass it by as much. */
  get lower(): number {
    return Math.min(this.bound?.value ?? -Infinity, this.upper);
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
    // Stricter than the reported gap, which counts 1e-9 as nothing even where the whole objective is as small.
    return upper - lower <= Math.max(solution.noise, gap * Math.max(Math.abs(lower), Math.abs(upper)));
  }

  /** Returns whether the finding was news. */
  record(finding: Finding): boolean {
    if (!this.isNews(finding)) return false;
    this.history.push(finding);
    if (finding.kind === "bound") this.bound = finding;
    else if (finding.kind === "solution") this.solution = finding;
    else if (finding.kind === "sampled") this.sampled = finding.bound;
    else if (finding.kind === "unbounded") this.unbounded = true;
    else this.warnings.add(finding.message);
    return true;
  }

  private isNews(finding: Finding): boolean {
    switch (finding.kind) {
      case "bound":
        return finding.value > this.lower;
      case "solution":
        return finding.value < this.upper;
      case "sampled":
        return finding.bound.value > (this.sampled?.value ?? -Infinity);
      case "unbounded":
        return !this.unbounded;
      case "warning":
        return !this.warnings.has(finding.message);
    }
  }
}
