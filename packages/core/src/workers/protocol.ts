import type { PackedProblem } from "./portable.js";

export type ToWorker =
  | { readonly type: "task"; readonly module: string; readonly problem?: PackedProblem; readonly input: unknown }
  | { readonly type: "prepare"; readonly module: string }
  | { readonly type: "reply"; readonly reply: unknown };

export type FromWorker<Message> =
  | { readonly type: "message"; readonly message: Message }
  | { readonly type: "end" }
  | { readonly type: "error"; readonly message: string; readonly stack?: string; readonly isInput: boolean };
