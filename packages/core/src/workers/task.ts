import type { Problem } from "../problem.js";

/** A running task's line to the thread that started it. */
export interface Channel<Message, Reply> {
  send(message: Message): void;
  /** Sends a message and waits for the reply. Undefined if the task was stopped meanwhile. */
  ask(message: Message): Promise<Reply | undefined>;
  readonly signal: AbortSignal;
}

/** Work that can run on a worker, mostly on a problem. Its input, messages and replies are plain data. */
export interface Task<Input, Message, Reply = never, Subject extends Problem | undefined = Problem> {
  /** The module that exports this as `task`, from `ownModule`. */
  readonly module: string | undefined;
  /** Loads what a run will need, on a worker that is started ahead of it. */
  prepare?(): Promise<unknown>;
  run(problem: Subject, input: Input, channel: Channel<Message, Reply>): Promise<void>;
}

/** The starter's handle on a task. */
export interface Running<Reply> {
  /** Rejects if the task throws or its thread dies. */
  readonly ended: Promise<void>;
  reply(reply: Reply): void;
  /** Resolves once the task no longer runs. */
  stop(): Promise<unknown>;
  /** Lets the task end in its own time, unheard. */
  detach(): void;
}

export type Starter<Handle> = <Input, Message, Reply, Subject extends Problem | undefined>(
  task: Task<Input, Message, Reply, Subject>,
  problem: Subject,
  input: Input,
  receive: (message: Message) => void,
) => Running<Reply> | Handle;

/** The build merges most of a package's modules into files of this name. */
const MERGED = /(?<=\/dist\/)chancebound\.part-\w+\.js$/;

/** The URL of the caller's built module, unless a user's bundler has merged it into a file that a worker must not load. */
export function ownModule(url: string | undefined, path: string): string | undefined {
  const own = url?.replace(MERGED, path);
  return own?.endsWith(`/dist/${path}`) ? own : undefined;
}

/** Runs a task in this thread, where it takes turns with the others whenever its clock breathes. */
export const startHere: Starter<never> = (task, problem, input, receive) => {
  const stopper = new AbortController();
  let deliver: (reply: undefined) => void = () => {};
  const send: typeof receive = (message) => (stopper.signal.aborted ? undefined : receive(message));
  const ended = Promise.resolve().then(() =>
    task.run(problem, input, {
      send,
      signal: stopper.signal,
      ask: (message) =>
        new Promise((resolve) => {
          deliver = resolve;
          if (stopper.signal.aborted) resolve(undefined);
          send(message);
        }),
    }),
  );
  const detach = () => {
    stopper.abort();
    deliver(undefined);
  };
  return {
    ended,
    reply: (reply) => deliver(reply as undefined),
    detach,
    stop() {
      detach();
      return ended.catch(() => {});
    },
  };
};
