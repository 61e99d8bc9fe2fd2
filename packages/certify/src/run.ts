import {
  type Bound,
  type Clock,
  labelValues,
  objectiveValue,
  type Problem,
  type Result,
  requiredProbability,
  type Solution,
  type Status,
  type Step,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { runMethods } from "./lanes/lane.js";
import { type Finding, Ledger } from "./ledger.js";
import { type Job, planFor } from "./plan.js";
import { recheck } from "./recheck.js";
import { type SearchOptions, type Settings, settingsOf } from "./settings.js";

const MAX_STEPS = 300;

export function modelWarnings({ chance, warnings = [] }: Problem): string[] {
  const low = chance.filter(({ risk }) => risk > 0.5);
  if (low.length === 0) return [...warnings];
  const { name, risk } = low[0];
  const others = low.length > 1 ? `, like ${low.length - 1} more,` : "";
  const level = `"${name}"${others} needs to hold with a probability of only ${requiredProbability(risk)}`;
  return [...warnings, `${level}. If that is the chance of failing that you accept, give it as the risk instead.`];
}

function statusOf(ledger: Ledger, gap: number): Status {
  if (ledger.unbounded) return "unbounded";
  if (ledger.lower === Infinity) return "infeasible";
  if (ledger.gap !== null) return ledger.gap <= gap ? "optimal" : "bracketed";
  return ledger.solution ? "solution-only" : ledger.lower > -Infinity ? "bound-only" : "unknown";
}

/** One call of the library on one problem: its settings, its clock, and the bracket in the user's terms. */
export class Run {
  readonly settings: Settings;
  readonly clock: Clock;
  private readonly started = performance.now();
  private readonly live = new Ledger();
  private readonly sign: number;

  constructor(
    readonly problem: Problem,
    private readonly options: SearchOptions,
  ) {
    this.settings = settingsOf(options);
    this.clock = startClock({ timeLimit: this.settings.timeLimit, signal: options.signal });
    this.sign = senseSign(problem);
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  /** Dates a finding, and reports the progress that it makes. */
  readonly witness = (finding: Finding): Finding => {
    const { live, seconds } = this;
    const dated = { ...finding, seconds };
    if (live.record(dated) && (finding.kind === "bound" || finding.kind === "solution")) {
      const [bound, objective] = [live.lower, live.upper].map((value) =>
        Number.isFinite(value) ? this.forUser(value) : null,
      );
      this.options.onProgress?.({ bound, objective, gap: live.gap, seconds });
    }
    return dated;
  };

  /** Runs the problem's plan. */
  async search(known: readonly Finding[] = []): Promise<Ledger> {
    const { problem, settings, clock } = this;
    const { opening, leader, helper } = await planFor(problem);
    const ledger = new Ledger(known.map(this.witness));
    const publish = (finding: Finding) => ledger.record(this.witness(finding));
    await runMethods(opening, { problem, settings, clock, known, publish });
    if (leader.length === 0 || ledger.isClosed(settings.gap) || clock.expired()) return ledger;
    return this.race({ name: "leader" }, helper.length > 0 ? { name: "helper" } : undefined, ledger.history);
  }

  async race(leader: Job, helper?: Job, known: readonly Finding[] = []): Promise<Ledger> {
    const { problem, settings, witness } = this;
    const deadline = Date.now() + 1000 * this.clock.secondsLeft();
    const { race } = await import("./lanes/race.js");
    return race({ problem, settings, known, deadline, leader, helper, witness, signal: this.options.signal });
  }

  result(ledger: Ledger): Result {
    const { problem, settings, clock } = this;
    const status = statusOf(ledger, settings.gap);
    const open = !ledger.isClosed(settings.gap);
    const { sampled } = ledger;
    const sampledHelps = open && sampled && sampled.value > ledger.lower && sampled.value < ledger.upper;
    return {
      format: 1,
      status,
      sense: problem.sense,
      bound: ledger.unbounded ? null : this.boundOf(ledger),
      ...(sampledHelps && { sampledBound: { ...sampled, value: this.forUser(sampled.value) } }),
      solution: ledger.unbounded ? null : this.solutionOf(ledger),
      gap: ledger.unbounded ? null : ledger.gap,
      seconds: this.seconds,
      steps: this.stepsOf(ledger),
      ...(open && clock.expired() && { stopped: this.options.signal?.aborted ? "aborted" : "time-limit" }),
      warnings: [...modelWarnings(problem), ...ledger.warnings],
    };
  }

  private forUser(value: number): number {
    return this.sign * value + 0;
  }

  private boundOf({ bound, lower }: Ledger): Bound | null {
    if (!bound || !Number.isFinite(lower)) return null;
    const { method, assumptions } = bound;
    return { value: this.forUser(lower), method, confidence: 1, ...(assumptions?.length && { assumptions }) };
  }

  private solutionOf({ solution }: Ledger): Solution | null {
    if (!solution) return null;
    const { problem } = this;
    const { x, method, evidence } = solution;
    const chance = recheck(problem, x, evidence);
    if (!chance) throw new Error(`A solution from the ${method} method failed its last check.`);
    const confidence = evidence?.confidence ?? 1;
    return { objective: objectiveValue(problem, x) + 0, method, confidence, values: labelValues(problem, x), chance };
  }

  private stepsOf({ history, upper }: Ledger): Step[] {
    const steps = history.flatMap((finding): Step[] => {
      if ((finding.kind !== "bound" && finding.kind !== "solution") || !Number.isFinite(finding.value)) return [];
      const { method, kind: side, seconds = 0 } = finding;
      return [
        {
          method,
          side,
          value: this.forUser(side === "bound" ? Math.min(finding.value, upper) : finding.value),
          seconds,
        },
      ];
    });
    // A leader may hear of a finding after later ones of its own, so each side is dated no earlier than its last step.
    const latest = { bound: 0, solution: 0 };
    const dated = steps.map((step) => {
      latest[step.side] = Math.max(latest[step.side], step.seconds);
      return { ...step, seconds: latest[step.side] };
    });
    const period = Math.ceil(dated.length / MAX_STEPS);
    const endsRun = (step: Step, i: number) =>
      dated.find(({ side }, at) => at > i && side === step.side)?.method !== step.method;
    return dated.filter((step, i) => i % period === 0 || endsRun(step, i)).sort((a, b) => a.seconds - b.seconds);
  }
}
