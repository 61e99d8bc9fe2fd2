import { parentPort } from "node:worker_threads";
import { InputError } from "../errors.js";
import type { Problem } from "../problem.js";
import { unpackProblem } from "./portable.js";
import type { FromWorker, ToWorker } from "./protocol.js";
import { type Running, startHere, type Task } from "./task.js";

const post = (message: FromWorker<unknown>) => parentPort?.postMessage(message);
let running: Running<unknown> | undefined;

parentPort?.on("message", async (order: ToWorker) => {
  if (order.type === "reply") return running?.reply(order.reply);
  // A fault in preparing shows again when the task runs.
  if (order.type === "prepare") return import(order.module).then(({ task }) => task.prepare?.()).catch(() => {});
  try {
    const { task }: { task: Task<unknown, unknown, unknown, Problem | undefined> } = await import(order.module);
    const problem = order.problem && (await unpackProblem(order.problem));
    running = startHere(task, problem, order.input, (message) => post({ type: "message", message }));
    await running.ended;
    post({ type: "end" });
  } catch (error) {
    const { message = String(error), stack } = Object(error);
    post({ type: "error", message, stack, isInput: error instanceof InputError });
  }
});
