// Adds Kumaraswamy's law on [0, 1], a common model for a yield or a share. Use it with `--plugin examples/plugin.js`.
// Its moments, log-MGF, sampler and truncation are derived from the three functions below.
export default {
  name: "kumaraswamy",
  parameters: ["a", "b"],
  create({ a, b }) {
    if (!(a > 0 && b > 0)) throw new Error(`"a" and "b" must be above 0`);
    return {
      support: { min: 0, max: 1 },
      density: (x) => a * b * x ** (a - 1) * (1 - x ** a) ** (b - 1),
      cdf: (x) => -Math.expm1(b * Math.log1p(-(x ** a))),
      quantile: (p) => (-Math.expm1(Math.log1p(-p) / b)) ** (1 / a),
      logConcave: a >= 1 && b >= 1,
    };
  },
};
