import {
  InputError,
  type Problem,
  type Progress,
  pointFromValues,
  type Result,
  startClock,
  startOnWorker,
  type Values,
} from "@chancebound/core/internal";
import { type SearchOptions, settingsOf } from "../settings.js";
import { solveAsGiven } from "../solve.js";
import { task } from "./task.js";

/** So many solves follow one another, each from the last plan. The cut is the same for any number of workers, and so is the result. */
const LONGEST_CHAIN = 13;

/** Problems that are alike, and what to make of each one's result. Each is built when its turn comes. */
export type Step<Outcome> = () => Promise<{ problem: Problem; finish(result: Result): Promise<Outcome> }>;

function chainsOf(count: number): number[][] {
  const chains = count <= LONGEST_CHAIN ? 1 : 2 * Math.ceil(count / (2 * LONGEST_CHAIN));
  const startOf = (chain: number) => Math.round((chain * count) / chains);
  return Array.from({ length: chains }, (_, chain) =>
    Array.from({ length: startOf(chain + 1) - startOf(chain) }, (_, k) => startOf(chain) + k),
  );
}

/** Undefined if the plan is for other variables, as another file may bring. */
function startFrom(problem: Problem, plan: Values | undefined): Float64Array | undefined {
  try {
    return plan && pointFromValues(problem, plan);
  } catch (fault) {
    if (fault instanceof InputError) return undefined;
    throw fault;
  }
}

/** Undefined if the problem cannot go to a worker, or the worker fails. A fault of the solve then shows in the caller's thread. */
async function solveOnWorker(
  problem: Problem,
  given: SearchOptions,
  start?: Float64Array,
): Promise<Result | undefined> {
  const { signal, onProgress, methods = [], timeLimit, gap, confidence, seed, workers } = given;
  if (methods.length > 0 || signal?.aborted) return undefined;
  let found: Result | undefined;
  const options = { timeLimit, gap, confidence, seed, workers };
  const stop = () => running?.reply("stop");
  const running = startOnWorker(task, problem, { options, start }, ({ progress, result }) => {
    if (progress) onProgress?.(progress);
    else if (result) found = result;
    else if (signal?.aborted) stop();
  });
  signal?.addEventListener("abort", stop);
  await running?.ended.catch(() => {});
  signal?.removeEventListener("abort", stop);
  return found;
}

/** Solves the problems in chains, which run side by side on the cores. All share the time limit. */
export async function solveSeries<Outcome>(
  steps: readonly Step<Outcome>[],
  options: SearchOptions,
): Promise<Outcome[]> {
  const { timeLimit, workers } = settingsOf(options);
  const clock = startClock({ timeLimit });
  const chains = chainsOf(steps.length);
  const lanes = options.methods?.length ? 1 : Math.min(workers, chains.length);
  const failure = new AbortController();
  const signal = options.signal ? AbortSignal.any([failure.signal, options.signal]) : failure.signal;
  const outcomes: Outcome[] = [];
  const started = performance.now();
  let done = 0;
  const report = ({ bound, objective, gap }: Omit<Progress, "seconds">) => {
    const seconds = (performance.now() - started) / 1000;
    try {
      options.onProgress?.({ bound, objective, gap, seconds, series: { done, count: steps.length } });
    } catch (fault) {
      failure.abort(fault);
    }
  };

  const follow = async (chain: readonly number[]) => {
    let plan: Values | undefined;
    for (const [k, position] of chain.entries()) {
      if (failure.signal.aborted) return;
      const { problem, finish } = await steps[position]();
      const turns = Math.max(chain.length - k, Math.ceil((steps.length - done) / lanes));
      const share = { timeLimit: clock.secondsLeft() / turns, workers: Math.floor(workers / lanes) };
      const own = { ...options, ...share, signal, onProgress: options.onProgress && report };
      const start = startFrom(problem, plan);
      const result =
        (lanes > 1 && (await solveOnWorker(problem, own, start))) || (await solveAsGiven(problem, own, start));
      plan = result.solution?.values ?? plan;
      // The user gave no start, and need not hear how it served.
      const warnings = result.warnings.filter((warning) => !warning.startsWith("The start "));
      outcomes[position] = await finish({ ...result, warnings });
      done++;
      report({ bound: result.bound?.value ?? null, objective: result.solution?.objective ?? null, gap: result.gap });
      await clock.breathe();
    }
  };
  const lane = async () => {
    for (let chain = chains.shift(); chain; chain = chains.shift()) await follow(chain);
  };
  await Promise.all(Array.from({ length: lanes }, () => lane().catch((fault: unknown) => failure.abort(fault))));
  failure.signal.throwIfAborted();
  return outcomes;
}
