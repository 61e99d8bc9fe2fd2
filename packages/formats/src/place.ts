import { InputError, printable } from "@chancebound/core/internal";

export type Path = readonly (string | number)[];

/** Where a path lies in the model's text, such as `model.yaml:12:5`. A model built in code has no text. */
export type Locate = (path: Path) => string | undefined;

/** A spot in a model, which words the faults and notes that concern it. */
export class Place {
  constructor(
    private readonly locate: Locate,
    private readonly warnings: string[],
    private readonly path: Path = [],
  ) {}

  get isInList(): boolean {
    return typeof this.path.at(-1) === "number";
  }

  at(...steps: Path): Place {
    return new Place(this.locate, this.warnings, [...this.path, ...steps]);
  }

  fault(cause: string): InputError {
    return new InputError(this.describe(cause));
  }

  readonly warn = (note: string): void => {
    this.warnings.push(this.describe(note));
  };

  /** Runs work that knows nothing of the model's text, and adds this place to its faults. */
  guard<T>(work: () => T): T {
    try {
      const result = work();
      return (result instanceof Promise ? result.catch((error: unknown) => this.rethrow(error)) : result) as T;
    } catch (error) {
      return this.rethrow(error);
    }
  }

  private rethrow(error: unknown): never {
    throw error instanceof InputError ? new InputError(this.describe(error.message), { cause: error }) : error;
  }

  private describe(text: string): string {
    const steps = this.path.map((step, i) => (typeof step === "number" ? `[${step + 1}]` : i > 0 ? `.${step}` : step));
    const parts = [this.locate(this.path) ?? "", steps.join("")].filter((part) => part !== "");
    return [...parts.map(printable), text].join(": ");
  }
}
