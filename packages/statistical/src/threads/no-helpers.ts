import type { StartHelpers } from "./job.js";

/** Outside Node, the calling thread does all the work. */
export const startHelpers: StartHelpers | undefined = undefined;
