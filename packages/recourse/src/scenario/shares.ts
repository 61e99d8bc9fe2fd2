import { type Clock, ownModule, startClock, startOnWorker, type Task } from "@chancebound/core/internal";
import { loadSolver, type Solver } from "@chancebound/solver/internal";
import { Stage } from "../stage.js";
import { type Answer, type Order, Subproblems } from "./subproblems.js";

/**
 * An order is dealt into shares by its size alone, and each share has LPs of its own. So the answers are the same
 * however many threads there are.
 */
const MOST_SHARES = 8;
const CASES_PER_SHARE = 32;
/** In nominal seconds of scenario LPs. Until then, a worker would cost more than it saves. */
const SOLO_EFFORT = 0.5;

interface Batch {
  readonly orders: readonly (Order & { readonly share: number })[];
  readonly seconds: number;
}

type Replies = readonly { readonly answers: readonly Answer[]; readonly effort: number }[];

/** The shares that one thread holds. */
class ThreadShares {
  private readonly subproblems: Subproblems[] = [];

  constructor(
    private readonly solver: Solver,
    private readonly stage: Stage,
  ) {}

  work({ orders, seconds }: Batch): Replies {
    const deadline = performance.now() + 1000 * seconds;
    return orders.map((order) => {
      const clock = startClock({ timeLimit: Math.max(0, deadline - performance.now()) / 1000 });
      this.subproblems[order.share] ??= new Subproblems(this.solver, this.stage);
      return { answers: this.subproblems[order.share].answer(order, clock), effort: clock.effort() };
    });
  }

  clear(): void {
    for (const lps of this.subproblems.splice(0)) lps?.dispose();
  }
}

export const task: Task<Float64Array, Replies, Batch> = {
  module: ownModule(import.meta.url, "scenario/shares.js"),
  async run(problem, units, { ask }) {
    const shares = new ThreadShares(await loadSolver(), new Stage(problem, units));
    for (let batch = await ask([]); batch; ) batch = await ask(shares.work(batch));
    shares.clear();
  },
};

/** The shares on a worker. */
interface Helper {
  /** Undefined if the worker has died. */
  work(batch: Batch): Promise<Replies | undefined>;
  stop(): Promise<unknown>;
}

async function startHelper({ problem, units }: Stage): Promise<Helper | undefined> {
  let deliver: (replies: Replies) => void = () => {};
  const running = startOnWorker(task, problem, units, (replies) => deliver(replies));
  if (!running) return undefined;
  let isAlive = true;
  const next = () =>
    new Promise<Replies | undefined>((resolve) => {
      if (isAlive) deliver = resolve;
      else resolve(undefined);
    });
  running.ended.catch(() => {
    isAlive = false;
    (deliver as (replies?: Replies) => void)();
  });
  await next();
  return {
    work(batch) {
      running.reply(batch);
      return next();
    },
    stop: running.stop,
  };
}

/** Shares the scenarios' LPs among the workers. */
export class Shares {
  /** Of all LPs so far, in nominal seconds. */
  effort = 0;
  private readonly own: ThreadShares;
  private helpers: Helper[] | undefined;

  constructor(
    solver: Solver,
    private readonly stage: Stage,
    private readonly clock: Clock,
    private readonly workers: number,
  ) {
    this.own = new ThreadShares(solver, stage);
  }

  async answer(order: Order): Promise<Answer[]> {
    const { cases } = order;
    if (!this.helpers && this.effort > SOLO_EFFORT) await this.spread();
    const { helpers = [], clock } = this;
    const count = this.helpers
      ? Math.min(cases.length, MOST_SHARES, 2 * Math.ceil(cases.length / CASES_PER_SHARE / 2))
      : 1;
    const orders = Array.from({ length: count }, (_, share) => ({
      ...order,
      share,
      cases: cases.filter((_, i) => i % count === share),
    }));
    const threads = helpers.length + 1;
    const batches = Array.from({ length: threads }, (_, thread) => ({
      orders: orders.filter(({ share }) => share % threads === thread),
      seconds: clock.secondsLeft(),
    }));
    const sent = helpers.map(async (helper, h) => {
      const batch = batches[h + 1];
      return batch.orders.length === 0 ? [] : ((await helper.work(batch)) ?? this.own.work(batch));
    });
    const replies = [this.own.work(batches[0]), ...(await Promise.all(sent))];
    const byShare = orders.map(({ share }) => replies[share % threads][Math.floor(share / threads)]);
    const effort = byShare.reduce((sum, reply) => sum + reply.effort, 0);
    this.effort += effort;
    clock.spend(1e9 * effort);
    return cases.map((_, i) => byShare[i % count].answers[Math.floor(i / count)]);
  }

  async dispose(): Promise<void> {
    this.own.clear();
    await Promise.all(this.helpers?.map((helper) => helper.stop()) ?? []);
  }

  private async spread(): Promise<void> {
    const useful = Math.min(
      this.workers,
      MOST_SHARES,
      2 * Math.ceil(this.stage.scenarios.length / CASES_PER_SHARE / 2),
    );
    const started = await Promise.all(Array.from({ length: useful - 1 }, () => startHelper(this.stage)));
    this.helpers = started.filter((helper) => helper !== undefined);
  }
}
