import {
  availableThreads,
  DEFAULT_GAP,
  InputError,
  LEAST_GAP,
  type Method,
  type Progress,
  type Search,
} from "@chancebound/core/internal";

/** The options that every function takes. */
export interface RunOptions {
  /** In seconds: 60 by default. */
  readonly timeLimit?: number;
  /** For what rests on sampling: 0.999 by default. */
  readonly confidence?: number;
  readonly seed?: number;
  /** The most threads to keep busy. It does not affect a result that the time limit does not cut short. */
  readonly workers?: number;
  /** Ends the run early. The result then holds the best bracket so far. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** The options of the functions that search. */
export interface SearchOptions extends RunOptions {
  /** Your own methods, which run before the built-in ones. Those of a plugin, given by its URL, run on a worker. */
  readonly methods?: readonly (Method | URL | string)[];
  /** The relative gap at which to stop: 1e-4 by default. Anything below 1e-9 counts as 1e-9, which is rounding. */
  readonly gap?: number;
}

export type Settings = Search["settings"] & {
  /** Makes a built-in method's failure or contradiction an error, in place of a warning. The tests run this way. */
  readonly strict?: boolean;
};

const isStrict = () => Object(globalThis).process?.env?.CHANCEBOUND_STRICT === "1";

export function requireOption(name: string, value: unknown, wanted: string, isValid: (value: number) => boolean): void {
  if (typeof value !== "number" || !isValid(value)) throw new InputError(`${name} must be ${wanted}, not ${value}.`);
}

export function settingsOf(options: SearchOptions): Settings {
  const { timeLimit = 60, gap = DEFAULT_GAP, confidence = 0.999, seed = 0, workers = availableThreads() } = options;
  requireOption("The time limit", timeLimit, "0 or more seconds", (value) => value >= 0);
  requireOption("The gap", gap, "0 or more", (value) => value >= 0 && value < Infinity);
  requireOption("The confidence", confidence, "above 0 and below 1", (value) => value > 0 && value < 1);
  requireOption("The seed", seed, "a whole number", Number.isSafeInteger);
  requireOption(
    "The number of workers",
    workers,
    "a whole number above 0",
    (value) => Number.isInteger(value) && value > 0,
  );
  return { timeLimit, gap: Math.max(gap, LEAST_GAP), confidence, seed, workers, strict: isStrict() };
}
