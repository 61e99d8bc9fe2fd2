import type { Distribution } from "@chancebound/core";
import { OUTSIDE_DOMAIN, WHOLE_LINE } from "../numerics/log-mgf.js";
import { expectation } from "./expectation.js";
import { type Check, compare, type Subject, show } from "./subject.js";

const TOLERANCE = 1e-6;

const logMgfAt = (law: Distribution, t: number) => law.logMgf?.(t) ?? OUTSIDE_DOMAIN;

/** Arguments on both sides of 0, in reciprocal spreads, and well inside the domain. */
function tilts({ law, spread }: Subject, sizes: readonly number[]): number[] {
  const { min, max } = law.mgfDomain ?? WHOLE_LINE;
  const inside = sizes.flatMap((size) => [Math.max(-size / spread, 0.4 * min), Math.min(size / spread, 0.4 * max)]);
  return [...new Set(inside.filter((t) => t !== 0))];
}

export const momentChecks: readonly Check[] = [
  {
    name: "mean and variance against quadrature",
    applies: (law) => law.mean !== undefined && (law.cdf ?? law.sample),
    *faults(subject) {
      const { law, spread } = subject;
      const { mean = 0, variance } = law;
      const rounding = 1e-13 * Math.abs(mean);
      const first = expectation(
        subject,
        (x) => x - mean,
        () => 1,
      );
      yield* compare("the mean", mean, mean + first.value, first.error + TOLERANCE * spread + rounding);
      if (variance === undefined) return;
      const second = expectation(
        subject,
        (x) => (x - mean) ** 2,
        (x) => 2 * (x - mean),
      );
      yield* compare("the variance", variance, second.value, second.error + TOLERANCE * variance + rounding * spread);
    },
  },
  {
    name: "log-MGF against quadrature",
    applies: (law) => law.logMgf && (law.cdf ?? law.sample),
    *faults(subject) {
      const { law, centre } = subject;
      for (const t of tilts(subject, [0.03, 0.3, 1, 3])) {
        const tilted = (x: number) => Math.exp(t * (x - centre));
        const { value, error } = expectation(subject, tilted, (x) => t * tilted(x));
        // Where the far tail carries the expectation, quadrature and samples say nothing.
        if (!(error < 0.1 * value && value < Infinity)) continue;
        const tolerance = (2 * error) / value + TOLERANCE + 1e-13 * Math.abs(t * centre);
        yield* compare(`logMgf(${show(t)})`, logMgfAt(law, t).value, t * centre + Math.log(value), tolerance);
      }
    },
  },
  {
    name: "log-MGF derivatives against differences",
    applies: (law) => law.logMgf,
    *faults(subject) {
      const { law, spread } = subject;
      for (const t of tilts(subject, [0.03, 0.3, 1, 3])) {
        const step = 1e-4 * Math.abs(t);
        const [before, at, after] = [t - step, t, t + step].map((u) => logMgfAt(law, u));
        const slopeNoise = 1e-4 * spread + 1e-5 * Math.abs(at.slope);
        yield* compare(`the slope at ${show(t)}`, at.slope, (after.value - before.value) / (2 * step), slopeNoise);
        const noise = 1e-3 * (at.curvature + spread * spread) + (1e-13 * Math.abs(at.slope)) / step;
        yield* compare(`the curvature at ${show(t)}`, at.curvature, (after.slope - before.slope) / (2 * step), noise);
      }
    },
  },
  {
    name: "log-MGF near 0",
    applies: (law) => law.logMgf,
    *faults(subject) {
      const { law, spread } = subject;
      yield* compare("logMgf(0)", logMgfAt(law, 0).value, 0, 1e-14);
      const { mean, variance } = law;
      if (mean === undefined || variance === undefined) return;
      const width = Math.min(1e3 * Math.sqrt(variance), law.support.max - law.support.min);
      for (const t of tilts({ ...subject, spread: Math.max(spread, width) }, [1e-4, 1e-9])) {
        const second = variance * t * t;
        const tolerance = second + 1e-4 * Math.abs(t) * (Math.abs(mean) + spread);
        yield* compare(`logMgf(${show(t)})`, logMgfAt(law, t).value, mean * t + second / 2, tolerance);
      }
    },
  },
  {
    name: "log-MGF far out",
    applies: (law) => law.logMgf,
    *faults(subject) {
      const { law, spread } = subject;
      for (const t of tilts(subject, [30, 1e3, 1e6])) {
        const end = t > 0 ? law.support.max : law.support.min;
        const { value, slope, curvature } = logMgfAt(law, t);
        // Towards an unbounded side the true value may be too large for a double.
        if (!Number.isFinite(end) && value === Infinity) continue;
        if (!(Number.isFinite(value + slope) && curvature >= 0)) {
          yield `logMgf(${show(t)}) has value ${value}, slope ${slope} and curvature ${curvature}`;
        }
        const beyond = Math.max(value / Math.abs(t) - Math.sign(t) * end, Math.sign(t) * (slope - end));
        if (beyond > TOLERANCE * (spread + Math.abs(end))) yield `logMgf(${show(t)}) needs outcomes past ${show(end)}`;
      }
    },
  },
];
