import {
  completePoint,
  decisionCount,
  findViolations,
  InputError,
  type Problem,
  pointFromValues,
  startClock,
  type Values,
  whyNotTable,
} from "@chancebound/core/internal";
import { evidenceFor } from "./extensions/guarded.js";
import { Bracket } from "./search/bracket.js";
import { openSearch } from "./search/run-methods.js";
import type { Session } from "./search/scheduler.js";

/** A point of the problem from values by name and label, or by position. */
export function pointOf(problem: Problem, given: Values | Float64Array, what: string): Float64Array {
  if (!(given instanceof Float64Array)) return pointFromValues(problem, given);
  const size = decisionCount(problem);
  const fits = given.length === size || given.length === problem.variables.lower.length;
  if (fits && given.every(Number.isFinite)) return completePoint(problem, given);
  throw new InputError(`${what} must be ${size} finite numbers.`);
}

/** Makes the start the incumbent if it is a solution. Either way, the methods then begin from it. */
export async function withStart(session: Session, start: Float64Array): Promise<Session> {
  const { problem, observe } = session;
  const bracket = new Bracket(session.known);
  // Even a time limit of 0 must not lose it.
  const clock = startClock({ timeLimit: Math.max(1, session.clock.secondsLeft()), signal: session.signal });
  const search = openSearch({ ...session, clock, publish: (finding) => known.push(observe(finding)) }, bracket);
  const known = [...session.known];
  const [broken] = findViolations(problem, start);
  const needsEvidence = problem.later || problem.chance.some((constraint) => whyNotTable(problem, constraint));
  if (!search.offer(start, "start", !broken && needsEvidence ? await evidenceFor(problem, start, search) : undefined)) {
    const miss = bracket.nearestMiss;
    const cause = broken
      ? `it breaks ${broken.kind === "constraint" ? "" : `the ${broken.kind === "bound" ? "bounds" : "whole-number rule"} of `}"${broken.name}"`
      : miss
        ? `it meets "${miss.name}" with a probability of ${Number(miss.probability.toPrecision(4))}, not ${miss.required}`
        : problem.later
          ? "too many scenarios have no later choice that suits it"
          : "its levels could not be confirmed";
    search.warn(`The start is no solution, as ${cause}. It served only as a guide.`);
  }
  return { ...session, known, settings: { ...session.settings, start } };
}
