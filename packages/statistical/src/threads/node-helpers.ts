import { MessageChannel, Worker } from "node:worker_threads";
import type { StartHelpers } from "./job.js";

/** Threads are kept for the next job, and never keep the process alive. */
const threads: (Worker | undefined)[] = [];

function threadAt(place: number): Worker {
  const running = threads[place];
  if (running) return running;
  // Flags of the host program, such as --input-type, may not suit a worker.
  const thread = new Worker(new URL("./helper.js", import.meta.url), { execArgv: [] });
  const forget = () => {
    if (threads[place] === thread) threads[place] = undefined;
  };
  thread.on("error", forget).on("exit", forget).unref();
  threads[place] = thread;
  return thread;
}

export const startHelpers: StartHelpers = (count, assignment, deliver) => {
  const ports = Array.from({ length: count }, (_, place) => {
    const { port1, port2 } = new MessageChannel();
    threadAt(place).postMessage({ assignment, port: port2 }, [port2]);
    return port1.on("message", deliver);
  });
  return {
    finished: Promise.all(ports.map((port) => new Promise((resolve) => port.once("close", resolve)))),
    release() {
      for (const port of ports) port.close();
    },
  };
};
