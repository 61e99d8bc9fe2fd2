import { expect, test } from "vitest";
import { binomial, negativeBinomial, poisson } from "../src/index.js";

const [n, p] = [4e10, 0.3];

/** Each law with Pr[k + 1] / Pr[k], from which the test sums its outcomes one by one. */
test.each([
  ["a small Poisson", poisson({ mean: 3.5 }), (k) => 3.5 / (k + 1)],
  ["a small binomial", binomial({ trials: 9, p: 0.8 }), (k) => (4 * (9 - k)) / (k + 1)],
  ["a small negative binomial", negativeBinomial({ mean: 2, variance: 4 }), (k) => (k + 2) / 2 / (k + 1)],
  ["a Poisson of a million", poisson({ mean: 1e6 }), (k) => 1e6 / (k + 1)],
  ["a Poisson of a billion", poisson({ mean: 1e9 }), (k) => 1e9 / (k + 1)],
  ["a large binomial", binomial({ trials: n, p }), (k) => ((n - k) * p) / ((k + 1) * (1 - p))],
  ["a binomial of rare events", binomial({ trials: 1e13, p: 2e-6 }), (k) => ((1e13 - k) * 2e-6) / (k + 1) / (1 - 2e-6)],
  ["a large negative binomial", negativeBinomial({ mean: 1e9, variance: 2e9 }), (k) => (k + 1e9) / 2 / (k + 1)],
])("%s has the tails of its outcomes", (_, law, ratio) => {
  const [peak, sd] = [Math.round(law.mean), Math.sqrt(law.variance)];
  const reach = Math.ceil(12 * sd) + 60;
  const [first, last] = [Math.max(0, peak - reach), Math.min(law.support.max, peak + reach)];
  const weights = new Float64Array(last - first + 1);
  weights[peak - first] = 1;
  for (let k = peak; k < last; k++) weights[k + 1 - first] = weights[k - first] * ratio(k);
  for (let k = peak; k > first; k--) weights[k - 1 - first] = weights[k - first] / ratio(k - 1);
  const total = weights.reduce((sum, weight) => sum + weight);
  for (const z of [-6, -1.5, 0, 0.01, 1, 6]) {
    const x = law.mean + z * sd;
    let [below, above, moment] = [0, 0, 0];
    for (let k = first; k <= last; k++) {
      const mass = weights[k - first] / total;
      if (k <= x) below += mass;
      else [above, moment] = [above + mass, moment + (k - law.mean) * mass];
    }
    expect(Math.abs(law.cdf(x) - below)).toBeLessThanOrEqual(1e-9 * below);
    expect(Math.abs(law.survival(x) - above)).toBeLessThanOrEqual(1e-9 * above);
    expect(Math.abs(law.tailMoment(x) - moment)).toBeLessThanOrEqual(1e-9 * sd);
  }
});
