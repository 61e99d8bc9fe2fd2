import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { InputError } from "../errors.js";
import { packProblem } from "./portable.js";
import type { FromWorker, ToWorker } from "./protocol.js";
import { ownModule, type Starter } from "./task.js";

/** An idle worker has its solver loaded and compiled, but also holds on to its memory. */
const IDLE_MILLISECONDS = 3000;

const idle = new Map<Worker, NodeJS.Timeout>();

function forget(worker: Worker): void {
  clearTimeout(idle.get(worker));
  idle.delete(worker);
}

function retire(worker: Worker): Promise<number> {
  forget(worker);
  return worker.terminate();
}

const isBundled = () => !ownModule(import.meta.url, "workers/node-threads.js");

function acquire(): Worker {
  const [waiting] = idle.keys();
  if (waiting) {
    forget(waiting);
    waiting.ref();
    return waiting;
  }
  // Flags of the host program, such as --input-type, may not suit a worker.
  const worker = new Worker(new URL("./thread.js", import.meta.url), { execArgv: [] });
  return worker.on("error", () => forget(worker)).on("exit", () => forget(worker));
}

function release(worker: Worker): void {
  worker.unref();
  idle.set(worker, setTimeout(retire, IDLE_MILLISECONDS, worker).unref());
}

export const availableThreads: () => number = availableParallelism;

export function prepareWorkers({ module }: { readonly module: string | undefined }, count: number): void {
  if (!module || isBundled()) return;
  for (const worker of Array.from({ length: count }, acquire)) {
    worker.postMessage({ type: "prepare", module } satisfies ToWorker);
    release(worker);
  }
}

export const startOnWorker: Starter<undefined> = ({ module }, original, input, receive) => {
  const problem = original && packProblem(original);
  if (!module || (original && !problem) || isBundled()) return undefined;
  let worker: Worker | undefined;
  let heard = true;
  const ended = new Promise<void>((resolve, reject) => {
    const own = acquire();
    const finish = (error?: Error) => {
      own.off("message", onMessage).off("error", finish).off("exit", onExit);
      worker = undefined;
      if (error) void retire(own);
      else release(own);
      if (error && heard) reject(error);
      else resolve();
    };
    const onExit = (code: number) => finish(new Error(`its thread ended with the code ${code}`));
    const onMessage = (sent: FromWorker<Parameters<typeof receive>[0]>) => {
      if (sent.type === "end") finish();
      else if (sent.type === "error") {
        finish(Object.assign(new (sent.isInput ? InputError : Error)(sent.message), { stack: sent.stack }));
      } else if (heard) receive(sent.message);
    };
    worker = own.on("message", onMessage).on("error", finish).on("exit", onExit);
    try {
      own.postMessage({ type: "task", module, problem, input } satisfies ToWorker);
    } catch (error) {
      finish(error as Error);
    }
  });
  return {
    ended,
    reply: (reply) => worker?.postMessage({ type: "reply", reply } satisfies ToWorker),
    detach() {
      heard = false;
      worker?.unref();
    },
    async stop() {
      heard = false;
      await worker?.removeAllListeners("message").terminate();
    },
  };
};
