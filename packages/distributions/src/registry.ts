import { type Distribution, InputError } from "@chancebound/core";
import { bernoulli } from "./laws/bernoulli.js";
import { beta } from "./laws/beta.js";
import { binomial } from "./laws/binomial.js";
import { discrete } from "./laws/discrete.js";
import { exponential } from "./laws/exponential.js";
import { gamma } from "./laws/gamma.js";
import { gumbel } from "./laws/gumbel.js";
import { laplace } from "./laws/laplace.js";
import { logistic } from "./laws/logistic.js";
import { lognormal } from "./laws/lognormal.js";
import { moments } from "./laws/moments.js";
import { negativeBinomial } from "./laws/negative-binomial.js";
import { normal } from "./laws/normal.js";
import { pert } from "./laws/pert.js";
import { poisson } from "./laws/poisson.js";
import { studentT } from "./laws/student-t.js";
import { triangular } from "./laws/triangular.js";
import { uniform } from "./laws/uniform.js";
import { weibull } from "./laws/weibull.js";
import { quantileFit, type TwoQuantiles } from "./quantiles.js";

/** A law's parameters by name. */
export type LawParameters = Record<string, number | readonly number[]>;

/** A law as a model file names it. */
export interface LawDefinition {
  readonly name: string;
  /** Every parameter that it accepts. */
  readonly parameters: readonly string[];
  /** The parameters that are whole lists. */
  readonly lists?: readonly string[];
  /** Throws an `InputError` that names the cause. */
  create(parameters: LawParameters): Distribution;
  /** For a law that two quantiles can describe: its parameters, from those and from any others that it needs. */
  fromQuantiles?(quantiles: TwoQuantiles, others: Readonly<Record<string, number>>): Readonly<Record<string, number>>;
}

export function lawDefinition<Given>(
  name: string,
  parameters: readonly (keyof Given & string)[],
  factory: (parameters: Given) => Distribution,
): LawDefinition {
  const accepted = new Set<string>(parameters);
  return {
    name,
    parameters,
    create(given) {
      const unknown = Object.keys(given).find((key) => !accepted.has(key));
      if (unknown === undefined) return factory(given as Given);
      throw new InputError(
        `The ${name} law has no parameter "${unknown}". It takes ${parameters.join(", ") || "none"}.`,
      );
    },
  };
}

/** The laws that a model can name without a plugin. */
export const builtInLaws: readonly LawDefinition[] = [
  lawDefinition("uniform", ["min", "max"], uniform),
  lawDefinition("normal", ["mean", "sd", "variance", "min", "max"], normal),
  lawDefinition("lognormal", ["meanlog", "sdlog", "mean", "sd"], lognormal),
  lawDefinition("exponential", ["rate", "mean"], exponential),
  lawDefinition("gamma", ["shape", "scale", "rate", "mean", "sd"], gamma),
  lawDefinition("beta", ["alpha", "beta", "min", "max"], beta),
  lawDefinition("triangular", ["min", "mode", "max"], triangular),
  lawDefinition("pert", ["min", "mode", "max"], pert),
  lawDefinition("weibull", ["shape", "scale"], weibull),
  lawDefinition("laplace", ["location", "scale"], laplace),
  lawDefinition("logistic", ["location", "scale"], logistic),
  lawDefinition("gumbel", ["location", "scale"], gumbel),
  lawDefinition("student-t", ["df", "location", "scale", "mean", "sd"], studentT),
  lawDefinition("bernoulli", ["p"], bernoulli),
  lawDefinition("binomial", ["trials", "p"], binomial),
  lawDefinition("poisson", ["mean"], poisson),
  lawDefinition("negative-binomial", ["mean", "sd", "variance"], negativeBinomial),
  { ...lawDefinition("discrete", ["values", "weights"], discrete), lists: ["values", "weights"] },
  lawDefinition("moments", ["mean", "sd", "variance"], moments),
].map((law) => ({ ...law, fromQuantiles: quantileFit(law.name, law.create) }));
