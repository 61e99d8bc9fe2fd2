import type { Distribution } from "@chancebound/core";
import { standardNormal } from "../laws/normal.js";
import { type Check, compare, LOWER_HALF, landmarks, nudge, show } from "./subject.js";

const EVENLY = [...LOWER_HALF.slice(1, 4), ...Array.from({ length: 49 }, (_, i) => (i + 1) / 100)];

function* notLogConcave(what: string, f: ((x: number) => number) | undefined, points: readonly number[]) {
  const logs = points.map((x) => Math.log(f?.(x) ?? 1));
  for (let i = 1; i + 1 < points.length; i++) {
    const share = (points[i] - points[i - 1]) / (points[i + 1] - points[i - 1]);
    const chord = logs[i - 1] + share * (logs[i + 1] - logs[i - 1]);
    if (chord > logs[i] + 1e-6) yield `the log of the ${what} is not concave at ${show(points[i])}`;
  }
}

function innerLandmarks(law: Distribution): number[] {
  return landmarks(law, EVENLY).filter((x) => x > law.support.min && x < law.support.max);
}

/** Methods take these flags on trust, and a false one can give a wrong bound. */
export const shapeChecks: readonly Check[] = [
  {
    name: "continuity",
    applies: (law) => law.continuous && law.quantile,
    *faults({ law }) {
      const points = EVENLY.flatMap((p) => [p, 1 - p]).map((p) => law.quantile?.(p) ?? Number.NaN);
      const bulk = points.slice(6).sort((a, b) => a - b);
      const atom = bulk.find((x, i) => x === bulk[i + 1]);
      if (atom !== undefined) yield `there is an atom at ${show(atom)}`;
    },
  },
  {
    name: "symmetry",
    applies: (law) => law.symmetric && law.quantile && law.upperQuantile,
    *faults(subject) {
      const { law, centre, spread } = subject;
      const middle = law.mean ?? centre;
      for (const p of LOWER_HALF.slice(2)) {
        const mirror = 2 * middle - (law.quantile?.(p) ?? Number.NaN);
        const tolerance = 1e-6 * (spread + Math.abs(mirror - middle)) + nudge(subject, middle);
        yield* compare(`upperQuantile(${p})`, law.upperQuantile?.(p), mirror, tolerance);
      }
    },
  },
  {
    name: "log-concavity",
    applies: (law) =>
      law.quantile && (law.logConcave || law.logConcaveCdf || law.logConcaveSurvival || law.logConcaveBelow),
    *faults({ law }) {
      const points = innerLandmarks(law);
      const end = law.logConcave ? Infinity : (law.logConcaveBelow ?? -Infinity);
      const upToEnd = points.filter((x) => x <= end);
      yield* notLogConcave("density", law.density, upToEnd);
      if (law.logConcave || law.logConcaveCdf) yield* notLogConcave("CDF", law.cdf, points);
      if (law.logConcave || law.logConcaveSurvival) yield* notLogConcave("survival function", law.survival, points);
    },
  },
  {
    name: "mode",
    applies: (law) => law.mode !== undefined && law.density && law.quantile,
    *faults({ law }) {
      const { mode = 0, density = () => 0 } = law;
      const points = innerLandmarks(law);
      for (let i = 1; i < points.length; i++) {
        const [from, to] = [points[i - 1], points[i]];
        const rise = Math.log(density(to) / density(from));
        if (to <= mode && rise < -1e-9) yield `the density falls at ${show(to)}, before the mode`;
        if (from >= mode && rise > 1e-9) yield `the density rises at ${show(from)}, after the mode`;
      }
    },
  },
  {
    name: "normality",
    applies: (law) => law.normal && law.cdf,
    *faults({ law }) {
      const { mean = Number.NaN, variance = Number.NaN } = law;
      for (const x of landmarks(law)) {
        yield* compare(`cdf(${show(x)})`, law.cdf?.(x), standardNormal.cdf((x - mean) / Math.sqrt(variance)), 1e-7);
      }
    },
  },
];
