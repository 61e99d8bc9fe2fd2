import { type Distribution, seededStream } from "@chancebound/core/internal";
import { integrate } from "./expectation.js";
import { type Check, compare, DRAWS, LOWER_HALF, landmarks, nudge, type Subject, show } from "./subject.js";

/** By the Dvoretzky–Kiefer–Wolfowitz inequality, a sound sampler strays further once in 10⁹ runs. */
const GREATEST_DISTANCE = Math.sqrt(Math.log(2e9) / (2 * DRAWS));
const DRAWS_COMPARED = 500;

const cdfAt = (law: Distribution, x: number) => law.cdf?.(x) ?? Number.NaN;
const survivalAt = (law: Distribution, x: number) => law.survival?.(x) ?? Number.NaN;

function* sampleFaults(subject: Subject, draws: Float64Array) {
  const { law } = subject;
  const outside = draws.find((x) => !(Number.isFinite(x) && x >= law.support.min && x <= law.support.max));
  if (outside !== undefined) yield `the draw ${outside} lies outside the support`;
  for (let i = 0; law.cdf && i < DRAWS; i += DRAWS / DRAWS_COMPARED) {
    const [x, share, step] = [draws[i], i / DRAWS, nudge(subject, draws[i])];
    const distance = Math.max(share - cdfAt(law, x + step), cdfAt(law, x - step) - share);
    if (!(distance <= GREATEST_DISTANCE)) yield `a share of ${share} lies below ${show(x)}, not ${show(cdfAt(law, x))}`;
  }
}

export const tailChecks: readonly Check[] = [
  {
    name: "CDF against survival function",
    applies: (law) => law.cdf && law.survival,
    *faults({ law, spread }) {
      let previous = 0;
      for (const x of landmarks(law)) {
        const mass = cdfAt(law, x);
        if (!(mass >= previous - 1e-12 && mass <= 1)) yield `cdf(${show(x)}) is ${mass}, after ${previous}`;
        yield* compare(`survival(${show(x)})`, survivalAt(law, x), 1 - mass, 1e-9);
        previous = mass;
      }
      const { min, max } = law.support;
      yield* compare("the CDF left of the support", cdfAt(law, min - spread), 0, 0);
      yield* compare("the CDF at the end of the support", cdfAt(law, max + 1e-15 * Math.abs(max)), 1, 1e-6);
    },
  },
  {
    name: "quantiles against CDF",
    applies: (law) => law.cdf && law.survival && law.quantile && law.upperQuantile,
    *faults(subject) {
      const { law } = subject;
      const brackets = (low: number, p: number, high: number) => {
        const slack = 1e-6 * Math.min(p, 1 - p) + 1e-12;
        return low <= p + slack && p - slack <= high;
      };
      for (const p of LOWER_HALF.flatMap((tail) => [tail, 1 - tail])) {
        const [x, y] = [law.quantile?.(p) ?? Number.NaN, law.upperQuantile?.(p) ?? Number.NaN];
        if (!brackets(cdfAt(law, x - nudge(subject, x)), p, cdfAt(law, x + nudge(subject, x)))) {
          yield `quantile(${p}) is ${show(x)}, where the CDF is ${show(cdfAt(law, x))}`;
        }
        if (!brackets(survivalAt(law, y + nudge(subject, y)), p, survivalAt(law, y - nudge(subject, y)))) {
          yield `upperQuantile(${p}) is ${show(y)}, where the survival function is ${show(survivalAt(law, y))}`;
        }
      }
    },
  },
  {
    name: "density against CDF",
    applies: (law) => law.density && law.cdf,
    *faults({ law }) {
      const { min, max } = law.support;
      const isClearOfEnds = (x: number) => Math.min(x - min, max - x) > 1e-9 * Math.abs(x);
      const edges = landmarks(law, LOWER_HALF.slice(3)).filter(isClearOfEnds);
      for (let i = 1; i < edges.length; i++) {
        const mass = integrate((x) => law.density?.(x) ?? 0, [edges[i - 1], edges[i]], 1e-10);
        const expected = cdfAt(law, edges[i]) - cdfAt(law, edges[i - 1]);
        yield* compare(`the density's mass from ${show(edges[i - 1])} to ${show(edges[i])}`, mass, expected, 1e-6);
      }
    },
  },
  {
    name: "sampler against CDF and support",
    applies: (law) => law.sample,
    faults: (subject) => sampleFaults(subject, subject.draws()),
  },
  {
    name: "bulk sampler against CDF and support",
    applies: (law) => law.sampleFromUniforms,
    faults(subject) {
      const random = seededStream(subject.seed);
      const draws = new Float64Array(DRAWS);
      random.fill(draws);
      subject.law.sampleFromUniforms?.(draws, random);
      return sampleFaults(subject, draws.sort());
    },
  },
  {
    name: "truncation against CDF",
    applies: (law) => law.truncate && law.cdf && law.quantile && law.support.min < law.support.max,
    *faults(subject) {
      const { law } = subject;
      const [min, max] = [0.1, 0.7].map((p) => law.quantile?.(p) ?? Number.NaN);
      const truncated = law.truncate?.({ min, max }) ?? law;
      const below = cdfAt(law, law.continuous ? min : min - nudge(subject, min));
      for (const x of landmarks(law)) {
        const expected = Math.min(1, Math.max(0, (cdfAt(law, x) - below) / (cdfAt(law, max) - below)));
        yield* compare(`the truncated CDF at ${show(x)}`, cdfAt(truncated, x), expected, 1e-6);
      }
    },
  },
];
