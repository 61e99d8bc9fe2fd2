/** Uniform draws from the open interval (0, 1). */
export type Random = () => number;

/** The numbers from `min` to `max`, which may be infinite. */
export interface Interval {
  readonly min: number;
  readonly max: number;
}

/** Λ(t) = log E[exp(tξ)] and its first two derivatives. Outside the domain `value` is +∞. */
export interface LogMgf {
  readonly value: number;
  readonly slope: number;
  readonly curvature: number;
}

/** The outcomes of a law that has finitely many. The weights sum to 1. */
export interface Atoms {
  readonly values: Float64Array;
  readonly weights: Float64Array;
}

/** Lets a worker thread rebuild a law, as `(await import(module))[factory](parameters)`. */
export interface Recipe {
  readonly module: string;
  readonly factory: string;
  readonly parameters: unknown;
  /** The interval to truncate that law to, if any. */
  readonly truncation?: Interval;
}

/** Turns uniform draws into draws of a law, in place. */
export interface BulkSampler {
  (draws: Float64Array, random: Random): void;
  /** Present if all that it does is stretch the draws to this interval, which a stream can do as it makes them. */
  readonly stretchesTo?: Interval;
}

/** What lets a law with a heavy tail enter the cones of lighter ones. */
export interface StandIns {
  /** A log-concave law that is stochastically no larger. */
  minorant?(): Distribution | undefined;
  /** For a mixture of normals with the random variance W: E[min(W, cap)]. */
  cappedVariance?(cap: number): number;
}

/** The law of one real random quantity. Only the name and support are required: each method asks for what it uses. */
export interface Distribution {
  readonly name: string;
  /** A closed interval that holds every outcome. Its ends may be infinite. */
  readonly support: Interval;
  readonly mean?: number;
  readonly variance?: number;
  /** Has no atoms. */
  readonly continuous?: boolean;
  /** Stands for every law with its mean and variance, uncorrelated with the others. A level must hold for them all. */
  readonly momentsOnly?: boolean;
  /** Is an untruncated normal law, so that sums of such laws are normal too. */
  readonly normal?: boolean;
  /** Is its centre plus a centred normal whose standard deviation is itself random, as Student's t is. */
  readonly normalMixture?: boolean;
  /** The density rises up to this point, and falls after it. */
  readonly mode?: number;
  /** Is symmetric about its mean. */
  readonly symmetric?: boolean;
  /** Has a log-concave density, which makes the CDF and the survival function log-concave too. */
  readonly logConcave?: boolean;
  /** The density is log-concave up to this point, so the law truncated there is log-concave. */
  readonly logConcaveBelow?: number;
  /** Has a log-concave CDF, even if the density is not. */
  readonly logConcaveCdf?: boolean;
  /** Has a log-concave survival function, even if the density is not. */
  readonly logConcaveSurvival?: boolean;
  /** The log-MGF is finite inside this interval, and perhaps at its ends. The whole line if absent. */
  readonly mgfDomain?: Interval;
  readonly recipe?: Recipe;
  /** Only the built-in laws have these. */
  readonly standIns?: StandIns;
  logMgf?(t: number): LogMgf;
  mgf?(t: number): number;
  density?(x: number): number;
  /** Pr[ξ ≤ x]. */
  cdf?(x: number): number;
  /** Pr[ξ > x], accurate in the far tail. */
  survival?(x: number): number;
  /** The least x with Pr[ξ ≤ x] ≥ p. */
  quantile?(p: number): number;
  /** The greatest x with Pr[ξ ≥ x] ≥ p. With atoms this can differ from `quantile(1 - p)`. */
  upperQuantile?(p: number): number;
  /** E[ξ − E ξ; ξ > x], where that has a closed form. Otherwise the tails are integrated. */
  tailMoment?(x: number): number;
  sample?(random: Random): number;
  /** A faster route to many samples: turns uniform draws into draws of this law, in place. */
  readonly sampleFromUniforms?: BulkSampler;
  /** Present when the law has finitely many outcomes. */
  atoms?(): Atoms;
  /** The law given min ≤ ξ ≤ max. */
  truncate?(interval: Interval): Distribution;
}
