import type { Problem } from "@chancebound/core";
import { StepError } from "./facts.js";
import { Model } from "./model.js";
import { HEADER, Steps } from "./steps.js";

/** In characters. */
const MOST = { line: 2e7, proof: 2e9, excerpt: 80 };

/** A proof whose every step follows. */
export interface ValidProof {
  readonly verdict: "valid";
  readonly status: "bracketed" | "bound-only" | "solution-only" | "infeasible" | "unknown";
  readonly sense: Problem["sense"];
  /** No plan is better than this. */
  readonly bound: number | null;
  /** That of the proof's own plan. */
  readonly objective: number | null;
  readonly gap: number | null;
}

/** A proof with a step that does not follow, or cannot be read. */
export interface InvalidProof {
  readonly verdict: "invalid";
  /** The first such step, counted from 1, and how it begins. */
  readonly line: number;
  readonly step: string;
  readonly reason: string;
}

/** What `verify` makes of a proof. */
export type Verification = ValidProof | InvalidProof;

function outcomeOf({ sign, problem: { sense } }: Model, steps: Steps): ValidProof {
  const objective = steps.objective ?? Infinity;
  // A plan has its tolerance, and may be a little better than any that meets the rows.
  const bound = Math.min(steps.bound, objective);
  const reported = (value: number) => (Number.isFinite(value) ? sign * value + 0 : null);
  const gap = Number.isFinite(objective - bound)
    ? (objective - bound) / Math.max(Math.abs(objective), Math.abs(bound)) || 0
    : null;
  const withoutPlan = bound === Infinity ? "infeasible" : bound > -Infinity ? "bound-only" : "unknown";
  const status = objective === Infinity ? withoutPlan : gap === null ? "solution-only" : "bracketed";
  return { verdict: "valid", status, sense, bound: reported(bound), objective: reported(objective), gap };
}

/**
 * Checks a proof against a problem, in exact arithmetic. The text may come in pieces, of which only one line is kept at a
 * time. Throws an `UnprovableError` for a problem that is not linear, or not on tables.
 */
export async function verify(
  problem: Problem,
  text: string | Iterable<string> | AsyncIterable<string>,
): Promise<Verification> {
  const model = new Model(problem);
  const steps = new Steps(model);
  let [line, count, length] = ["", 1, 0];
  const endLine = () => {
    const step = line.endsWith("\r") ? line.slice(0, -1) : line;
    if (count > 1) steps.take(step);
    else if (step.trim() !== HEADER) throw new StepError(`a proof starts with "${HEADER}"`);
    [line, count] = ["", count + 1];
  };
  try {
    for await (const piece of typeof text === "string" ? [text] : text) {
      length += piece.length;
      if (length > MOST.proof) throw new StepError(`the proof has over ${MOST.proof} characters`);
      for (let from = 0; from < piece.length; ) {
        const end = piece.indexOf("\n", from);
        line += piece.slice(from, end < 0 ? undefined : end);
        if (line.length > MOST.line) throw new StepError(`the line has over ${MOST.line} characters`);
        if (end < 0) break;
        endLine();
        from = end + 1;
      }
    }
    if (line !== "") endLine();
    if (!steps.isComplete) throw new StepError("the proof ends with a branch still open");
    return outcomeOf(model, steps);
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    return { verdict: "invalid", line: count, step: line.slice(0, MOST.excerpt), reason: error.message };
  }
}
