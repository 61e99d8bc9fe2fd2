import type { Clock, MethodReport, SearchReport } from "@chancebound/core/internal";

/** The subject of what was recognised in no single entry. */
export const THE_MODEL = "the model";

type Tally = { -readonly [Key in keyof MethodReport]: MethodReport[Key] };

/** Keeps what was recognised in a problem, and what each method took and gave. Nothing in the search depends on it. */
export class Trace {
  private readonly recognised = new Map<string, Set<string>>();
  private readonly tallies = new Map<string, Tally>();
  /** The method that was last heard from. */
  private current = "start";

  recognise(subject: string, ...facts: string[]): void {
    this.recognised.set(subject, new Set([...(this.recognised.get(subject) ?? []), ...facts]));
  }

  spend(method: string, effort: number): void {
    this.current = method;
    this.tally().effort += effort;
  }

  /** Credits the current method with a move of the bracket. The first value on a side is no gain that could be measured. */
  credit(boundRise: number, objectiveFall: number): void {
    const tally = this.tally();
    if (boundRise > 0) tally.bounds++;
    if (objectiveFall > 0) tally.plans++;
    if (boundRise > 0 && boundRise < Infinity) tally.boundGain += boundRise;
    if (objectiveFall > 0 && objectiveFall < Infinity) tally.planGain += objectiveFall;
  }

  /** For methods in the caller's thread: `announce` starts a turn, and `stop` ends the last. */
  meter(clock: Clock): { announce(method: string): void; stop(): void } {
    let turn: { method: string; effort: number } | undefined;
    const stop = () => turn && this.spend(turn.method, clock.effort() - turn.effort);
    const announce = (method: string) => {
      stop();
      turn = { method, effort: clock.effort() };
      this.spend(method, 0);
    };
    return { announce, stop };
  }

  report(): SearchReport {
    return {
      recognised: Array.from(this.recognised, ([subject, facts]) => ({ subject, facts: [...facts] })),
      methods: [...this.tallies.values()],
    };
  }

  private tally(): Tally {
    const name = this.current;
    const tally = this.tallies.get(name) ?? { name, effort: 0, plans: 0, planGain: 0, bounds: 0, boundGain: 0 };
    this.tallies.set(name, tally);
    return tally;
  }
}
