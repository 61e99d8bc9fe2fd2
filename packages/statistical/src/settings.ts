import { InputError } from "@chancebound/core";

export const DEFAULT_CONFIDENCE = 0.999;

/** The first step on the path of each random stream. Far from the small numbers that a search would choose for its own. */
export const STREAMS = { validation: 0x76616c69, replication: 0x7265706c } as const;

export function requireCount(what: string, value: number): number {
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new InputError(`The ${what} must be a whole number above 0, not ${value}.`);
}

/** The paper's α. */
export function doubtOf(confidence: number): number {
  if (confidence > 0 && confidence < 1) return 1 - confidence;
  throw new InputError(`The confidence must lie strictly between 0 and 1, not ${confidence}.`);
}
