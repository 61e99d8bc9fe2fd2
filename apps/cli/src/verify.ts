import { UnprovableError, type Verification, verify as verifyExactly } from "@chancebound/checker";
import { NotApplicableError, type Problem } from "@chancebound/core";

/** Checks a proof from `solve` against a problem, in exact arithmetic. The text may come in pieces. */
export async function verify(
  problem: Problem,
  text: string | Iterable<string> | AsyncIterable<string>,
): Promise<Verification> {
  return verifyExactly(problem, text).catch((error: unknown) => {
    throw error instanceof UnprovableError ? new NotApplicableError("proof", error.message) : error;
  });
}
