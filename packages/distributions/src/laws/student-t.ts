import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { certainLaw } from "../finite.js";
import { locationScale, mirrored } from "../location-scale.js";
import { betaTail } from "../numerics/incomplete-beta.js";
import { gammaTail } from "../numerics/incomplete-gamma.js";
import { WHOLE_LINE } from "../numerics/log-mgf.js";
import { drawGamma } from "../numerics/samplers.js";
import { betaTailInverse, gammaln } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";
import { standardNormal } from "./normal.js";

/** z² / (df + z²) follows Beta(½, df / 2). Of that share and its complement, the smaller keeps its digits. */
function standardStudent(df: number): Invertible {
  const bothTails = (square: number) =>
    square < df
      ? betaTail("upper", square / (df + square), 0.5, df / 2)
      : betaTail("lower", df / (df + square), df / 2, 0.5);
  const distance = (mass: number) => {
    const rest = betaTailInverse("lower", mass, df / 2, 0.5);
    const share = rest < 0.5 ? 1 - rest : betaTailInverse("upper", mass, 0.5, df / 2);
    return Math.sqrt((df * share) / rest);
  };
  const logPeak = gammaln((df + 1) / 2) - gammaln(df / 2) - Math.log(df * Math.PI) / 2;
  return {
    name: "student-t",
    support: WHOLE_LINE,
    mean: df > 1 ? 0 : undefined,
    mode: 0,
    normalMixture: true,
    variance: df > 2 ? df / (df - 2) : undefined,
    density: (z) => Math.exp(logPeak - ((df + 1) / 2) * Math.log1p((z * z) / df)),
    ...mirrored(
      (z) => (z < 0 ? bothTails(z * z) / 2 : 1 - bothTails(z * z) / 2),
      (p) => (p < 0.5 ? -distance(2 * p) : distance(2 * (1 - p))),
    ),
    sample: (random) => standardNormal.sample(random) * Math.sqrt(df / (2 * drawGamma(df / 2, random))),
  };
}

/** Its variance is W = scale² · df / χ², with df degrees of freedom in the χ². */
function scaledStudent(df: number, location: number, scale: number): Distribution {
  const law = locationScale(standardStudent(df), location, scale);
  const cappedVariance = (cap: number) => {
    const half = (df * scale ** 2) / cap / 2;
    return cap * gammaTail("lower", half, df / 2) + (law.variance ?? NaN) * gammaTail("upper", half, df / 2 - 1);
  };
  return df > 2 ? Object.assign(law, { standIns: { cappedVariance } }) : law;
}

/**
 * Give `df` with `location` and `scale`, or with `mean` and `sd`. It has no MGF until it is truncated, no variance
 * unless df > 2, and no mean unless df > 1.
 */
export function studentT(parameters: {
  readonly df: number;
  readonly location?: number;
  readonly scale?: number;
  readonly mean?: number;
  readonly sd?: number;
}): Distribution {
  const read = readParameters("student-t", parameters);
  const made = (law: Distribution) => withRecipe(law, import.meta.url, "studentT", parameters);
  const df = read.positive("df");
  if (!read.isByMoments("location", "scale")) {
    return made(scaledStudent(df, read.finite("location"), read.positive("scale")));
  }
  if (df <= 2) read.refuse(`has an "sd" only if "df" is above 2. Give "location" and "scale"`);
  const [mean, scale] = [read.finite("mean"), read.nonNegative("sd") * Math.sqrt((df - 2) / df)];
  return made(scale === 0 ? certainLaw("student-t", mean) : scaledStudent(df, mean, scale));
}
