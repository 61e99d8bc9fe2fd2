import type { Finding } from "./findings.js";

/**
 * A job hears of another's finding once its own effort is this many times the finder's, plus a head start. Going by
 * effort makes a run repeat exactly, and the lag spares a job from waiting for a slower one. The first job leads: it
 * hears soonest, and the result is told from its side.
 */
const LEADER_LAG = 1.5;
const HELPER_LAG = 3;
const HEAD_START = 0.2;

interface Entry {
  readonly finding: Finding;
  readonly effort: number;
}

/** Puts the findings of parallel jobs in an order that does not depend on the threads' speeds. */
export class Timeline {
  /** How far each job has come. One that has ended is infinitely far. */
  readonly efforts: number[];
  private readonly entries: Entry[][];
  /** For each listener, how many of each job's findings it has been given. */
  private readonly given: number[][];
  /** The same for the result. */
  private readonly recorded: number[];

  constructor(jobs: number) {
    this.efforts = new Array(jobs).fill(0);
    this.recorded = new Array(jobs).fill(0);
    this.entries = this.efforts.map(() => []);
    this.given = Array.from({ length: jobs }, () => new Array(jobs).fill(0));
  }

  add(job: number, finding: Finding): void {
    this.entries[job].push({ finding, effort: this.efforts[job] });
  }

  /** What the job is now due to hear. Undefined while another has not come far enough to tell. */
  newsFor(listener: number): Finding[] | undefined {
    const now = this.efforts[listener];
    if (this.efforts.some((effort, job) => job !== listener && dueAt(listener, effort) <= now)) return undefined;
    const isDue = (due: number, job: number) => job !== listener && due <= now;
    return this.take(this.given[listener], (effort) => dueAt(listener, effort), isDue);
  }

  /**
   * The next findings for the result, as far as no running job can still add an earlier one. It follows the leader, and
   * hears a helper even while HiGHS keeps the leader from asking. The longer lag spares it from waiting for that helper.
   */
  settled(): Finding[] {
    const dueOf = (effort: number, job: number) => (job === 0 ? effort : dueAt(job, effort));
    const horizons = this.efforts.map(dueOf);
    // Of findings that are due together, the earlier job's comes first.
    const isSettled = (due: number, job: number) =>
      horizons.every((horizon, other) => other === job || due < horizon || (due === horizon && other > job));
    return this.take(this.recorded, dueOf, isSettled);
  }

  /** What a job has found or heard. */
  knownTo(listener: number): Finding[] {
    const counts = this.given[listener].with(listener, Infinity);
    return this.entries.flatMap((entries, job) => entries.slice(0, counts[job])).map(({ finding }) => finding);
  }

  private take(
    given: number[],
    dueOf: (effort: number, job: number) => number,
    isDue: (due: number, job: number) => boolean,
  ): Finding[] {
    const taken: { finding: Finding; due: number }[] = [];
    this.entries.forEach((entries, job) => {
      for (; given[job] < entries.length; given[job]++) {
        const { finding, effort } = entries[given[job]];
        const due = dueOf(effort, job);
        if (!isDue(due, job)) break;
        taken.push({ finding, due });
      }
    });
    return taken.sort((a, b) => a.due - b.due).map(({ finding }) => finding);
  }
}

function dueAt(listener: number, effort: number): number {
  return HEAD_START + effort * (listener === 0 ? LEADER_LAG : HELPER_LAG);
}
