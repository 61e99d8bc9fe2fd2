import { InputError, limitEffort, startClock } from "@chancebound/core/internal";
import { solveHere } from "../schedule/catalogue.js";
import { Bracket } from "../search/bracket.js";
import type { Finding } from "../search/findings.js";
import { LEAD } from "../search/nested.js";
import { runMethods } from "../search/run-methods.js";
import { runJobs, type Session } from "../search/scheduler.js";
import type { SearchOptions } from "../settings.js";
import { guarded } from "./guarded.js";
import { importMethods, isMethod } from "./plugin.js";

type GivenMethod = NonNullable<SearchOptions["methods"]>[number];

/** The share of the time limit that the user's methods may take together, so that the built-in ones get their turn. */
const TIME_SHARE = 0.5;
/** In nominal seconds, for the solution that would refute a user's claim that there is none. */
const SECOND_OPINION_EFFORT = 1;

export function requireMethods(methods: unknown): readonly GivenMethod[] {
  if (!Array.isArray(methods)) throw new InputError(`"methods" must be a list.`);
  const bad = methods.findIndex((one) => typeof one !== "string" && !(one instanceof URL) && !isMethod(one));
  if (bad < 0) return methods;
  throw new InputError(`Entry ${bad + 1} of "methods" must be { name, kind, whyNot, run }, or a plugin's URL.`);
}

/** Runs the user's methods in their order: objects in this thread, and a plugin's on a worker. */
export async function runUserMethods(methods: readonly GivenMethod[], session: Session): Promise<Bracket> {
  const { problem, settings, observe, signal } = session;
  const clock = startClock({ timeLimit: TIME_SHARE * session.clock.secondsLeft(), signal });
  let bracket = new Bracket(session.known);
  const publish = (finding: Finding) => bracket.record(observe(finding));
  for (const method of methods) {
    if (bracket.isClosed(settings.gap)) break;
    const turn = { ...session, clock, known: [...bracket.history] };
    if (isMethod(method))
      await runMethods([guarded(method)], {
        ...turn,
        publish,
        areUsers: true,
        announce: session.trace?.meter(clock).announce,
      });
    else if ((await importMethods(String(method))).length > 0) {
      bracket = await runJobs([{ name: "plugin", module: String(method) }], turn);
    }
  }
  if (bracket.lower === Infinity && bracket.bound?.userMethod) {
    const check = { problem, settings, publish, clock: limitEffort(session.clock, SECOND_OPINION_EFFORT) };
    await solveHere(check, { threads: LEAD });
  }
  return bracket;
}
