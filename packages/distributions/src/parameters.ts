import { type Distribution, InputError } from "@chancebound/core";

const show = (value: unknown) => (typeof value === "number" ? String(value) : JSON.stringify(value));

/** Checks a law's parameters, with messages that name the law and the parameter. */
export function readParameters<Given extends object>(law: string, given: Given) {
  type Name = keyof Given & string;
  const refuse = (cause: string): never => {
    throw new InputError(`The ${law} law ${cause}.`);
  };
  if (typeof given !== "object" || given === null) refuse("takes one object of named parameters");
  const read = (name: Name, wanted: string, accepts: (value: number) => boolean): number => {
    const value = given[name];
    if (value === undefined) return refuse(`needs "${name}"`);
    return typeof value === "number" && accepts(value)
      ? value
      : refuse(`needs "${name}" to be ${wanted}, not ${show(value)}`);
  };
  const finite = (name: Name) => read(name, "a finite number", Number.isFinite);
  return {
    refuse,
    finite,
    positive: (name: Name) => read(name, "a number above 0", (value) => value > 0 && value < Infinity),
    nonNegative: (name: Name) => read(name, "a number of 0 or more", (value) => value >= 0 && value < Infinity),
    probability: (name: Name) => read(name, "between 0 and 1", (value) => value >= 0 && value <= 1),
    whole: (name: Name) =>
      read(name, "a whole number of 0 or more", (value) => Number.isSafeInteger(value) && value >= 0),
    /** A number that may be infinite, or left out. */
    optional: (name: Name, fallback: number) =>
      given[name] === undefined ? fallback : read(name, "a number", (value) => !Number.isNaN(value)),
    /** Whether the first of two alternatives is the one given. */
    isFirstOf(first: Name, second: Name): boolean {
      if (given[first] !== undefined && given[second] !== undefined)
        refuse(`takes "${first}" or "${second}", not both`);
      if (given[first] === undefined && given[second] === undefined) refuse(`needs "${first}" or "${second}"`);
      return given[first] !== undefined;
    },
    /** Whether the law is given by "mean" and "sd", in place of its own parameters. */
    isByMoments(...own: Name[]): boolean {
      const has = (name: string) => Object(given)[name] !== undefined;
      const byMoments = has("mean") || has("sd");
      const rival = own.find(has);
      if (byMoments && rival) refuse(`takes "mean" and "sd", or its own parameters such as "${rival}", but no mix`);
      return byMoments;
    },
    ordered(min: number, max: number): void {
      if (min > max) refuse(`has "min" ${min} above "max" ${max}`);
    },
  };
}

/** Notes how a worker thread can rebuild a built-in law. */
export function withRecipe(law: Distribution, module: string, factory: string, parameters: object): Distribution {
  return Object.assign(law, { recipe: { module, factory, parameters: { ...parameters } } });
}
