/** A fault in what the user gave: a model, a table, an option. The message names the place and the cause. */
export class InputError extends Error {
  override name = "InputError";
}

/** The input is sound, but the chosen method's assumptions do not hold for it. */
export class NotApplicableError extends InputError {
  override name = "NotApplicableError";

  constructor(
    readonly method: string,
    readonly reason: string,
  ) {
    super(`The ${method} method does not apply: ${reason}.`);
  }
}
