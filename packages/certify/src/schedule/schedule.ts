import type { Method, Search } from "@chancebound/core/internal";
import { type Clock, limitEffort } from "@chancebound/core/internal";

/**
 * Where methods run. The opening runs first, in the caller's thread, so that easy problems start no worker. If the gap is
 * still open, the leader and the helper then run side by side and share what they find.
 */
export type Thread = "opening" | "leader" | "helper";

/** In nominal seconds, for the opening of methods that workers will run again at length. */
export const OPENING_EFFORT = 0.5;

/**
 * When a method's turn comes. The stages go in this order, and within one the methods go as they are listed. Those that
 * `close` the gap take turns until none has more to give.
 */
const STAGES = ["start", "first-plan", "improve", "close", "last"] as const;
export type Stage = (typeof STAGES)[number];

/** Asked when a turn's effort is spent. Returns that of the next turn if it would go to the same method, and else 0. */
export type Renew = () => number;

/** The clock of a turn that goes on for as long as it is renewed, which spares a method that cannot be resumed a fresh start. */
export function turnClock(clock: Clock, effort: number, renew: Renew = () => 0): Clock {
  let turn = limitEffort(clock, effort);
  let isOver = false;
  return {
    ...turn,
    expired() {
      if (isOver || clock.expired()) return true;
      if (!turn.expired()) return false;
      const more = renew();
      turn = limitEffort(clock, more);
      isOver = more === 0;
      return isOver;
    },
  };
}

/** A method that is bound to one search. */
export interface ScheduledMethod {
  readonly name: string;
  readonly kind: Method["kind"];
  readonly stage: Stage;
  /** What its next turn may take, in nominal seconds. */
  readonly effort: number;
  /** Asked when its turn comes. */
  isWanted?(): boolean;
  /** Returns true if another turn could gain more. */
  run(effort: number, renew?: Renew): Promise<unknown>;
  /** The share of the gap that its next turn may close, where its last gain would not tell. */
  outlook?(): number;
  dispose?(): void;
}

/** A method whose last turn gained nothing is still expected to close this share of the gap. Each such turn halves that. */
const HOPE = 0.03;
/** The gains that methods are credited with before their first turn. The first that is listed starts as the favourite. */
const PRIOR = { first: 1, others: 0.1 };
/** A method that starts afresh each turn gets this many times its last effort, so that its earlier turns cost little. */
const GROWTH = 3;
/** A turn that is renewed is this many times as long as the last. */
const RENEWAL = 1.5;

/** A method for the closing stage that starts afresh each turn, with more effort. */
export function growing(method: Omit<ScheduledMethod, "stage">): ScheduledMethod {
  const grown = {
    ...method,
    stage: "close" as const,
    async run(effort: number, renew?: Renew) {
      grown.effort *= GROWTH;
      return method.run(effort, renew);
    },
  };
  return grown;
}

/** Takes one turn, and returns whether the method can go on. It may catch a failure. */
export type TakeTurn = (method: ScheduledMethod, effort: number, renew?: Renew) => Promise<unknown>;

/** No rule foretells which method suits a model, so each turn goes to the one with the best last gain for its cost. */
async function closeGap(methods: readonly ScheduledMethod[], search: Search, takeTurn: TakeTurn): Promise<void> {
  const gap = () => (search.incumbent()?.objective ?? Infinity) - search.bound();
  const active = methods.map((method, place) => ({
    method,
    gain: place === 0 ? PRIOR.first : PRIOR.others,
    hope: HOPE,
  }));
  const promise = ({ method, gain, hope }: (typeof active)[number], effort = method.effort) => (gain + hope) / effort;
  while (active.length > 0 && !search.clock.expired()) {
    const next = active.reduce((best, other) => (promise(other) > promise(best) ? other : best));
    let [effort, hasYielded] = [next.method.effort, false];
    let before = { gap: gap(), bound: search.bound() };
    const review = () => {
      const gain = before.gap < Infinity ? 1 - gap() / before.gap : search.bound() > before.bound ? PRIOR.others : 0;
      next.gain = Math.max(gain, next.method.outlook?.() || 0);
      next.hope = next.gain > 0 ? HOPE : next.hope / 2;
      before = { gap: gap(), bound: search.bound() };
    };
    const renew = () => {
      review();
      hasYielded = active.some((other) => other !== next && promise(other) > promise(next, effort));
      effort *= RENEWAL;
      return hasYielded ? 0 : effort;
    };
    const goesOn = await takeTurn(next.method, active.length === 1 ? Infinity : effort, renew);
    if (!hasYielded) review();
    if (goesOn !== true) active.splice(active.indexOf(next), 1);
  }
}

/** Runs methods stage by stage, until the gap is closed, the clock expires, or none has more to give. */
export async function runSchedule(
  methods: readonly ScheduledMethod[],
  search: Search,
  takeTurn: TakeTurn,
): Promise<void> {
  const ifWanted: TakeTurn = async (method, ...turn) =>
    !search.clock.expired() && method.isWanted?.() !== false && takeTurn(method, ...turn);
  try {
    for (const stage of STAGES) {
      const due = methods.filter((method) => method.stage === stage);
      if (stage === "close") await closeGap(due, search, ifWanted);
      else for (const method of due) await ifWanted(method, method.effort);
    }
  } finally {
    for (const method of methods) method.dispose?.();
  }
}

/** The methods that suit one problem, for each thread. They share what they prepare. */
export type Catalogue = (thread: Thread) => readonly ScheduledMethod[];

/** Computes a value when it is first needed. */
export function lazily<Value>(compute: () => Value): () => Value {
  let known: [Value] | undefined;
  return () => {
    known ??= [compute()];
    return known[0];
  };
}
