// Named laws in closed form, written apart from the product's own. Each takes a decimal centre and a decimal spread.

/** By the series 1/2 + φ(z) (z + z³/3 + z⁵/15 + …), which is good to 1e-15 in absolute terms. */
export function normalCdf(z) {
  if (Math.abs(z) > 8.5) return z < 0 ? 0 : 1;
  let sum = z;
  for (let [k, term] = [3, z]; Math.abs(term) > 1e-18 * Math.abs(sum); k += 2) {
    term *= (z * z) / k;
    sum += term;
  }
  return clamp(0.5 + (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI));
}

const clamp = (p) => Math.min(1, Math.max(0, p));
const gauss = (random) => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
const ends = (centre, below, above) => [centre - below, centre + above].map((end) => Number(end.toFixed(6)));
const logit = (p) => Math.log(p / (1 - p));

const shifted = (spec, location, scale, cdf, draw) => ({
  spec,
  cdf: (value) => cdf((value - location) / scale),
  draw: (random) => location + scale * draw(random),
});

const withScale = (distribution, cdf, draw) => (location, scale) =>
  shifted({ distribution, location, scale }, location, scale, cdf, draw);

export const CONTINUOUS_LAWS = {
  normal: (mean, sd) => shifted({ distribution: "normal", mean, sd }, mean, sd, normalCdf, gauss),
  uniform: (min, width) => {
    const [, max] = ends(min, 0, width);
    const spec = { distribution: "uniform", min, max };
    return { ...shifted(spec, min, width, clamp, (random) => random()), ends: [min, max] };
  },
  triangular: (mode, half) => {
    const [min, max] = ends(mode, half, half);
    const cdf = (z) => (z < 0 ? clamp(1 + z) ** 2 / 2 : 1 - clamp(1 - z) ** 2 / 2);
    const spec = { distribution: "triangular", min, mode, max };
    return { ...shifted(spec, mode, half, cdf, (random) => random() - random()), ends: [min, max] };
  },
  logistic: withScale(
    "logistic",
    (z) => 1 / (1 + Math.exp(-z)),
    (random) => logit(random()),
  ),
  laplace: withScale(
    "laplace",
    (z) => (z < 0 ? Math.exp(z) / 2 : 1 - Math.exp(-z) / 2),
    (random) => Math.log(random() / random()),
  ),
  gumbel: withScale(
    "gumbel",
    (z) => Math.exp(-Math.exp(-z)),
    (random) => -Math.log(-Math.log(random())),
  ),
  exponential: (mean) =>
    shifted(
      { distribution: "exponential", mean },
      0,
      mean,
      (z) => clamp(1 - Math.exp(-z)),
      (random) => -Math.log(random()),
    ),
  lognormal: (centre, spread) => {
    const [meanlog, sdlog] = [Math.log(centre), Math.min(1, spread / centre)];
    return {
      spec: { distribution: "lognormal", meanlog, sdlog },
      cdf: (value) => (value > 0 ? normalCdf((Math.log(value) - meanlog) / sdlog) : 0),
      draw: (random) => Math.exp(meanlog + sdlog * gauss(random)),
    };
  },
};

/** A law on 0, 1, 2, …, from its first mass and the ratio of each mass to the one before. */
function counting(spec, first, ratio, most) {
  const weights = [first];
  for (let k = 1; k <= most; k++) weights.push(weights[k - 1] * ratio(k));
  return { spec, weights, outcomes: weights.map((_, k) => [k]) };
}

export const bernoulli = (p) => counting({ distribution: "bernoulli", p }, 1 - p, () => p / (1 - p), 1);

export const binomial = (trials, p) =>
  counting(
    { distribution: "binomial", trials, p },
    (1 - p) ** trials,
    (k) => ((trials + 1 - k) * p) / (k * (1 - p)),
    trials,
  );

/** For a mean up to 4, the outcomes that are left out weigh under 1e-16. */
export const poisson = (mean) => ({
  ...counting({ distribution: "poisson", mean }, Math.exp(-mean), (k) => mean / k, 30),
  isEndless: true,
});

export const discrete = (values, weights) => ({
  spec: { distribution: "discrete", values, weights },
  weights,
  outcomes: values.map((value) => [value]),
});
