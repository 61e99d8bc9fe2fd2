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

  constructor(jobs: number) {
    this.efforts = new Array(jobs).fill(0);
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
    return this.take(listener, (due, job) => job !== listener && due <= now);
  }

  /** Once the leader has ended: what it has not heard, as far as no running job can still add something earlier. */
  unheard(): Finding[] {
    const horizons = this.efforts.map((effort) => dueAt(0, effort));
    const isSettled = (due: number, job: number) => horizons.every((horizon, other) => other === job || due < horizon);
    return this.take(0, (due, job) => job > 0 && isSettled(due, job));
  }

  /** What a job has found or heard. */
  knownTo(listener: number): Finding[] {
    const counts = this.given[listener].with(listener, Infinity);
    return this.entries.flatMap((entries, job) => entries.slice(0, counts[job])).map(({ finding }) => finding);
  }

  private take(listener: number, isDue: (due: number, job: number) => boolean): Finding[] {
    const given = this.given[listener];
    const taken: { finding: Finding; due: number }[] = [];
    this.entries.forEach((entries, job) => {
      for (; given[job] < entries.length; given[job]++) {
        const { finding, effort } = entries[given[job]];
        const due = dueAt(listener, effort);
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
