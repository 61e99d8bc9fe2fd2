import { DUALITY_GAP, findViolations, relativeGap, type Search } from "@chancebound/core/internal";
import { isSolution, recheckLater } from "./recheck.js";
import type { Stage } from "./stage.js";

/** The rechecks take no more than about this share of the effort. Better plans wait for their turn meanwhile. */
const RECHECK_SHARE = 0.15;
/** In nominal seconds. A recheck below this is not worth putting off. */
const CHEAP_RECHECK = 0.1;

interface Plan {
  readonly x: Float64Array;
  readonly givenUp: Uint8Array;
  readonly value: number;
}

/** The best plan of the decomposition, on its way through the recheck to the search. */
export class Plans {
  private waiting: Plan | undefined;
  private best: Plan | undefined;
  private last = { effort: 0, end: 0, seconds: 0 };

  constructor(
    private readonly stage: Stage,
    private readonly search: Search,
    private readonly method: string,
  ) {}

  /** The best objective, counting a plan that still waits. */
  get value(): number {
    return Math.min(this.waiting?.value ?? Infinity, this.search.incumbent()?.objective ?? Infinity);
  }

  /** That plan's x and binaries, as columns of the master. */
  get point(): Float64Array | undefined {
    const { units } = this.stage;
    const best = this.best && relativeGap(this.best.value, this.value) <= DUALITY_GAP ? this.best : undefined;
    const x = best?.x ?? this.search.incumbent()?.x;
    return x && Float64Array.from([...x.map((value, j) => value / units[j]), ...(best?.givenUp ?? [])]);
  }

  proveUnbounded(): void {
    this.search.proveUnbounded(this.method);
  }

  /** Takes a point of the master that all its scenarios hold. Returns false if the recheck refutes it. */
  async propose(point: Float64Array, givenUp: Uint8Array, value: number): Promise<boolean> {
    if (!(value < this.value)) return true;
    this.waiting = { x: this.stage.units.map((unit, j) => unit * point[j]), givenUp, value };
    this.best = this.waiting;
    return this.passOn(value === -Infinity);
  }

  async passOn(isUrgent = false): Promise<boolean> {
    const { waiting, search, last, stage } = this;
    const { clock } = search;
    const isDue = last.effort < CHEAP_RECHECK || RECHECK_SHARE * (clock.effort() - last.end) > last.effort;
    if (!waiting || !(isUrgent || isDue || clock.secondsLeft() < 2.5 * last.seconds)) return true;
    this.waiting = undefined;
    const effort = clock.effort();
    const started = performance.now();
    const verdict = await recheckLater(stage.problem, waiting.x, waiting.givenUp, { clock });
    this.last = { effort: clock.effort() - effort, end: clock.effort(), seconds: (performance.now() - started) / 1000 };
    if (!isSolution(verdict) || findViolations(stage.problem, waiting.x).length > 0) return false;
    const { confidence, chance, later } = verdict;
    if (Number.isFinite(later.cost)) search.offer(waiting.x, this.method, { confidence, chance, later });
    else this.proveUnbounded();
    return true;
  }
}
